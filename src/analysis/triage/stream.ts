// A running stream: whether it keeps up with what arrives.

import { formatDuration, formatNumber, listOf, MINUTE, plural, SECOND } from '../../lib/units.ts';
import type { BatchProgress } from '../../model/live.ts';
import { labelOf, type Reading, type Triage } from '../../model/triage.ts';
import { LAG_FIXES } from '../fixes/stream.ts';
import { type Trend, trendOf } from '../time/batch-trend.ts';
import { withRests } from '../time/batches.ts';
import { type RunningStream, silentStream } from './silent-stream.ts';

/** Below this, batches that grow are noise, or are still settling. */
const SLOW_BATCH_MS = 5 * SECOND;
const BATCHES_SHOWN = 4;

const isOverrun = ({ inputRate, processRate }: BatchProgress): boolean => inputRate > 1.1 * processRate;

/** The running batch, once it has outlasted the last one: from then on it can only show more growth. */
function runningBatch({ stageSince, at }: RunningStream, last: BatchProgress): BatchProgress | undefined {
  if (stageSince === undefined) return undefined;
  const from = isOverrun(last) ? last.from + last.ms : stageSince;
  return at - from > last.ms ? { ...last, number: last.number + 1, from, ms: at - from } : undefined;
}

/** Growth that slows down ends at a size that the stream can hold. */
function isBehind({ kind, late, lastMs }: Trend, last: BatchProgress): boolean {
  const [a = 0, b = 0, c = 0] = late.slice(-3).map(({ ms }) => ms);
  if (kind === 'overrunning') return lastMs >= SLOW_BATCH_MS / 2;
  if (kind !== 'growing' || lastMs < SLOW_BATCH_MS) return false;
  return (
    late.length >= 9 ||
    (isOverrun(last) && (c - b >= b - a || (last.inputRate >= 2 * last.processRate && late.length > 3)))
  );
}

const CAPPED_BATCHES = 4;

/** With no pause, a stream that is free to take all that has arrived takes more after a slow batch. One with a cap takes the same. */
function cappedAt(batches: BatchProgress[]): number | undefined {
  const latest = withRests(batches).slice(1).slice(-CAPPED_BATCHES);
  const rows = latest.map(({ processRate, ms }) => (processRate * ms) / SECOND);
  const [least, most] = [Math.min(...rows), Math.max(...rows)];
  const neverRests = latest.every(({ restMs, ms }) => restMs <= Math.max(50, ms / 20));
  return latest.length === CAPPED_BATCHES && neverRests && least > 0 && most <= 1.01 * least
    ? Math.round(most)
    : undefined;
}

const quiet = (state: Reading['state'], headline: string, evidence: string[] = []): Reading => ({
  state,
  headline,
  evidence,
  now: [state === 'on-track' ? 'Nothing to do.' : 'Wait for the next batch.'],
  nextRun: [],
  ...(state === 'undecided' && { candidates: ['falling-behind', 'on-track'] }),
});

function readingOf(stream: RunningStream): Reading {
  const { batches = [], latestBatch } = stream;
  const last = batches.at(-1);
  if (!last)
    return quiet(
      'undecided',
      latestBatch === undefined ? 'No batch has finished yet.' : 'Its batches have not been read.',
    );
  const running = runningBatch(stream, last);
  const finished = trendOf(withRests(batches));
  const trend = running ? trendOf(withRests([...batches, running])) : finished;
  const rates = `${formatNumber(last.inputRate)} rows a second arrive, and ${formatNumber(last.processRate)} are processed`;
  const times = batches.slice(-BATCHES_SHOWN).map(({ ms }) => formatDuration(ms));
  const trigger = trend.triggerMs ? ` They used to start every ${formatDuration(trend.triggerMs)}.` : '';
  const evidence = [
    `Its latest ${times.length > 1 ? 'batches' : 'batch'} took ${listOf(times)}${running ? `, and the next has run for ${formatDuration(running.ms)}` : ''}.${trigger}`,
  ];
  // It is behind until it shows the opposite, not until one batch is less clear.
  const staysBehind = stream.wasBehind && finished.kind !== 'shrinking' && (isOverrun(last) || running !== undefined);
  if (isBehind(trend, last) || isBehind(finished, last) || staysBehind)
    return {
      state: 'falling-behind',
      verdict: (running ?? last).ms >= MINUTE && trend.kind === 'growing' ? 'critical' : 'warning',
      headline: isOverrun(last) ? `${rates}.` : `Its batches take ${formatDuration(trend.lastMs)}, and leave no pause.`,
      evidence: [
        ...evidence,
        'What arrives during one batch is the next one’s input, so a slow batch makes the next larger.',
      ],
      now: [
        'Give it more cores, or slow the source down. A restart does not help: the backlog stays in the source.',
        'Check how long the source keeps its data: rows that expire before they are read are lost.',
      ],
      nextRun: LAG_FIXES,
    };
  if (trend.kind === 'shrinking' && trend.firstMs >= SLOW_BATCH_MS)
    return quiet('on-track', 'It is catching up: its batches are getting shorter.', evidence);
  if (running && running.ms >= Math.max(3 * last.ms, 2 * SLOW_BATCH_MS))
    return quiet(
      'undecided',
      `This batch has run for ${formatDuration(running.ms)}, far longer than the last.`,
      evidence,
    );
  const cap = cappedAt(batches);
  if (cap)
    return {
      ...quiet(
        'undecided',
        `It takes ${plural(cap, 'row')} in every batch, with no pause between them. Its backlog is unknown.`,
        [
          ...evidence,
          'That is a cap on the size of a batch. Spark then counts only the rows that it takes, not those that arrive.',
        ],
      ),
      label: 'Saturated',
      verdict: 'warning',
      now: [
        'Read the backlog at the source, such as a Kafka topic’s lag. If it grows, raise the cap or give the stream more cores.',
      ],
    };
  if (isOverrun(last) && last.ms >= SLOW_BATCH_MS)
    return quiet('undecided', `In its last batch, ${rates}. One slow batch may be only a burst.`, evidence);
  if (!last.inputRate)
    return quiet(
      'on-track',
      last.processRate ? 'Its first batch has finished.' : 'No rows arrived for its last batch.',
      evidence,
    );
  return quiet(
    'on-track',
    `It keeps up: ${formatNumber(last.inputRate)} rows a second arrive, and it can process ${formatNumber(last.processRate)}.`,
    evidence,
  );
}

export function triageStream(stream: RunningStream): Triage {
  const reading = silentStream(stream) ?? readingOf(stream);
  return {
    ...reading,
    key: stream.runId,
    place: `stream ${stream.name ?? stream.runId.slice(0, 8)}`,
    verdict: reading.verdict ?? (reading.state === 'on-track' ? 'ok' : 'unknown'),
    label: labelOf(reading),
    traces: [],
    dumps: [],
  };
}

/** The longest that it has rested between two batches. */
export const longestRestMs = (batches: BatchProgress[] = []): number =>
  Math.max(0, ...withRests(batches).map(({ restMs }) => restMs));
