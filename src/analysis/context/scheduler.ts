// Replays a stage's tasks as Spark schedules them: each in turn goes to the first core that is free.

import { memoised } from '../../lib/memoised.ts';
import { sum } from '../../lib/stats.ts';
import type { Metrics, Stage } from '../../model/stage.ts';
import { allTasksKnown, taskAtRank } from './distribution.ts';

/** When the last task ends. The cores are kept in a heap by the time at which each is free. */
export function makespanMs(durations: ArrayLike<number>, cores: number): number {
  const size = Math.max(1, Math.min(cores, durations.length));
  // One more place, never free, so that every core with a first child has a second.
  const freeAt = new Float64Array(size + 1);
  freeAt[size] = Number.POSITIVE_INFINITY;
  const queued = durations.length > size;
  let end = 0;
  for (let task = 0; task < durations.length; task += 1) {
    const done = (freeAt[0] as number) + (durations[task] as number);
    if (done > end) end = done;
    if (!queued) continue;
    let at = 0;
    for (let child = 1; child < size; child = 2 * at + 1) {
      if ((freeAt[child + 1] as number) < (freeAt[child] as number)) child += 1;
      const next = freeAt[child] as number;
      if (next >= done) break;
      freeAt[at] = next;
      at = child;
    }
    freeAt[at] = done;
  }
  return end;
}

const durationOf = ({ runMs = 0, deserializeMs = 0, schedulerDelayMs = 0 }: Metrics): number =>
  runMs + deserializeMs + schedulerDelayMs;

/** Beyond this many, one replayed task stands for several. */
const MAX_TASKS = 50_000;
const RANKS = 200;
/** Stepping by this visits the ranks evenly, in no order. */
const GOLDEN = 0.618034;

/** Each task's duration, in launch order. A large stage has its slowest tasks in their places, and the rest drawn from the quantiles. */
function durationsOf(stage: Stage): Float64Array | undefined {
  const { slowest = [], tasks, totals, spread } = stage;
  if (allTasksKnown(stage)) {
    const inOrder = slowest.toSorted((a, b) => (a.launchedAt ?? 0) - (b.launchedAt ?? 0) || a.index - b.index);
    return Float64Array.from(inOrder, ({ durationMs, metrics }) => durationMs ?? durationOf(metrics));
  }
  const at = taskAtRank(stage, ['runMs', 'deserializeMs', 'schedulerDelayMs']);
  if (!at || !spread) return undefined;
  const total = tasks.succeeded;
  const known = slowest.length ? slowest : [{ index: total / 2, metrics: spread.max }];
  const count = Math.min(MAX_TASKS, Math.max(0, total - known.length));
  const typical = Array.from({ length: RANKS }, (_, step) =>
    durationOf(at(((step + 0.5) / RANKS) * (1 - known.length / total))),
  );
  const durations = new Float64Array(count + known.length);
  for (let task = 0; task < count; task += 1) durations[task] = typical[Math.floor(((task * GOLDEN) % 1) * RANKS)] ?? 0;
  // The stage's totals say how much work the drawn tasks must add up to, unless failed attempts are in them.
  const totalMs = durationOf(totals) + (spread.median.schedulerDelayMs ?? 0) * total;
  const exact = totals.runMs !== undefined && !tasks.failed && !tasks.killed;
  const scale = exact
    ? Math.max(0, totalMs - sum(known.map(({ metrics }) => durationOf(metrics)))) / Math.max(1, sum(durations))
    : (total - known.length) / Math.max(1, count);
  for (let task = 0; task < count; task += 1) durations[task] = (durations[task] as number) * scale;
  for (const [placed, { index, metrics }] of known.entries()) {
    const length = count + placed;
    const place = Math.min(length, Math.round((index / tasks.total) * length));
    durations.copyWithin(place + 1, place, length)[place] = durationOf(metrics);
  }
  return durations;
}

export interface Schedule {
  durations: Float64Array;
  /** When the last task ends on so many cores. */
  timeOn(cores: number): number;
}

const scheduled = memoised((stage: Stage): Schedule | undefined => {
  const durations = durationsOf(stage);
  if (!durations?.length) return undefined;
  const known = new Map<number, number>();
  return {
    durations,
    timeOn(cores) {
      const count = Math.min(cores, durations.length);
      if (!known.has(count)) known.set(count, makespanMs(durations, count));
      return known.get(count) ?? 0;
    },
  };
});

/** Only for a finished stage that was examined: of any other, just the sum of its tasks is known. */
export const scheduleOf = (stage: Stage): Schedule | undefined =>
  stage.status === 'complete' && !stage.gap && (stage.spread || stage.slowest) ? scheduled(stage) : undefined;
