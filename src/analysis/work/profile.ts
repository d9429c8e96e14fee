// A query's final plan as plain data, stage by stage, with the figures that Spark really has.

import { knownSum, sumBy, unique } from '../../lib/stats.ts';
import { clip, listOf, plural } from '../../lib/units.ts';
import { batchOf, isSparksOwn, readable } from '../../model/call-site.ts';
import type { PlanNode } from '../../model/plan.ts';
import { inputsOf, joinedSide, linkPlan, rowsOut } from '../../model/plan.ts';
import type { Query } from '../../model/query.ts';
import type { Stage } from '../../model/stage.ts';
import { stageKey } from '../../model/stage.ts';
import { endsFragment } from '../context/fragment.ts';
import { describedAs, keysAfter, mainTable, stepOf, tablesBeneath } from '../context/stage-name.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { blocksOf, operatorsIn, taskMsOf, timeIn } from './blocks.ts';
import { fusedName, unplannedName } from './work.ts';

export interface ProfiledOperator {
  id: number;
  name: string;
  /** Its table, its keys or its condition. */
  detail?: string;
  depth: number;
  rowsIn?: number;
  rows?: number;
  bytes?: number;
  spillBytes?: number;
  /** Only where Spark measured this operator's own time. */
  ms?: number;
  /** True when it says little of where the time went. */
  trivial?: boolean;
}

export interface ProfiledStage {
  /** Empty where no listed stage ran these operators. */
  stages: string[];
  name: string;
  depth: number;
  taskMs: number;
  tasks: number;
  fetchWaitMs: number;
  /** The time that Spark did not give to any one operator. */
  fusedMs: number;
  operators: ProfiledOperator[];
}

export interface QueryLine extends Pick<Query, 'id' | 'durationMs' | 'error'> {
  /** Its SQL, or the description that it was given. */
  text?: string;
  callSite?: string;
  tables?: string;
  taskMs: number;
  /** Unset where its plan was not read. The root comes first. */
  profile?: ProfiledStage[];
  /** Why it has no plan. */
  gap?: string;
}

const MOST_LISTED = 1000;
const MOST_PROFILED = 200;
const NOTICEABLE = 0.02;

function detailOf(node: PlanNode): string | undefined {
  const { op } = node;
  switch (op.kind) {
    case 'scan':
      return [mainTable(node), op.files && plural(op.files, 'file')].filter(Boolean).join(', ');
    case 'filter':
      return op.condition;
    case 'exchange':
    case 'sort':
    case 'aggregate':
    case 'window':
      return keysAfter('by', op.keys).trim();
    case 'join':
      return `${op.type.replace('_', ' ')}, to ${mainTable(joinedSide(node)) ?? 'rows'}${keysAfter('on', op.keys.left)}`;
    case 'loop-join':
      return op.condition;
    case 'python':
      return listOf(op.calls.map(({ name }) => name));
    case 'generate':
      return op.call;
    case 'write':
      return [op.path, op.files && plural(op.files, 'file')].filter(Boolean).join(', ');
    default:
      return undefined;
  }
}

function bytesOf({ op }: PlanNode): number | undefined {
  if (op.kind === 'exchange') return op.writtenBytes ?? op.dataBytes;
  if (op.kind === 'boundary') return op.broadcast?.bytes;
  return op.kind === 'scan' || op.kind === 'write' ? op.bytes : undefined;
}

function operatorOf(node: PlanNode, queryMs: number): Omit<ProfiledOperator, 'depth'> {
  const { id, op, ownMs: ms, spillBytes } = node;
  const rows = op.kind === 'exchange' ? op.writtenRows : node.rows;
  const rowsIn = op.kind === 'scan' || rows === undefined ? undefined : knownSum(...inputsOf(node).map(rowsOut));
  const isPlain =
    ['project', 'aqe-read', 'sort', 'boundary'].includes(op.kind) ||
    (['other', 'filter'].includes(op.kind) &&
      (rows === undefined || !rowsIn || (rows > 0.9 * rowsIn && rows <= rowsIn)));
  const trivial = isPlain && !spillBytes && (ms ?? 0) <= NOTICEABLE * queryMs;
  return {
    id,
    name: node.nativeName ?? node.name,
    detail: clip(detailOf(node) ?? '', 120) || undefined,
    rowsIn,
    rows,
    bytes: bytesOf(node),
    spillBytes: spillBytes || undefined,
    ms,
    trivial,
  };
}

export function profileOf(plan: PlanNode, stages: Stage[]): ProfiledStage[] {
  const queryMs = taskMsOf(stages);
  const blockDepths = new Map<PlanNode | undefined, number>();
  return blocksOf(plan, stages).map((block) => {
    const { fragment, stages: own } = block;
    const nodes = operatorsIn(block);
    const depth = blockDepths.get(fragment?.nodes[0]) ?? 0;
    const depths = new Map<PlanNode, number>();
    const operators = nodes.map((node) => {
      const operator = { ...operatorOf(node, queryMs), depth: depths.get(node) ?? 0 };
      for (const child of node.children) depths.set(child, operator.depth + Number(!operator.trivial));
      return operator;
    });
    for (const cut of [...(fragment?.inputs ?? []), ...(fragment?.nodes.filter(endsFragment) ?? [])])
      for (const child of cut.children) blockDepths.set(child, depth + 1);
    const named = unique(nodes.flatMap((node) => node.stages));
    return {
      stages: own.length ? own.map(stageKey) : named,
      name: fragment ? (stepOf(fragment) ?? fusedName(fragment)) : unplannedName(own[0] as Stage),
      depth,
      taskMs: taskMsOf(own),
      tasks: sumBy(own, ({ tasks }) => tasks.total),
      fetchWaitMs: sumBy(own, ({ totals }) => totals.fetchWaitMs),
      fusedMs: timeIn(block).restMs,
      operators,
    };
  });
}

/** What failed comes first, then the longest. One whose plan was read is always among them. */
export function queryLinesOf({ queries = [], lineage }: ApplicationContext): QueryLine[] {
  let profiled = 0;
  return queries
    .toSorted(
      (a, b) =>
        Number(b.error !== undefined) - Number(a.error !== undefined) || (b.durationMs ?? 0) - (a.durationMs ?? 0),
    )
    .filter(({ plan, asked }, at) => at < MOST_LISTED || (plan && asked))
    .map((query) => {
      const { id, durationMs, error, description = '', gap, asked } = query;
      const [plan, stages] = [query.plan && linkPlan(query.plan), lineage.stagesOfQuery(query)];
      const job = lineage.jobsOf(query).at(-1);
      const isCall = /^\S+ at \S+:\d+$/.test(description);
      const callSite = isCall
        ? readable(description)
        : job && !isSparksOwn(job.name ?? '')
          ? lineage.actionOf(job)
          : undefined;
      profiled += Number(Boolean(plan));
      return {
        id,
        durationMs,
        error,
        text: isCall ? undefined : (batchOf(description) ? describedAs(description) : description) || undefined,
        callSite,
        tables: tablesBeneath(plan),
        taskMs: taskMsOf(stages),
        profile: plan && (asked || profiled <= MOST_PROFILED) ? profileOf(plan, stages) : undefined,
        gap: gap?.reason,
      };
    });
}
