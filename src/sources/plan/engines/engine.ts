import type { RawNode, RawOperator } from '../raw-operator.ts';

/** What replaces Spark's operators with its own. It is put into Spark's terms here, so that no rule knows of it. */
export interface Engine {
  /** The start of its operators' names. What is left is Spark's name for the operator, unless `operators` has one. */
  prefix: RegExp;
  operators: Record<string, string>;
  /** Spark's name for each of its metrics and RDDs that a rule reads. */
  metrics: Record<string, string>;
  rdds: Record<string, string>;
  /** An operator's line as Spark would print it. It already starts with Spark's name. */
  text(text: string): string;
  /** The time of this operator alone, where it has a timer that can be trusted for that. */
  ownMs(operator: RawOperator): number | undefined;
  /** For a plan whose shape is not Spark's. It gets the engine's own names. */
  reshape?(nodes: RawNode[]): RawNode[];
}
