import { sum } from '../../lib/stats.ts';
import type { Snapshot } from '../../model/snapshot.ts';
import type { Task } from '../../model/stage.ts';
import type { Heartbeat, HeartbeatsByTask } from '../../model/triage.ts';
import { READ_RECORDS, WRITTEN_RECORDS } from '../context/measures.ts';

const MAX_HEARTBEATS = 30;

/** GC time is no work: it belongs to the whole JVM, and moves for a hung task too. */
function heartbeatOf({ durationMs, metrics }: Task): Heartbeat | undefined {
  const { inputBytes, shuffleReadBytes, outputBytes, shuffleWriteBytes, diskSpillBytes, memorySpillBytes } = metrics;
  const records = READ_RECORDS.of(metrics);
  if (durationMs === undefined || records === undefined) return undefined;
  const counters = [
    records,
    WRITTEN_RECORDS.of(metrics),
    inputBytes,
    shuffleReadBytes,
    outputBytes,
    shuffleWriteBytes,
    diskSpillBytes,
    memorySpillBytes,
  ];
  return { ageMs: durationMs, records, work: sum(counters.map((counter) => counter ?? 0)), gcMs: metrics.gcMs };
}

/** A full trace loses every other one of its older heartbeats, so that it always reaches back to the first. */
function extended(trace: Heartbeat[], heartbeat: Heartbeat | undefined): Heartbeat[] {
  if (!heartbeat || heartbeat.ageMs <= (trace.at(-1)?.ageMs ?? -1)) return trace;
  const kept =
    trace.length < MAX_HEARTBEATS ? trace : trace.filter((_, at) => at % 2 === 0 || at >= MAX_HEARTBEATS - 6);
  return [...kept, heartbeat];
}

/** Tasks that have ended are forgotten. */
export const observe = (before: HeartbeatsByTask | undefined, { running }: Snapshot): HeartbeatsByTask =>
  Object.fromEntries(
    running.map((task) => [String(task.id), extended(before?.[String(task.id)] ?? [], heartbeatOf(task))]),
  );
