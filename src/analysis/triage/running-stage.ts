// A snapshot and its history, with what follows from them, worked out once for all the diagnoses.

import { ratio } from '../../lib/stats.ts';
import { formatDuration, plural, SECOND } from '../../lib/units.ts';
import type { Limits } from '../../model/limits.ts';
import type { Snapshot, TaskThreadKind, ThreadSample } from '../../model/snapshot.ts';
import { spreadOf } from '../../model/spread.ts';
import type { Spread, Task } from '../../model/stage.ts';
import type { Heartbeat, HeartbeatsByTask } from '../../model/triage.ts';
import { READ_BYTES, READ_RECORDS } from '../context/measures.ts';
import { contextOf, type StageContext } from '../context/stage-context.ts';
import type { Load } from '../context/tail.ts';
import { type Allowance, allowanceOf, hasMoved, peerPaceOf } from './allowance.ts';
import { type RowFlow, rowFlowOf } from './row-flow.ts';

export interface RunningTask {
  task: Task;
  elapsedMs: number;
  heartbeats: Heartbeat[];
  /** For how long its counters have been seen to stand still. */
  stillMs: number;
  /** True when they moved between its last heartbeats. */
  advancing: boolean;
  /** Set when it has read far more than the other tasks. */
  load?: Load;
  /** True when it has run far longer than the other tasks. */
  late: boolean;
  /** True when they have stood still for three heartbeats. */
  still: boolean;
  /** True where it may have read all of its rows, and be closing a long write. */
  mayBeClosing: boolean;
  allowance: Allowance;
  /** True when they have stood still for longer than its rows can explain. */
  overdue: boolean;
  /** What a dump showed its thread doing, unless its counters have moved since. */
  thread?: TaskThreadKind;
  /** How that compares with the dump before it. */
  sinceLastDump?: ThreadSample['sinceLast'];
}

export interface RunningStage extends Snapshot {
  context: StageContext;
  heartbeatMs: number;
  flow: RowFlow;
  /** Longest-running first. */
  runningTasks: RunningTask[];
  /** The finished tasks, once there are enough of them to judge by. */
  peers?: Spread;
  /** Tasks that have not started. */
  pending: number;
}

/** Below this margin over its peers, a task's lateness is noise. */
const LATE_MARGIN_MS = 15 * SECOND;

/** Three heartbeats that report the same counters, with a margin for their jitter. */
const STILL_HEARTBEATS = 1.8;
/** A write of fewer rows is closed in a moment. */
const LARGE_WRITE_ROWS = 10_000;

function loadOf({ metrics }: Task, peers: Spread, limits: Limits): Load | undefined {
  return [READ_RECORDS, READ_BYTES]
    .map((measure) => {
      const [amount = 0, peerAmount = 0] = [measure.of(metrics), measure.of(peers.median)];
      return { measure, amount, peerAmount, ratio: ratio(amount, peerAmount) };
    })
    .find(
      ({ measure, amount, ratio: times }) => times >= limits.skewRatio && amount >= 1.5 * (measure.of(peers.q3) ?? 0),
    );
}

