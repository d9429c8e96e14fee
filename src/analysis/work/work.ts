// What the task time went into, in the user's terms.

import { groupsOf, maxBy, sumBy, unique } from '../../lib/stats.ts';
import { plural } from '../../lib/units.ts';
import { batchOf, isReaderCall, readable } from '../../model/call-site.ts';
import type { OperatorKind, PlanNode } from '../../model/plan.ts';
import { linkPlan, rowsOut } from '../../model/plan.ts';
import type { Stage } from '../../model/stage.ts';
import { stageKey, upkeepOf } from '../../model/stage.ts';
import type { Fragment } from '../context/fragment.ts';
import {
  describeParse,
  describeStep,
  keysAfter,
  mainTable,
  shortName,
  stageNameOf,
  UPKEEP_NAMES,
} from '../context/stage-name.ts';
import { readsCache } from '../context/volume.ts';
import { type ApplicationContext, hasAllTaskTime } from '../time/wider-contexts.ts';
import type { Block, TimedPart } from './blocks.ts';
import { blocksOf, taskMsOf, timeIn } from './blocks.ts';

export interface Work {
  name: string;
  taskMs: number;
  /** The stage that did the most of it. */
  stage?: string;
}

/** Beside other steps. It only orders their names. */
const COST_A_ROW: Partial<Record<OperatorKind, number>> = { python: 100, write: 20 };
const VERBS: Partial<Record<OperatorKind, string>> = {
  scan: 'Read',
  filter: 'Filter',
  project: 'Compute the columns of',
};
const MOST_NAMED = 200;
const TEXT_SCAN = /^Scan (csv|json|xml)\b/i;

function timedName({ node }: TimedPart): string {
  if (!node) return 'Wait for shuffle data';
  const [{ op }, rows] = [node, mainTable(node) ?? 'rows'];
  if (op.kind === 'exchange') return `Shuffle ${rows}${keysAfter('by', op.keys)}`;
  if (op.kind === 'sort') return `Sort ${rows}${keysAfter('by', op.keys)}`;
  return describeStep(node) ?? `${VERBS[op.kind] ?? `Run ${node.name} on`} ${rows}`;
}

const lowerFirst = (text: string): string => text.charAt(0).toLowerCase() + text.slice(1);

/** The steps of a fused block, those with the most rows first. Its time is theirs together. */
export function fusedName({ nodes }: Fragment, timed: TimedPart[] = [], writes = false): string {
  const untimed = nodes.filter((node) => !timed.some((part) => part.node === node)).toReversed();
  const weight = ({ op, rows, children }: PlanNode): number =>
    (COST_A_ROW[op.kind] ?? 1) * Math.max(1, rows ?? 0, ...children.map((child) => rowsOut(child) ?? 0));
  const steps = unique(
    untimed.sort((a, b) => weight(b) - weight(a)).flatMap((node) => describeParse(node) ?? describeStep(node) ?? []),
  );
  const [first, second, ...others] = steps;
  const has = (kind: string): boolean => nodes.some(({ op }) => op.kind === kind);
  const verb = writes ? 'Write' : has('filter') ? 'Filter' : has('project') ? 'Compute the columns of' : 'Pass on';
  if (!first) return `${verb} ${mainTable(nodes[0]) ?? 'rows'}`;
  if (!second) return first;
  return others.length ? `${first}, and ${others.length + 1} more steps` : `${first}, and ${lowerFirst(second)}`;
}

/** For a stage with no plan. */
export function unplannedName(stage: Stage, action?: string): string {
  const name = shortName(stageNameOf(stage, undefined, action)) || 'Part of a query';
  const format = stage.dag?.operators.flatMap((one) => TEXT_SCAN.exec(one)?.[1] ?? [])[0];
  if (format && !readsCache(stage)) return `Parse ${format.toUpperCase()}, for ${name}`;
  if (batchOf(stage.description)) return `Batches of ${batchOf(stage.description)?.name ?? 'the stream'}`;
  if (
    isReaderCall(stage.name) &&
    !stage.totals.inputRecords &&
    !stage.totals.outputBytes &&
    !stage.description?.startsWith('Listing')
  )
    return `Read the files’ schema, for ${readable(stage.name)}`;
  const isRdd = stage.dag?.sql === false || stage.dag?.operators.includes('DeserializeToObject');
  return isRdd && !stageNameOf(stage).title ? `RDD code, in ${name}` : name;
}

function workIn(block: Block, { lineage }: ApplicationContext): Work[] {
  const longest = maxBy(block.stages, ({ totals }) => totals.runMs ?? 0);
  if (!longest) return [];
  const [stage, job] = [stageKey(longest), lineage.jobOf(longest)];
  const upkeep = upkeepOf(longest);
  if (upkeep) return [{ name: UPKEEP_NAMES[upkeep], taskMs: taskMsOf(block.stages), stage }];
  if (!block.fragment)
    return [{ name: unplannedName(longest, job && lineage.actionOf(job)), taskMs: taskMsOf(block.stages), stage }];
  const { timed, restMs } = timeIn(block);
  return [
    ...timed.map((part) => ({ name: timedName(part), taskMs: part.ms, stage })),
    { name: fusedName(block.fragment, timed, Boolean(longest.totals.outputBytes)), taskMs: restMs, stage },
  ];
}

/** The largest first. They add up to the task time of the stages. */
export function workOf(context: ApplicationContext): Work[] {
  const { stages, queries = [], lineage, app, scope } = context;
  const planned = queries.flatMap((query) =>
    query.plan ? blocksOf(linkPlan(query.plan), lineage.stagesOfQuery(query)) : [],
  );
  const placed = new Set(planned.flatMap((block) => block.stages));
  const parts = [
    ...planned,
    ...blocksOf(
      undefined,
      stages.filter((stage) => !placed.has(stage)),
    ),
  ].flatMap((block) => workIn(block, context));
  // In local mode a Spark UI gives the application's duration as the driver's task time.
  const allMs = sumBy(app.executors ?? [], ({ id, taskMs }) => (id === 'driver' ? 0 : taskMs));
  if (scope.kind === 'application' && !hasAllTaskTime(context))
    parts.push({ name: 'Stages that were not read', taskMs: allMs - taskMsOf(stages) });
  const byTime = (a: Work, b: Work): number => b.taskMs - a.taskMs;
  const joined = groupsOf(
    parts.filter(({ taskMs }) => taskMs > 0),
    ({ name }) => name.replace(/(?<![:\d])\d+/g, ''),
  )
    .map(([, same]) => ({ ...(same.sort(byTime)[0] as Work), taskMs: sumBy(same, ({ taskMs }) => taskMs) }))
    .sort(byTime);
  const rest = joined.splice(MOST_NAMED);
  if (rest.length)
    joined.push({ name: `${plural(rest.length, 'smaller step')}`, taskMs: sumBy(rest, ({ taskMs }) => taskMs) });
  return joined.map((work) => ({ ...work, taskMs: Math.round(work.taskMs) })).sort(byTime);
}
