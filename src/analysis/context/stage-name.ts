// A stage's name as its author would know it: from its description, and from what its part of the plan does.

import { maxBy, unique } from '../../lib/stats.ts';
import { clip, listOf } from '../../lib/units.ts';
import { batchOf, isSparksOwn, mayInferSchema, readable } from '../../model/call-site.ts';
import { type Key, ofKind, type PlanNode, tableLabel, walk } from '../../model/plan.ts';
import type { Stage } from '../../model/stage.ts';
import type { StageHeader, StageName } from '../../model/stage-report.ts';
import type { Fragment } from './fragment.ts';

const MAX_CHARS = 90;

/** The tables whose rows reach a node. */
export function tablesBeneath(node: PlanNode | undefined): string | undefined {
  const names = unique(ofKind(node ? walk(node) : [], 'scan').flatMap(({ op }) => tableLabel(op) ?? []));
  return names.length ? listOf(names, 3) : undefined;
}

/** The largest of them, which a name can stand for. */
function mainTable(node: PlanNode | undefined): string | undefined {
  const named = ofKind(node ? walk(node) : [], 'scan').filter(({ op }) => tableLabel(op));
  const largest = maxBy(named, ({ rows = 0 }) => rows);
  return largest && tableLabel(largest.op);
}

function after(word: string, keys: Key[]): string {
  // Spark's own name for a computed key tells the reader nothing.
  const names = keys.map(({ text }) => text).filter((text) => !text.startsWith('_groupingexpression'));
  return names.length ? ` ${word} ${listOf(names, 3)}` : '';
}

/** What one operator does, if that is worth a name. */
export function describeStep(node: PlanNode): string | undefined {
  const { op, children } = node;
  const rows = mainTable(node) ?? 'rows';
  const [left, right] = children.map(mainTable);
  const join = left && right ? `Join ${left} to ${right}` : `Join ${rows}`;
  switch (op.kind) {
    case 'write':
      return op.path ? `Write to ${op.path.replace(/^file:/, '')}` : `Write ${rows}`;
    case 'join':
      return join + after('on', op.keys.left);
    case 'loop-join':
      return `${join}, pair by pair`;
    case 'python':
      return `Run ${
        listOf(
          op.calls.map(({ name }) => name),
          3,
        ) || 'Python'
      } on ${rows}`;
    case 'generate':
      return `Explode ${rows}`;
    case 'window':
      return `Window over ${rows}${after('by', op.keys)}`;
    case 'aggregate':
      return `Aggregate ${rows}${after('by', op.keys)}`;
    default:
      return undefined;
  }
}

/** The operators that say most about a stage come first. */
const NAMING_ORDER = ['join', 'loop-join', 'python', 'generate', 'window', 'write', 'aggregate'];

function stepOf({ nodes, inputs, output }: Fragment): string | undefined {
  const shuffleJoin = ofKind(nodes, 'join').find(({ op }) => op.strategy === 'shuffle');
  const naming = shuffleJoin ?? NAMING_ORDER.flatMap((kind) => nodes.filter(({ op }) => op.kind === kind))[0];
  if (naming) return describeStep(naming);
  const tables = mainTable(nodes[0] ?? inputs[0]);
  if (inputs[0]?.op.by === 'range') return `Sort ${tables ?? 'rows'}${after('by', inputs[0].op.keys)}`;
  const shuffle = output ? ` and shuffle${after('by', output.op.keys)}` : '';
  return tables && `Read ${tables}${shuffle}`;
}

/** What the user, or Spark, wrote about a job. Spark's own texts run on with ids and paths. */
export function describedAs(description: string | undefined): string | undefined {
  const batch = batchOf(description);
  if (batch) return `Batch ${batch.batch} of ${batch.name ?? 'the stream'}`;
  const text = description
    ?.replace(/^(Listing leaf files.*? paths):.*/s, '$1')
    .replace(/\s+/g, ' ')
    .trim();
  return text && !text.startsWith('broadcast exchange (') ? clip(text, MAX_CHARS) : undefined;
}

/** `action` is the call site of its job or query, which stands in where the stage's own is Spark's. */
export function stageNameOf(stage: Stage, fragment?: Fragment, action?: string): StageName {
  const planned = fragment && stepOf(fragment);
  const step = planned ? clip(planned, MAX_CHARS) : undefined;
  const described = describedAs(stage.description);
  const callSite = isSparksOwn(stage.name) ? action && readable(action) : readable(stage.name);
  const inferring = !fragment && stage.dag?.operators.includes('Scan text') && mayInferSchema(stage);
  const own = step ?? (inferring ? 'Infer a schema' : undefined);
  return {
    title: described ?? own,
    step: described && own,
    callSite: callSite && !isSparksOwn(callSite) && describedAs(callSite) !== described ? callSite : undefined,
  };
}

/** In one piece, for a sentence or a tooltip. */
export const shortName = ({ title, step, callSite }: StageName): string =>
  [title ?? callSite, step].filter(Boolean).join(': ');

export function headerOf(stage: Stage, known: StageName = stageNameOf(stage)): StageHeader {
  const { id, attempt, status, name, description, tasks, wallMs, firstLaunchAt, completedAt } = stage;
  return { ...known, id, attempt, status, name, description, tasks, wallMs, firstLaunchAt, completedAt };
}
