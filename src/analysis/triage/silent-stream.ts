// A stream that finishes no batch: it has failed, it is stuck in one, or no data has come.

import { maxBy } from '../../lib/stats.ts';
import { formatDuration, MINUTE, SECOND } from '../../lib/units.ts';
import type { BatchProgress, ListedStream } from '../../model/live.ts';
import type { Reading } from '../../model/triage.ts';
import { identify } from '../failures/catalogue.ts';
import { advice } from '../fixes/advice.ts';
import { withRests } from '../time/batches.ts';

export interface RunningStream extends ListedStream {
  /** Unset until they have been read. */
  batches?: BatchProgress[];
  /** When the stage that is active in its next batch began. */
  stageSince?: number;
  /** When any stage of it was last seen to be active. */
  stageSeenAt?: number;
  /** When its batches were last known to be all. */
  listedAt?: number;
  /** Since when a batch has been open, or `none`. Unset where that was not asked, or is not shown. */
  openSince?: number | 'none';
  /** Whether it was falling behind at the last look. */
  wasBehind?: boolean;
  /** All times are by the driver's clock. */
  at: number;
}

const SILENT_MS = 30 * SECOND;
/** A first batch may have a backlog to list and plan. */
const FIRST_BATCH_MS = 5 * MINUTE;
const LONG_MS = 2 * MINUTE;
const RECENT = 20;

const longestMs = (batches: BatchProgress[]): number => maxBy(batches.slice(-RECENT), ({ ms }) => ms)?.ms ?? 0;
const endOf = ({ from, ms }: BatchProgress): number => from + ms;

/** Whether it has been silent for long enough to ask if a batch is open. */
export function isSilent({ batches = [], error, at }: RunningStream): boolean {
  const last = batches.at(-1);
  return error === undefined && (!last || at - endOf(last) >= Math.max(SILENT_MS / 2, longestMs(batches)));
}

function failed(error: string, { latestBatch }: RunningStream): Reading {
  const { line } = identify(error);
  return {
    state: 'failing',
    label: 'Failed',
    verdict: 'critical',
    headline: `It has stopped with an error: ${line}`,
    evidence: [
      latestBatch === undefined ? 'No batch had finished.' : `The last batch that finished was ${latestBatch}.`,
    ],
    now: [
      'Spark does not restart a stream, and its data piles up at the source. Mend the cause, then start it again from the same checkpoint.',
      'The Structured Streaming tab has the whole error.',
    ],
    nextRun: [],
  };
}

function stuck({ batches = [], at }: RunningStream, openSince: number, quietMs: number): Reading {
  const last = batches.at(-1);
  const earlier = last ? `, where the longest of the latest took ${formatDuration(longestMs(batches))}` : '';
  return {
    state: 'stalled',
    verdict: quietMs >= LONG_MS ? 'critical' : 'warning',
    headline: `No batch has finished for ${formatDuration(at - (last ? endOf(last) : openSince))}.`,
    evidence: [
      `${last ? 'The next' : 'Its first'} batch has been open for ${formatDuration(at - openSince)}${earlier}.`,
      'None of its stages is active, so it is held up on the driver: in a foreachBatch, a sink’s commit or planning.',
    ],
    now: [
      'On the Executors tab, take a thread dump of the driver, and read its “stream execution thread”. Under PySpark, run py-spy dump on the driver’s Python process.',
      'Only if that call cannot return, restart the stream from its checkpoint. It then runs this batch again.',
    ],
    nextRun: [
      advice(
        'time-outs',
        'Give every call in the batch a time-out',
        'A batch that fails can be restarted. One that waits holds the stream for ever.',
      ),
    ],
  };
}

/** Unset while it finishes batches, or works on one in its stages. */
export function silentStream(stream: RunningStream): Reading | undefined {
  const { batches = [], error, openSince, stageSince, stageSeenAt = 0, at, listedAt = at } = stream;
  if (error !== undefined) return failed(error, stream);
  const last = batches.at(-1);
  if (stageSince !== undefined) return undefined;
  if (typeof openSince === 'number') {
    const quietMs = listedAt - Math.max(openSince, stageSeenAt);
    if (quietMs >= (last ? Math.max(SILENT_MS, 3 * longestMs(batches)) : FIRST_BATCH_MS))
      return stuck(stream, openSince, quietMs);
  }
  if (!last) return undefined;
  const restMs = maxBy(withRests(batches).slice(-RECENT), (batch) => batch.restMs)?.restMs ?? 0;
  const usualMs = typeof openSince === 'number' ? longestMs(batches) : longestMs(batches) + restMs;
  // After one batch nothing shows its trigger, which may be an hour.
  const mayRest = openSince === 'none' && batches.length < 2;
  const fromAt = typeof openSince === 'number' ? openSince : endOf(last);
  if (mayRest || listedAt - fromAt < Math.max(SILENT_MS / 2, 3 * usualMs)) return undefined;
  return {
    state: 'undecided',
    candidates: ['stalled', 'on-track'],
    headline: `No batch has finished for ${formatDuration(at - endOf(last))}.`,
    evidence: [
      typeof openSince === 'number'
        ? `The next has been open for ${formatDuration(at - openSince)}, far longer than the latest took.`
        : `${openSince ? 'No batch is open, so either' : 'Either'} no data has arrived, or it is stuck ${openSince ? 'asking its source for some' : 'on the driver'}.`,
    ],
    now: [typeof openSince === 'number' ? 'Wait for the next look.' : 'Check whether the source has new data.'],
    nextRun: [],
  };
}
