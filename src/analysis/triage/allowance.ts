// How long a task that works may leave its counters still. They move a batch of rows at a time, and stand still while a sort
// hands on all that it read: so the allowance is the rows in hand, at the slowest pace that the evidence gives them.

import { quantile } from '../../lib/stats.ts';
import { formatDuration, plural, SECOND } from '../../lib/units.ts';
import type { Task } from '../../model/stage.ts';
import type { Heartbeat } from '../../model/triage.ts';
import { READ_RECORDS } from '../context/measures.ts';
import type { RowFlow } from './row-flow.ts';

/** Rows differ, and sorting and spilling cost more than in proportion to the data. */
const LEEWAY = 3;
/** A task's own pace is an upper bound already: it is known only from one heartbeat to the next. */
const OWN_LEEWAY = 2;
/** What one row is allowed where nothing shows a pace. */
const ANY_ROW_MS = 30 * SECOND;

export interface Allowance {
  /** The most that it may be working on with no counter to show it. */
  rows: number;
  /** What those take, and at whose pace. Unset where nothing shows one. */
  work?: { ms: number; pace: 'peers' | 'own' };
  /** Beyond this, work does not explain the silence. Infinite where nothing bounds it. */
  limitMs: number;
  /** For how long no counter has shown work. */
  silentMs: number;
}

/** What the finished tasks that had rows say of the work. The empty ones say nothing, however many they are. */
export interface PeerPace {
  msPerRow: number;
  rows: number;
}

export function peerPaceOf(finished: Task[]): PeerPace | undefined {
  const filled = finished.flatMap(({ metrics }) => {
    const rows = READ_RECORDS.of(metrics);
    return rows ? { rows, msPerRow: (metrics.runMs ?? 0) / rows } : [];
  });
  const at = (key: keyof PeerPace, share: number): number =>
    quantile(
      filled.map((one) => one[key]).sort((a, b) => a - b),
      share,
    ) ?? 0;
  return filled.length ? { msPerRow: at('msPerRow', 0.75), rows: at('rows', 0.5) } : undefined;
}

export interface Watched {
  task: Task;
  heartbeats: Heartbeat[];
  elapsedMs: number;
  stillMs: number;
  mayBeClosing: boolean;
}

export const hasMoved = ({ heartbeats }: Pick<Watched, 'heartbeats'>): boolean =>
  heartbeats[0]?.work !== heartbeats.at(-1)?.work;

/** The rows that it surely has behind it, where each is passed on before the next batch is read. */
function rowsDone({ task, heartbeats }: Watched, batchRows: number): { done: number; isSeen: boolean } {
  const records = READ_RECORDS.of(task.metrics) ?? 0;
  const before = heartbeats.findLast((one) => one.records < records)?.records;
  const byBatch = records - (task.metrics.inputRecords ? batchRows : 1);
  return { done: Math.max(0, before ?? 0, byBatch), isSeen: before !== undefined };
}

export function allowanceOf(watched: Watched, flow: RowFlow, peers: PeerPace | undefined): Allowance {
  const { task, elapsedMs, stillMs, mayBeClosing } = watched;
  const records = READ_RECORDS.of(task.metrics) ?? 0;
  if (flow.kind === 'multiplied') return { rows: records, limitMs: Number.POSITIVE_INFINITY, silentMs: stillMs };
  if (flow.kind !== 'streamed') {
    const rows = Math.max(1, records, peers?.rows ?? 0);
    if (peers) return { ...atPace(rows * peers.msPerRow, 'peers'), rows, silentMs: stillMs };
    const limitMs = flow.bySpark && records ? rows * ANY_ROW_MS : Number.POSITIVE_INFINITY;
    return { rows, limitMs, silentMs: hasMoved(watched) ? stillMs : elapsedMs };
  }
  const { done, isSeen } = rowsDone(watched, flow.batchRows);
  const rows = Math.max(1, mayBeClosing ? records : records - done);
  // One batch took no longer than all the time before. Only where nothing else shows a pace may the next be larger.
  const share = (isSeen && !peers) || mayBeClosing ? rows / done : Math.min(1, rows / done);
  // All of a task's time is no measure of its close, where that time may itself be the hang.
  const hasOwnPace = done > 0 && (isSeen || !mayBeClosing || !peers);
  const paces = [
    ...(peers ? [atPace(rows * peers.msPerRow, 'peers')] : []),
    ...(hasOwnPace ? [atPace(share * ((task.durationMs ?? 0) - stillMs), 'own')] : []),
  ];
  const [slowest] = paces.sort((a, b) => b.limitMs - a.limitMs);
  // Before its first row it may be opening, or parsing, a whole file.
  const unpaced = { limitMs: records ? rows * ANY_ROW_MS : Number.POSITIVE_INFINITY };
  return { ...(slowest ?? unpaced), rows, silentMs: done || hasMoved(watched) ? stillMs : elapsedMs };
}

const atPace = (ms: number, pace: 'peers' | 'own'): Pick<Allowance, 'work' | 'limitMs'> => ({
  work: { ms, pace },
  limitMs: ms * (pace === 'own' ? OWN_LEEWAY : LEEWAY),
});

/** The arithmetic, for a responder to check. */
export function describeAllowance({ rows, work, silentMs }: Allowance): string {
  const pace = work?.pace === 'own' ? 'its own earlier pace' : 'the pace of the finished tasks';
  const took = work && `${work.ms < 1 ? 'under 1 ms' : formatDuration(work.ms)} at ${pace}`;
  if (rows === 1)
    return `Its counters move with every row, so one row has taken at least ${formatDuration(silentMs)}${took ? `, against ${took}` : ''}.`;
  const inHand = `It may have ${plural(rows, 'row')} in hand, and no counter moves until they are done.`;
  return `${inHand} ${took ? `They take ${took}, and it has been ${formatDuration(silentMs)}.` : 'Nothing shows yet how long a row takes.'}`;
}
