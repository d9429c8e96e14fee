// An operator as any source can give it: its line of the plan, and its metrics as numbers.
import { unique } from '../../lib/stats.ts';

export interface OperatorMetric {
  /** In bytes or milliseconds, or a count. */
  total?: number;
  /** The largest task's value. */
  max?: number;
  /** Those whose tasks reported it, as "3.0". A page names only that of the largest task. */
  stages?: string[];
}

export interface RawOperator {
  name: string;
  /** By Spark's name for each. */
  metrics: Map<string, OperatorMetric>;
}

export interface RawNode extends RawOperator {
  id: number;
  text: string;
  /** Left side first. */
  childIds: number[];
  /** The WholeStageCodegen that it is part of. */
  codegen?: RawOperator;
  /** Set where another engine ran it: that engine's name for it, and its own time. */
  native?: { name: string; ownMs?: number };
}

/** The total of the first of these metrics that the operator has. */
export const totalOf = ({ metrics }: RawOperator, ...names: string[]): number | undefined =>
  names.map((name) => metrics.get(name)?.total).find((value) => value !== undefined);

export const maxOf = ({ metrics }: RawOperator, name: string): number | undefined => metrics.get(name)?.max;

export const stagesNamedIn = ({ metrics }: RawOperator, named: RegExp = /./): string[] =>
  unique([...metrics].flatMap(([name, { stages = [] }]) => (named.test(name) ? stages : [])));
