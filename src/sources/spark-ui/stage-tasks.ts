// Reads as much of a stage's tasks from REST as its verdict needs.

import type { Config } from '../../model/config.ts';
import { slowestFirst, spreadOf } from '../../model/spread.ts';
import type { Stage, StageRef, Task } from '../../model/stage.ts';
import { NOTICEABLE_MS } from '../../model/thresholds.ts';
import { EVICTED } from './pages/stage-page.ts';
import type { UiReader } from './reader.ts';
import type { TaskQuery } from './rest/api.ts';

/** 2 kB a task. A stage with no more attempts than this is read whole, and needs no summary. */
const SLOWEST_COUNT = 50;
/** Many failures are sampled in this many runs of attempts, each from the middle of its part of the stage. */
const SAMPLES = 3;
const FAILURE_COUNT = 20;
/** Where Spark ignores the status filter, failures have to be picked out of a longer list. */
const UNFILTERED_COUNT = 100;
/** From here the server takes seconds over its first summary. */
const SLOW_SUMMARY_TASKS = 10_000;
/** A stage with no more tasks than this is spared the check, unless the application retains fewer. */
const LEAST_RETAINED = 1000;

export interface TaskNeeds {
  /** Whether to fetch the slowest tasks even when the summary shows no long tail. */
  always: boolean;
  config: Config;
}

export const SLOWEST: TaskQuery = { sortBy: '-runtime', length: SLOWEST_COUNT };

export const slowestTasks = (reader: UiReader, stage: StageRef): Promise<Task[] | undefined> =>
  reader.tasks(stage, SLOWEST);

/** A completed stage, with what its slowest tasks say of the rest. Nothing where only the summary can tell. */
export function estimateFrom(stage: Stage, tasks: Task[]): Stage | undefined {
  const slowest = slowestFirst(tasks);
  const max = slowest[0]?.metrics;
  const { succeeded } = stage.tasks;
  if (!max) return undefined;
  if (slowest.length === succeeded)
    return { ...stage, slowest, spread: spreadOf(slowest.map(({ metrics }) => metrics)) };
  if (succeeded < SLOW_SUMMARY_TASKS) return undefined;
  // Among so many tasks, the mean stands in for the median.
  const mean = Object.fromEntries(Object.entries(stage.totals).map(([metric, total]) => [metric, total / succeeded]));
  return {
    ...stage,
    slowest,
    gap: 'Only the slowest tasks have been read.',
    spread: { min: mean, q1: mean, median: mean, q3: mean, max },
  };
}

export const samplesFailures = ({ tasks }: Stage): boolean => tasks.failed > SAMPLES * FAILURE_COUNT;

/** The first failures are often not like the rest. */
function failureQueries({ tasks, status }: Stage, attempts: number, filters: boolean): TaskQuery[] {
  const [among, length] = filters ? [tasks.failed, FAILURE_COUNT] : [attempts, UNFILTERED_COUNT];
  if (among <= SAMPLES * length) return [{ status: 'failed', length: Math.max(length, among) }];
  return Array.from({ length: SAMPLES }, (_, at) => ({
    status: 'failed',
    // The attempts that ended a stage are its last.
    offset:
      status === 'failed' && at === SAMPLES - 1
        ? among - length
        : Math.round(((at + 0.5) * among) / SAMPLES - length / 2),
    length,
  }));
}

export async function withTasks(reader: UiReader, stage: Stage, needs: TaskNeeds): Promise<Stage> {
  const { succeeded, failed, killed, running } = stage.tasks;
  const attempts = succeeded + failed + killed + running;
  if (!attempts) return stage;
  const failuresAmong = (tasks: Task[] | undefined): Task[] | undefined =>
    tasks?.filter(({ status }) => status === 'failed');

  if (attempts < SLOWEST_COUNT) {
    const all = await slowestTasks(reader, stage);
    if (!all) return { ...stage, gap: 'The list of tasks could not be read.' };
    const slowest = slowestFirst(all);
    const spread = slowest.length ? spreadOf(slowest.map(({ metrics }) => metrics)) : undefined;
    const tasksDropped = stage.status === 'complete' && all.length < succeeded;
    const gap = tasksDropped ? EVICTED : spread ? undefined : 'No task has succeeded.';
    return { ...stage, slowest, spread, failures: failuresAmong(all), tasksDropped, gap };
  }

  // A new History Server filters the tasks of an old Spark's log too, which its first answer shows.
  const filters = async (): Promise<boolean> =>
    needs.config.since(3, 1) ||
    (await reader.tasks(stage, { status: 'failed', length: FAILURE_COUNT }))?.every(
      ({ status }) => status === 'failed',
    ) === true;
  const queries = failed ? failureQueries(stage, attempts, await filters()) : [];
  const samples = await Promise.all(queries.map((query) => reader.tasks(stage, query)));
  const failures = samples.includes(undefined) ? undefined : failuresAmong(samples.flatMap((tasks) => tasks ?? []));
  if (!succeeded) return { ...stage, failures, gap: 'No task has succeeded.' };
  const evicted =
    stage.status === 'complete' &&
    attempts > Math.min(LEAST_RETAINED, needs.config.retainedTasks) &&
    (await reader.tasks(stage, { offset: succeeded - 1, length: 1 }))?.length === 0;
  const known = { ...stage, failures, tasksDropped: evicted, gap: evicted ? EVICTED : undefined };

  const spread = await reader.rest(reader.cache.stage(stage).spread, undefined, (api) => api.spread(stage));
  if (!spread) return { ...known, gap: 'The task summary could not be read.' };
  const longTail = (spread.max.runMs ?? 0) - (spread.median.runMs ?? 0) >= NOTICEABLE_MS;
  const tasks = needs.always || longTail ? await slowestTasks(reader, stage) : undefined;
  return { ...known, spread, slowest: tasks && slowestFirst(tasks) };
}
