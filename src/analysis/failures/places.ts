// Names a host or an executor only when failures gather there beyond chance.

import { groupsOf, sum, sumBy } from '../../lib/stats.ts';
import { formatPercent } from '../../lib/units.ts';
import type { Executor } from '../../model/application.ts';
import type { Task } from '../../model/stage.ts';
import type { StageContext } from '../context/stage-context.ts';
import { type FailureGroup, sourceOf } from './groups.ts';

const BY_CHANCE = 0.01;
const FEWEST = 3;

/** The chance of `hits` or more in `tries`. */
function binomialTail(hits: number, tries: number, chance: number): number {
  const ways = (count: number): number =>
    Array.from({ length: count }, (_, at) => (tries - at) / (at + 1)).reduce((a, b) => a * b, 1);
  const counts = Array.from({ length: tries - hits + 1 }, (_, at) => hits + at);
  return sum(counts.map((count) => ways(count) * chance ** count * (1 - chance) ** (tries - count)));
}

/** The tasks of a lost executor die together, and a bad partition fails wherever it runs: each counts once. */
const separately = (tasks: Task[]): Task[] =>
  groupsOf(tasks, ({ error, executorId, index }) =>
    /^(ExecutorLostFailure|Resubmitted)/.test(error ?? '') ? `executor ${executorId}` : `partition ${index}`,
  ).flatMap(([, group]) => group.slice(0, 1));

const PLACES: [string, (task: Task) => string, (executor: Executor) => string][] = [
  ['executor', ({ executorId }) => executorId, ({ id }) => id],
  ['host', ({ host }) => host, ({ host }) => host],
];

export function gathered(attempts: Task[], { app, stage }: StageContext): string[] {
  const tasks = separately(attempts);
  const { firstLaunchAt = 0, completedAt = Number.POSITIVE_INFINITY, slowest = [] } = stage;
  const present = (app.executors ?? []).filter(
    ({ addedAt = 0, removedAt = completedAt, slots }) => slots && addedAt <= completedAt && removedAt >= firstLaunchAt,
  );
  return PLACES.flatMap(([place, ofTask, ofExecutor]) => {
    const [name, there = []] = groupsOf(tasks, ofTask)[0] ?? [];
    const share =
      sumBy(present, (one) => (ofExecutor(one) === name ? one.slots : 0)) / sumBy(present, (one) => one.slots);
    const isBeyondChance =
      share > 0 && there.length >= FEWEST && binomialTail(there.length, tasks.length, share) / share < BY_CHANCE;
    // Where every task ran in one place, so did those that failed.
    return isBeyondChance && 2 * there.length > tasks.length && slowest.some((task) => ofTask(task) !== name)
      ? `${there.length} of ${tasks.length} separate failures were on ${place} ${name}, which had ${formatPercent(share)} of the cores: suspect it.`
      : [];
  }).slice(0, 1);
}

export function whereTheyFailed(groups: FailureGroup[], context: StageContext): string[] {
  const readers = groups.filter(({ kind }) => kind.atSource).flatMap(({ tasks }) => tasks);
  const [source, reading = []] = groupsOf(readers, (task) => sourceOf(task) ?? '')[0] ?? [];
  const others = groups.filter(({ kind }) => !kind.atSource).flatMap(({ tasks }) => tasks);
  return [
    ...(source && reading.length >= FEWEST && 2 * reading.length > readers.length
      ? [`${reading.length === readers.length ? 'All' : 'Most'} of the failed fetches were from ${source}: look there.`]
      : []),
    ...gathered(others, context),
  ];
}
