// How small an executor's memory could be. A peak is only sampled, so each of these keeps twice as much.

import { sumBy } from '../../lib/stats.ts';
import { formatBytes, GIB } from '../../lib/units.ts';
import type { Executor } from '../../model/application.ts';
import { slotsEach } from '../context/cores.ts';
import { likeness } from '../context/families.ts';
import { heapAround, heapIgnored, heapOf, overheadOf, RESERVED_BYTES } from '../context/memory.ts';
import { needsExamining } from '../context/needs-examining.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { taskMsOf } from '../work/blocks.ts';

const ENOUGH_SAMPLES = 3;
/** A peak holds garbage too, so a full heap means little unless collecting it was costly. */
export const COSTLY_GC = 0.1;

/** Either how little would do, or why the present amount has to stay. */
export type Spare = { peakBytes: number; wantedBytes: number; why?: never } | { why: string };

const wholeGib = (bytes: number): number => Math.max(1, Math.ceil(bytes / GIB)) * GIB;

/** The executors that ran tasks for long enough to have been sampled. */
export function longWorkers({ app, stages, config }: ApplicationContext): Executor[] {
  // In local mode the driver runs every task, yet a Spark UI gives the application's duration as its task time.
  const workedMs = ({ id, taskMs = 0 }: Executor): number => (id === 'driver' ? taskMsOf(stages) : taskMs);
  return (app.executors ?? []).filter(
    (one) => one.slots && workedMs(one) / one.slots >= ENOUGH_SAMPLES * config.heartbeatMs,
  );
}

export const highest = ({ app }: ApplicationContext, peakOf: (executor: Executor) => number | undefined): number =>
  Math.max(0, ...(app.executors ?? []).map((one) => (one.slots && peakOf(one)) || 0));

export const gcShareOf = ({ stages }: ApplicationContext): number =>
  sumBy(stages, ({ totals }) => totals.gcMs) / taskMsOf(stages) || 0;

export const usesCache = ({ stages, reports }: ApplicationContext): boolean =>
  stages.some(({ dag }) => dag?.cached) || reports.some(({ traits }) => traits.origin === 'cache');

/** A cache shows only in a stage's picture, which a list of stages lacks. One stage stands for its like. */
export function mayHideCache({ stages }: ApplicationContext): boolean {
  const seen = new Set(stages.filter(({ dag }) => dag).map(likeness));
  return stages.some((stage) => needsExamining(stage) && !seen.has(likeness(stage)));
}

/** `growth` is how many times as much each heap would hold, with fewer executors for a cache or more tasks in each. */
export function spareHeap(context: ApplicationContext, growth = 1): Spare {
  const { app, stages, config, missing } = context;
  const workers = longWorkers(context);
  const ignored = heapIgnored(context);
  if (ignored) return { why: ignored };
  if (!workers.length) return { why: 'Tasks ran too briefly for Spark to sample the heap’s peak.' };
  if (workers.some(({ peakHeapBytes }) => !peakHeapBytes))
    return {
      why: config.since(3, 0)
        ? 'The heap’s peak was not recorded for every executor: set spark.eventLog.logStageExecutorMetrics=true and spark.executor.metrics.pollingInterval=1s.'
        : 'Spark records the heap’s peak only from version 3.0.',
    };
  if (stages.some(({ totals }) => totals.diskSpillBytes)) return { why: 'Tasks spilled to disk.' };
  if (stages.some(({ tasks }) => tasks.failed)) return { why: 'Some tasks failed.' };
  if (gcShareOf(context) >= COSTLY_GC) return { why: 'Garbage collection is costly already.' };
  if (missing.dropped || stages.some((stage) => needsExamining(stage) && !stage.spread))
    return { why: 'Some stages were not examined.' };
  const peakBytes = highest(context, (one) => one.peakHeapBytes);
  // Spark gives each running task an equal share, and one that needs more spills. This peak is exact.
  const taskBytes = stages.reduce((most, { spread }) => Math.max(most, spread?.max.peakMemoryBytes ?? 0), 0);
  const forTasks = heapAround(2 * taskBytes * slotsEach(app.executors) * growth, config);
  const wantedBytes = wholeGib(Math.max(2 * peakBytes * growth + RESERVED_BYTES, forTasks));
  return wantedBytes < heapOf(config).bytes * Math.max(1, config.isLocal ? growth : 1)
    ? { peakBytes, wantedBytes }
    : { why: `Its peak was ${formatBytes(peakBytes)}, garbage included.` };
}

export function spareOverhead(context: ApplicationContext): Spare {
  const workers = longWorkers(context);
  if (!workers.length || workers.some(({ peakProcessBytes }) => !peakProcessBytes))
    return {
      why: 'What was used beside the heap was not recorded: set spark.executor.processTreeMetrics.enabled=true.',
    };
  if (context.stages.some(({ tasks }) => tasks.failed)) return { why: 'Some tasks failed.' };
  const peakBytes = highest(context, (one) => (one.peakProcessBytes ?? 0) - (one.peakHeapBytes ?? 0));
  const wantedBytes = wholeGib(2 * peakBytes);
  return wantedBytes < overheadOf(context.config).bytes
    ? { peakBytes, wantedBytes }
    : { why: `Up to ${formatBytes(peakBytes)} was used beside the heap.` };
}
