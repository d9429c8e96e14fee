// One look at a running stage. It never asks for the task summary, which the driver recomputes whenever a task ends.

import type { Application } from '../../model/application.ts';
import { Config } from '../../model/config.ts';
import type { SnapshotRequest } from '../../model/live.ts';
import type { Snapshot } from '../../model/snapshot.ts';
import { slowestFirst, spreadOf } from '../../model/spread.ts';
import type { Task } from '../../model/stage.ts';
import { withSlots } from '../slots.ts';
import type { SparkApi, TaskQuery } from './rest/api.ts';

const SAMPLE = 50;
const FAILURES = 20;

const withStatus = (status: Task['status'], tasks: Task[]): Task[] => tasks.filter((task) => task.status === status);

export async function takeSnapshot(
  api: SparkApi,
  app: Application,
  { query, stage, before, active }: SnapshotRequest,
): Promise<Snapshot> {
  const { total, succeeded, failed, killed, running: runningCount } = stage.tasks;
  const config = new Config(app);
  const filters = config.since(3, 1);
  const attempts = succeeded + failed + killed + runningCount;
  // In a small stage one request brings every task.
  const all = attempts > 0 && attempts < SAMPLE ? await api.tasks(stage, { length: 2 * SAMPLE }) : undefined;
  const tasks = async (status: Task['status'], count: number, ask: () => TaskQuery): Promise<Task[]> =>
    count ? withStatus(status, all ?? (await api.tasks(stage, ask()))) : [];

  // Where the status filter is ignored, tasks that have not ended sort first by run time.
  // The stage's count lags: Spark skips an update that follows another within 100 ms, as a retry does.
  const running = await tasks('running', attempts, () =>
    filters ? { status: 'running', length: SAMPLE } : { sortBy: 'runtime', length: SAMPLE + failed },
  );
  const sameSuccesses = before?.stage.tasks.succeeded === succeeded;
  const latest = (): TaskQuery => ({
    status: 'success',
    offset: Math.max(0, Math.min(filters ? succeeded : attempts - runningCount, config.retainedTasks) - SAMPLE),
    length: SAMPLE,
  });
  const recent = sameSuccesses ? before.recent : await tasks('success', succeeded, latest);
  const slowest = sameSuccesses
    ? before.stage.slowest
    : slowestFirst(await tasks('success', succeeded, () => ({ sortBy: '-runtime', length: FAILURES })));

  let failures = before?.stage.tasks.failed === failed ? before.stage.failures : undefined;
  failures ??= await tasks('failed', failed, () =>
    filters
      ? { status: 'failed', offset: Math.max(0, failed - FAILURES), length: FAILURES }
      : { offset: Math.max(0, attempts - SAMPLE), length: SAMPLE },
  );
  // A fetch failure ends the stage's attempt, so the evidence for a retry is in the one before.
  if (!before && !failures.length && stage.attempt > 0) {
    failures = withStatus(
      'failed',
      await api.tasks(
        { id: stage.id, attempt: stage.attempt - 1 },
        { status: 'failed', length: filters ? FAILURES : SAMPLE },
      ),
    );
  }

  const waiting = !running.length && succeeded < total;
  const unknownExecutor = running.some(({ executorId }) => !app.executors?.some(({ id }) => id === executorId));
  const newFailures = before !== undefined && before.stage.tasks.failed !== failed;
  const executors = waiting || unknownExecutor || newFailures ? withSlots(await api.executors(), app) : app.executors;
  const rivals = waiting
    ? (active ?? (await api.stages('active')))
        .filter(({ id }) => id !== stage.id)
        .map(({ id, name, description, tasks: counts }) => ({ id, name, description, tasks: counts }))
    : undefined;
  const spread = recent.length
    ? { ...spreadOf(recent.map(({ metrics }) => metrics)), ...(!all && slowest?.[0] && { max: slowest[0].metrics }) }
    : undefined;
  return {
    at: api.now(),
    app: { ...app, executors },
    query,
    stage: {
      ...stage,
      tasks: {
        ...stage.tasks,
        running: running.length < SAMPLE ? running.length : Math.max(runningCount, running.length),
      },
      spread,
      slowest,
      failures,
      gap: spread ? undefined : 'No task has succeeded.',
    },
    running,
    recent,
    rivals,
  };
}