export function runningStageOf(snapshot: Snapshot, history: HeartbeatsByTask, limits: Limits): RunningStage {
  const { stage, running, recent, at } = snapshot;
  const context = contextOf(snapshot, limits);
  const finished = recent.length ? spreadOf(recent.map(({ metrics }) => metrics)) : undefined;
  const [peerMs = 0, slowishMs = 0] = [finished?.median.runMs, finished?.q3.runMs];
  const elapsedOf = ({ launchedAt = at, durationMs = 0 }: Task): number => Math.max(durationMs, at - launchedAt);
  const lateFromMs = Math.max(limits.skewRatio * peerMs, 2 * slowishMs, peerMs + LATE_MARGIN_MS);
  // The first tasks to finish are the quickest, so they speak for the stage only once they outnumber the late ones.
  const peers =
    running.filter((task) => elapsedOf(task) >= lateFromMs).length <= stage.tasks.succeeded ? finished : undefined;
  const { heartbeatMs } = context.config;
  const [flow, pace] = [rowFlowOf(context), peers && peerPaceOf(recent)];
  const runningTasks = running.map((task): RunningTask => {
    const heartbeats = history[String(task.id)] ?? [];
    const last = heartbeats.at(-1);
    const stillSince = heartbeats[heartbeats.findLastIndex(({ work }) => work !== last?.work) + 1];
    const stillMs = last && stillSince ? last.ageMs - stillSince.ageMs : 0;
    const elapsedMs = elapsedOf(task);
    const load = peers && loadOf(task, peers, limits);
    const late =
      peers !== undefined && elapsedMs >= (load ? Math.max(1.5 * peerMs, peerMs + LATE_MARGIN_MS) : lateFromMs);
    const movedAtMs = stillSince?.ageMs ?? elapsedMs;
    const dump = snapshot.threads?.find(({ taskId }) => taskId === task.id);
    // A heartbeat reports what happened since the one before it.
    const dumpHolds = dump && elapsedMs - (at - dump.at) >= movedAtMs - heartbeatMs;
    const { kind: thread, sinceLast: sinceLastDump } = (dumpHolds && dump) || {};
    const writes = (flow.kind === 'streamed' && flow.writes) || Boolean(task.metrics.outputBytes);
    // Its peers had as much to close, unless it has far more. To close a write is never to sleep.
    const isLarge = peers ? load !== undefined : writes && (READ_RECORDS.of(task.metrics) ?? 0) > LARGE_WRITE_ROWS;
    const mayBeClosing = isLarge && thread !== 'sleep';
    const allowance = allowanceOf({ task, heartbeats, elapsedMs, stillMs, mayBeClosing }, flow, pace);
    const still = stillMs >= STILL_HEARTBEATS * heartbeatMs;
    // A thread that has moved on is at another row, unless it has only one.
    const isAtAnotherRow = sinceLastDump?.moved && allowance.rows > 1;
    return {
      task,
      elapsedMs,
      heartbeats,
      stillMs,
      // Between two of its own heartbeats, those of other executors show it again with the same counters.
      advancing: hasMoved({ heartbeats }) && stillMs < heartbeatMs,
      load,
      late,
      still,
      mayBeClosing,
      allowance,
      overdue: still && task.executorId !== 'driver' && allowance.silentMs >= allowance.limitMs && !isAtAnotherRow,
      thread,
      sinceLastDump,
    };
  });
  return {
    ...snapshot,
    context,
    heartbeatMs,
    flow,
    runningTasks: runningTasks.sort((a, b) => b.elapsedMs - a.elapsedMs),
    peers,
    pending: Math.max(0, stage.tasks.total - stage.tasks.succeeded - stage.tasks.running),
  };
}

export const taskName = ({ task }: RunningTask): string =>
  `Task ${task.id}${task.executorId === 'driver' ? '' : ` on executor ${task.executorId}`}`;

/** "has run for 4 min, against a median of 6 s". */
export const hasRun = ({ elapsedMs }: RunningTask, { peers }: RunningStage): string =>
  `has run for ${formatDuration(elapsedMs)}${peers ? `, against a median of ${formatDuration(peers.median.runMs ?? 0)}` : ''}`;

export const recordsRead = ({ task }: RunningTask): number => READ_RECORDS.of(task.metrics) ?? 0;

export const recordsOf = (runningTask: RunningTask): string => plural(recordsRead(runningTask), 'record');

/** Two heartbeats missed, with a margin. */
const SILENT_HEARTBEATS = 2.5;

/** Set when it has never been reported, or Spark's UI has had no heartbeat at all. */
export function silentMsOf(
  { task, elapsedMs, heartbeats }: RunningTask,
  { heartbeatMs }: RunningStage,
): number | undefined {
  const ms = elapsedMs - ((heartbeats.length && task.durationMs) || 0);
  return ms >= SILENT_HEARTBEATS * heartbeatMs ? ms : undefined;
}

/** What a second dump adds to the first. */
export function betweenDumps({ sinceLastDump, thread }: RunningTask): string[] {
  if (!sinceLastDump) return [];
  const apart = `two dumps ${formatDuration(sinceLastDump.ms)} apart`;
  if (sinceLastDump.moved)
    return [`Its thread was in another call, or on another connection, in ${apart}: this is not one long wait.`];
  return thread === 'socket' || thread === 'lock'
    ? [
        `Its thread was in the same call in ${apart}. That fits one long wait, and also many short ones over one connection.`,
      ]
    : [];
}

/** One that was never seen to move may have stood still for all of its time. */
export const isPastItsRows = (one: RunningTask): boolean =>
  one.overdue || (one.still && !hasMoved(one) && one.elapsedMs >= one.allowance.limitMs);

/** It was seen to move, and has paused for no longer than its own earlier rows took. */
export function isBetweenBatches(one: RunningTask): boolean {
  const { allowance, stillMs, elapsedMs, mayBeClosing } = one;
  const usualMs = allowance.work?.pace === 'own' ? Math.min(allowance.work.ms, elapsedMs - stillMs) : 0;
  return hasMoved(one) && !mayBeClosing && stillMs < usualMs;
}

export const isWaiting = ({ thread }: RunningTask): boolean =>
  thread === 'socket' || thread === 'lock' || thread === 'sleep';

export const isComputing = ({ thread }: RunningTask): boolean =>
  thread === 'spark' || thread === 'user-code' || thread === 'spill';

export const killExecutor = (id: string, { running }: RunningStage): string =>
  `stop executor ${id} through the cluster manager. That loses ${plural(running.filter((task) => task.executorId === id).length, 'running task')} of this stage, its cached data and, with no external shuffle service, its shuffle files, which are then recomputed.`;
