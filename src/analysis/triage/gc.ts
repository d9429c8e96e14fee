import { sum, unique } from '../../lib/stats.ts';
import { formatPercent, listOf, SECOND } from '../../lib/units.ts';
import type { Reading } from '../../model/triage.ts';
import { advice } from '../fixes/advice.ts';
import { moreHeap } from '../fixes/memory.ts';
import type { RunningStage } from './running-stage.ts';

const GC_SHARE = 0.3;
/** Over less task time than this, one long pause would pass for a trend. */
const ENOUGH_MS = 15 * SECOND;

export function garbageCollection({ running, recent, context }: RunningStage): Reading | undefined {
  // A running task reports its GC time with each heartbeat. Tasks too short for that are judged once they end.
  const reporting = running.filter(({ metrics, durationMs = 0 }) => metrics.gcMs && durationMs > 0);
  const timeOf = (tasks: typeof running): number => sum(tasks.map(({ durationMs = 0 }) => durationMs));
  const tasks = timeOf(reporting) >= ENOUGH_MS ? running : [...recent.slice(-10), ...reporting];
  const share = sum(tasks.map(({ metrics }) => metrics.gcMs ?? 0)) / timeOf(tasks);
  if (timeOf(tasks) < ENOUGH_MS || share < GC_SHARE) return undefined;
  const pressed = tasks.filter(({ metrics, durationMs = 0 }) => (metrics.gcMs ?? 0) >= durationMs * GC_SHARE);
  return {
    state: 'gc',
    headline: `It takes ${formatPercent(Math.min(1, share))} of the tasks’ time.`,
    evidence: [
      `That points to a heap that is nearly full. Executors affected: ${listOf(unique(pressed.map(({ executorId }) => executorId)))}.`,
    ],
    now: [
      'Wait while tasks still finish: a retry would get the same memory. If none does, the heap is about to run out, so cancel and rerun with more.',
    ],
    nextRun: [
      moreHeap(context),
      advice('smaller-tasks', 'Use more partitions', 'Each task then holds less in memory at once.'),
    ],
    suspect: running[0],
  };
}
