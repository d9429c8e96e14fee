import { sumBy } from '../../../lib/stats.ts';
import { formatCount, formatDuration, SECOND } from '../../../lib/units.ts';
import { batchOf, dueAtOf } from '../../../model/call-site.ts';
import type { Outcome } from '../../../model/finding.ts';
import { stageKey } from '../../../model/stage.ts';
import { NOTICEABLE_MS } from '../../../model/thresholds.ts';
import { noEstimate } from '../../estimates/stage-saving.ts';
import { DSTREAM_FIXES, LAG_FIXES } from '../../fixes/stream.ts';
import { trendOf } from '../../time/batch-trend.ts';
import { type Stream, streamsIn } from '../../time/batches.ts';
import type { DueBatch } from '../../time/dstream.ts';
import { dueBatchesIn, intervalOf, typicalOf } from '../../time/dstream.ts';
import type { ApplicationContext } from '../../time/wider-contexts.ts';
import { cannotTell, found, notApplicable, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';

/** With no trigger, short batches follow each other at once by design. */
const LONG_BATCH_MS = 2 * SECOND;

function judgeStream({ id, name, batches }: Stream, { stages, account }: ApplicationContext): Outcome {
  const stream = name ? `Stream ${name}` : 'The stream';
  const trend = trendOf(batches);
  if (trend.kind === 'resting')
    return passed(`${stream} has time to spare between its batches, or has run too few to show otherwise.`);
  if (trend.kind === 'shrinking') return passed(`${stream} is catching up: its batches are shrinking.`);
  const { late, firstMs, lastMs, triggerMs } = trend;
  const isBehind = trend.kind !== 'steady';
  if (!isBehind && lastMs < LONG_BATCH_MS) return passed(`${stream} runs short batches, one after another.`);

  const stakeMs = sumBy(late, ({ ms }) => ms);
  const how =
    trend.kind === 'growing'
      ? `its batches grew from ${formatDuration(firstMs)} to ${formatDuration(lastMs)}`
      : `its batches take ${formatDuration(lastMs)}, and used to start every ${formatDuration(triggerMs ?? 0)}`;
  const own = stages.filter(
    ({ description, submittedAt = 0 }) => batchOf(description)?.stream === id && submittedAt >= (late[0]?.from ?? 0),
  );
  return found({
    severity: isBehind ? severityOf(stakeMs, account?.activeMs ?? stakeMs, true) : 'info',
    headline: isBehind
      ? `${stream} is falling behind: ${how}.`
      : `${stream} never rests: its batches take ${formatDuration(lastMs)}, and each starts as the last one ends. If it has a shorter trigger, it is behind.`,
    isFirm: true,
    stakeMs,
    overdue: isBehind,
    saving: noEstimate('The fix is meant to let the stream keep up.'),
    evidence: [
      `The last ${late.length} batches ran with no pause. The latest took ${late
        .slice(-5)
        .map(({ ms }) => formatDuration(ms))
        .join(', ')}.`,
      'What arrives during one batch is the next one’s input. Spark’s Structured Streaming tab has the rates.',
    ],
    fixes: LAG_FIXES,
    covers: own.map(stageKey),
    during: late.map(({ from, ms }) => [from, from + ms]),
  });
}

const FEWEST_BATCHES = 6;
/** A delay that falls by less than this, from one third of the batches to the next, is not being made up. */
const SHRINKS = 0.9;

function judgeDStream(batches: DueBatch[], { stages, account }: ApplicationContext): Outcome {
  if (batches.length < FEWEST_BATCHES) return passed('The DStream has run too few batches to show a delay that lasts.');
  const [intervalMs, third] = [intervalOf(batches), Math.floor(batches.length / 3)];
  const [middle, latest] = [batches.slice(-2 * third, -third), batches.slice(-third)];
  const [first, last] = [batches[0], batches.at(-1)] as [DueBatch, DueBatch];
  const late = batches.slice(batches.findLastIndex(({ delayMs }) => delayMs <= intervalMs) + 1);
  if (late.length < FEWEST_BATCHES / 2 || last.delayMs < Math.max(2 * intervalMs, NOTICEABLE_MS))
    return passed(`The DStream keeps up with its interval of ${formatDuration(intervalMs)}.`);
  if (
    typicalOf(latest, 'delayMs') < SHRINKS * typicalOf(middle, 'delayMs') ||
    (typicalOf(latest, 'ms') < SHRINKS * intervalMs && last.delayMs < (latest[0]?.delayMs ?? 0))
  )
    return passed(`The DStream is catching up: it is ${formatDuration(last.delayMs)} late, and that is shrinking.`);
  const stakeMs = sumBy(late, ({ ms }) => ms);
  const dueAts = new Set(late.map(({ dueAt }) => dueAt));
  return found({
    severity: severityOf(stakeMs, account?.activeMs ?? stakeMs, true),
    headline: `The DStream is falling behind: a batch is due every ${formatDuration(intervalMs)} and takes ${formatDuration(typicalOf(latest, 'ms'))}, so the last began ${formatDuration(last.delayMs)} late.`,
    isFirm: true,
    stakeMs,
    overdue: true,
    saving: noEstimate('The fix is meant to let the stream keep up.'),
    evidence: [
      `The first of its ${formatCount(batches.length)} batches began ${formatDuration(Math.max(0, first.delayMs))} late. Batches that wait are held in memory, or at the source.`,
    ],
    fixes: DSTREAM_FIXES,
    covers: stages.filter(({ description }) => dueAts.has(dueAtOf(description) ?? 0)).map(stageKey),
    during: late.map(({ dueAt, delayMs, ms }) => [dueAt + delayMs, dueAt + delayMs + ms]),
  });
}

export const streamingLag: Rule<'application'> = {
  id: 'streaming-lag',
  subject: 'application',
  title: 'Streaming lag',
  docs: {
    meaning:
      'A stream’s batches take longer than their trigger, or keep growing. There is one finding for each stream.',
    fires:
      'The last three batches or more ran with no pause, and they grew by 30% and 1.5 s, or outlast the interval on which earlier ones started. Spark does not record the trigger, so steady batches of 2 s or more with no pause are only a note. A DStream is behind when its last batch began two intervals and 5 s late, and that delay is not shrinking.',
    quiet: 'It rests between batches, or is catching up with batches that shrink.',
    remedy: 'Cheaper rows or more cores, and a cap on a batch’s size meanwhile.',
  },
  explains: ['driver-time', 'idle-executors'],
  needs: { scope: 'application' },
  evaluate(context) {
    if (!context.jobs) return cannotTell('The jobs could not be listed.', true);
    const due = dueBatchesIn(context.jobs);
    const outcomes = [
      ...streamsIn(context).map((stream) => judgeStream(stream, context)),
      ...(due.length ? [judgeDStream(due, context)] : []),
    ];
    return outcomes.length ? outcomes : notApplicable('No stream has run.');
  },
};
