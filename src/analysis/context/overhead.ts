import { clamp } from '../../lib/stats.ts';
import { MIB } from '../../lib/units.ts';
import { READ_RECORDS } from './measures.ts';
import type { StageContext } from './stage-context.ts';

/** A stage's task time, split into starting tasks and working on data. Sums over all tasks. */
export interface Overhead {
  startMs: number;
  /** The part of that which Spark timed: deserializing and the scheduler's delay. */
  launchMs: number;
  workMs: number;
  typicalMs: number;
}

/** Opening readers and writers counts as run time, but never takes longer than this. */
const MAX_SET_UP_MS = 100;
/** Of that, no more than this is spent on the CPU: the rest of a task that computes is work. */
const MAX_SET_UP_CPU_MS = 25;
/** Generous speeds for one core, so that only time the data cannot explain counts as set-up. */
const BYTES_PER_MS = (50 * MIB) / 1000;
const RECORDS_PER_MS = 1000;

export function overheadOf({ stage, volume }: StageContext): Overhead | undefined {
  const { totals, spread, tasks } = stage;
  const count = tasks.succeeded;
  if (totals.runMs === undefined || !count) return undefined;
  const meanMs = totals.runMs / count;
  const typicalMs = spread?.median.runMs ?? meanMs;
  const dataMs = Math.max(
    (volume.averageBytes ?? 0) / BYTES_PER_MS,
    (READ_RECORDS.of(totals) ?? 0) / count / RECORDS_PER_MS,
  );
  const offCpuMs = Math.max(0, meanMs - (totals.cpuMs ?? 0) / count);
  // Twice the median allows for the odd slow start without counting a real outlier.
  const setUpMs =
    clamp(Math.min(meanMs, 2 * typicalMs + 1) - dataMs, 0, Math.min(MAX_SET_UP_MS, offCpuMs + MAX_SET_UP_CPU_MS)) *
    count;
  const launchMs =
    (totals.deserializeMs ?? (spread?.median.deserializeMs ?? 0) * count) +
    (spread?.median.schedulerDelayMs ?? 0) * count;
  return { startMs: setUpMs + launchMs, launchMs, workMs: totals.runMs - setUpMs, typicalMs };
}
