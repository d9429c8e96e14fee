// All that a stage's page says of it without REST.

import { sum, unique } from '../../../lib/stats.ts';
import { slowestFirst, spreadOf } from '../../../model/spread.ts';
import type { Stage, StageRef, StageStatus, Task } from '../../../model/stage.ts';
import { SparkError } from '../http.ts';
import { NO_SIZES, readMetrics } from './columns.ts';
import { readDags } from './dag.ts';
import { headerItemsOf, itemValue, linkedIds, textOf } from './dom.ts';
import { readSummaryTable, readTaskTable } from './task-tables.ts';
import { readTimeline } from './timeline.ts';

/** The table has sizes and errors; the timeline has exact times. */
function mergedTasks(page: Document): Task[] {
  const keyOf = ({ index, attempt }: Task): string => `${index}.${attempt}`;
  // From Spark 3.0 the table is drawn from REST, and shows only the user's current page of it.
  const table = new Map(
    (page.querySelector('#task-table') ? readTaskTable(page) : []).map((task) => [keyOf(task), task]),
  );
  const timeline = readTimeline(page).map((task) => {
    const row = table.get(keyOf(task));
    return row
      ? {
          ...row,
          launchedAt: task.launchedAt,
          durationMs: task.durationMs,
          metrics: { ...row.metrics, ...task.metrics },
        }
      : task;
  });
  return timeline.length ? timeline : [...table.values()];
}

function statusOf(tasks: Task[], whole: boolean, live: boolean): StageStatus {
  if (tasks.some(({ status }) => status === 'running')) return live ? 'running' : 'unfinished';
  const done = new Set(tasks.filter(({ status }) => status === 'success').map(({ index }) => index));
  return whole && tasks.some(({ index }) => !done.has(index)) ? 'failed' : 'complete';
}

export function readStagePage(page: Document, ref: StageRef, live: boolean): Stage {
  const items = headerItemsOf(page);
  const base = { ...ref, name: '', precision: 'rounded', dag: readDags(page).get(ref.id) } as const;
  if (!items.has('Total Time Across All Tasks')) {
    const said = textOf(page.querySelector('.container-fluid'));
    if (/No tasks have started yet/.test(said))
      return {
        ...base,
        status: 'pending',
        tasks: { total: 0, succeeded: 0, running: 0, failed: 0, killed: 0 },
        totals: {},
      };
    if (/No information to display/.test(said))
      throw new SparkError('dropped', 'Spark holds no such stage: it drops old ones (spark.ui.retainedStages).');
    throw new SparkError(
      'unreadable',
      'This page could not be read: the stage’s totals are not where Spark puts them.',
    );
  }
  const tasks = mergedTasks(page);
  const attempts =
    sum([...itemValue(items.get('Locality Level Summary')).matchAll(/: (\d+)/g)].map(([, count]) => Number(count))) ||
    tasks.length;
  const whole = tasks.length > 0 && tasks.length >= attempts;
  const count = (status: Task['status']): number => tasks.filter((task) => task.status === status).length;
  const successes = slowestFirst(tasks);
  const status = statusOf(tasks, whole, live);
  const timed =
    whole &&
    status !== 'running' &&
    status !== 'unfinished' &&
    tasks.every(({ launchedAt }) => launchedAt !== undefined);
  const firstLaunchAt = timed ? Math.min(...tasks.map(({ launchedAt = 0 }) => launchedAt)) : undefined;
  const completedAt = timed
    ? Math.max(...tasks.map(({ launchedAt = 0, durationMs = 0 }) => launchedAt + durationMs))
    : undefined;
  const table = page.querySelector('#task-summary-table') ? readSummaryTable(page) : undefined;
  const spread = table ?? (whole && successes.length ? spreadOf(successes.map(({ metrics }) => metrics)) : undefined);
  const evicted = /Tasks \(\d+, (?:only )?showing/.test(textOf(page.querySelector('#tasks-section')));
  const succeeded = attempts - count('failed') - count('killed') - count('running');
  const sized = successes.every(({ metrics }) => metrics.inputBytes !== undefined);
  return {
    ...base,
    status,
    tasks: {
      total: whole ? unique(tasks.map(({ index }) => index)).length : succeeded,
      succeeded,
      running: count('running'),
      failed: count('failed'),
      killed: count('killed'),
    },
    failuresUnseen: !whole,
    firstLaunchAt,
    completedAt,
    wallMs: firstLaunchAt === undefined || completedAt === undefined ? undefined : completedAt - firstLaunchAt,
    totals: {
      ...NO_SIZES,
      ...readMetrics(
        [...items].filter(([label]) => label !== 'Duration').map(([label, item]) => [label, itemValue(item)]),
      ),
    },
    spread,
    slowest: whole && (sized || !table) ? successes : undefined,
    failures: tasks.filter((task) => task.status === 'failed'),
    jobIds: items.has('Associated Job Ids') ? linkedIds(items.get('Associated Job Ids'), 'jobs/job') : undefined,
    tasksDropped: evicted,
    gap: evicted
      ? EVICTED
      : spread
        ? undefined
        : `The times of only ${tasks.length} of the ${attempts} tasks could be read.`,
  };
}

export const EVICTED =
  'Spark has dropped some of this stage’s tasks (spark.ui.retainedTasks), so an outlier may be among them.';
