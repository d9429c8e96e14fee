// A stage's name as its author would know it: from its description, and from what its part of the plan does.

import { unique } from '../../lib/stats.ts';
import { clip, listOf } from '../../lib/units.ts';
import { batchOf, isSparksOwn, mayInferSchema, readable } from '../../model/call-site.ts';
import {
  bottomUp,
  joinedSide,
  type Key,
  ofKind,
  type PlanNode,
  streamedSide,
  tableLabel,
  walk,
} from '../../model/plan.ts';
import type { Stage, Upkeep } from '../../model/stage.ts';
import type { StageHeader, StageName } from '../../model/stage-report.ts';
import type { Fragment } from './fragment.ts';

const MAX_CHARS = 90;

export const UPKEEP_NAMES: Record<Upkeep, string> = {
  Delta: 'Delta’s own work on a table’s log and files',
  Iceberg: 'Iceberg’s own work on a table’s files',
  receiver: 'A receiver, which runs for as long as its stream',
};

/** The tables whose rows reach a node. */
export function tablesBeneath(node: PlanNode | undefined): string | undefined {
  const names = unique(ofKind(node ? walk(node) : [], 'scan').flatMap(({ op }) => tableLabel(op) ?? []));
  return names.length ? listOf(names, 3) : undefined;
}

const streamedTable = bottomUp<string | undefined>((node, beneath) => {
  const own = node.op.kind === 'scan' ? tableLabel(node.op) : undefined;
  return own ?? beneath[node.children.indexOf(streamedSide(node) as PlanNode)];
});

/** The table whose rows flow through a node, which a name can stand for. */
export const mainTable = (node: PlanNode | undefined): string | undefined => node && streamedTable(node);

export function keysAfter(word: string, keys: Key[]): string {
  // Spark's own name for a computed key tells the reader nothing.
  const names = keys.map(({ text }) => text).filter((text) => !text.startsWith('_groupingexpression'));
  return names.length ? ` ${word} ${listOf(names, 3)}` : '';
}

/** What one operator does, if that is worth a name. */
export function describeStep(node: PlanNode): string | undefined {
  const { op } = node;
  const rows = mainTable(node) ?? 'rows';
  const other = mainTable(joinedSide(node));
  const join = other ? `Join ${rows} to ${other}` : `Join ${rows}`;
  switch (op.kind) {
    case 'write':
      return op.path ? `Write to ${op.path.replace(/^file:/, '')}` : `Write ${rows}`;
    case 'join':
      return join + keysAfter('on', op.keys[node.children[1] === streamedSide(node) ? 'right' : 'left']);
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
      return `Window over ${rows}${keysAfter('by', op.keys)}`;
    case 'aggregate':
      return `Aggregate ${rows}${keysAfter('by', op.keys)}`;
    default:
      return undefined;
  }
}

/** For a scan of text, whose time goes into parsing it. */
export const describeParse = ({ op }: PlanNode): string | undefined =>
  op.kind === 'scan' && /^(json|csv|xml)$/i.test(op.format ?? '')
    ? `Parse ${tableLabel(op) ?? 'text'} as ${op.format?.toUpperCase()}`
    : undefined;

/** The operators that say most about a stage come first. */
const NAMING_ORDER = ['join', 'loop-join', 'python', 'generate', 'window', 'write', 'aggregate'];

export function stepOf({ nodes, inputs, output }: Fragment): string | undefined {
  const shuffleJoin = ofKind(nodes, 'join').findLast(({ op }) => op.strategy === 'shuffle');
  const naming = shuffleJoin ?? NAMING_ORDER.flatMap((kind) => nodes.filter(({ op }) => op.kind === kind))[0];
  if (naming) return describeStep(naming);
  const tables = mainTable(nodes[0] ?? inputs[0]);
  if (inputs[0]?.op.by === 'range') return `Sort ${tables ?? 'rows'}${keysAfter('by', inputs[0].op.keys)}`;
  const shuffle = output ? ` and shuffle${keysAfter('by', output.op.keys)}` : '';
  return tables && `Read ${tables}${shuffle}`;
}

/** What the user, or Spark, wrote about a job. Spark's own texts run on with ids and paths. */
export function describedAs(description: string | undefined): string | undefined {
  const batch = batchOf(description);
  if (batch) return `Batch ${batch.batch} of ${batch.name ?? 'the stream'}`;
  const text = description
    ?.replace(/^(Listing leaf files.*? paths):.*/s, '$1')
    .replace(/^Streaming job from <a .*?\[(output operation \d+).*/s, 'Streaming job, $1')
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

/** Never a call site inside Spark, which tells its user nothing. */
export function plainName(stage: StageHeader): string {
  const own = isSparksOwn(stage.name) ? 'Part of a query' : readable(stage.name);
  return stage.title ? shortName(stage) : (describedAs(stage.description) ?? stage.callSite ?? own);
}

export function headerOf(stage: Stage, known: StageName = stageNameOf(stage)): StageHeader {
  const { id, attempt, status, name, description, tasks, wallMs, firstLaunchAt, completedAt } = stage;
  return { ...known, id, attempt, status, name, description, tasks, wallMs, firstLaunchAt, completedAt };
}
