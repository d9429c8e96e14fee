import { type Check, found, NOTICEABLE_MS, passed, type Rule, severityOf, worked } from '../finding.ts';
import { hottestKeys, rowsPerPartition } from '../fixes/diagnostics.ts';
import { skewRemedy } from '../fixes/skew.ts';
import { formatAmount, READ_BYTES } from '../load.ts';
import { ofKind } from '../plan.ts';
import type { Profile } from '../profile.ts';
import { bySpreading } from '../saving.ts';
import { ratio, sum } from '../stats.ts';
import { multiplyingJoin, worstOf } from '../tail.ts';
import { ranFor, tailStakeMs, taskCount, timedTail, timesMedian, whereItRan } from '../tail-cost.ts';
import { formatCount, formatDuration, formatNumber, plural } from '../units.ts';

/** Among tasks of a few milliseconds, ratios mean nothing: less than this is not even a note. */
const NOISE_MS = 250;

function handledByAqe({ fragment }: Profile): Check | undefined {
  const split = sum(ofKind(fragment?.nodes ?? [], 'aqe-read').map(({ op }) => op.splitPartitions));
  return split ? worked(`Handled: AQE split ${plural(split, 'skewed partition')} of this join.`) : undefined;
}

export const skew: Rule = {
  id: 'skew',
  title: 'Skew',
  docs: {
    meaning:
      'A few tasks handle far more bytes or records than the median, and run longer for it. This includes one unsplittable file among small ones, and a join that multiplies the rows of one key.',
    fires:
      'A task read or wrote at least the skew ratio (3) times the median, and ran 1.5 times as long. At stake is its time beyond the median. A partition over the "too large" limit is a warning as soon as it costs 5 s.',
    quiet:
      'Another task handled as much data quickly; the time is out of all proportion to the data; or the large tasks are so many that they keep every core busy. Skew that AQE split is reported as handled.',
    remedy:
      'It depends on the operator: AQE’s split, a broadcast or a salt for a join; a rewrite for an aggregate, a window or a write; a repartition after reading a file that cannot be split. More partitions never help.',
  },
  explains: ['low-parallelism', 'spill', 'tiny-partitions', 'missed-broadcast', 'repeated-shuffle'],
  evaluate(profile) {
    const timed = timedTail(profile);
    if ('kind' in timed) return timed;
    const { tail, wallMs } = timed;
    const multiplier = tail.heavy.length ? undefined : multiplyingJoin(profile.fragment, profile.stage, tail);
    const outliers = multiplier ? tail.unexplained : tail.heavy;
    const [worst] = outliers;
    const handled = handledByAqe(profile);
    if (!worst || worst.runMs - tail.peerMs < NOISE_MS) {
      if (handled) return handled;
      if (worst) return passed(`No task lost more than ${formatDuration(worst.runMs - tail.peerMs)} to its data.`);
      return passed(
        `No slow task had more data than its peers; the slowest took ${formatNumber(ratio(tail.maxMs, Math.max(1, tail.peerMs)))} times the median time.`,
      );
    }
    const count = worstOf(outliers).length;
    const stakeMs = tailStakeMs(profile, timed, outliers);
    const { load } = worst;
    const upTo = count > 1 ? 'up to ' : '';
    const what = load
      ? `${load.measure.verb} ${upTo}${formatAmount(load.measure, load.amount)}, ${timesMedian(load.ratio)},`
      : `read no more than the rest, but the join multiplied its input into ${formatCount(multiplier?.rows ?? 0)} rows,`;
    const oversized = profile.volume.taskBytes && (READ_BYTES.of(worst.metrics) ?? 0) > profile.limits.largeBytes;
    const severity = severityOf(stakeMs, wallMs, oversized && stakeMs >= NOTICEABLE_MS);
    if (handled && severity === 'info') return handled;
    const remedy = skewRemedy(profile, worst);
    return found({
      severity,
      headline: `${taskCount(count)} ${what} and ran for ${upTo}${ranFor(worst.runMs, wallMs)}.`,
      stakeMs,
      saving: bySpreading(profile),
      evidence: [
        ...remedy.evidence,
        ...(load
          ? [
              `The median task ${load.measure.verb} ${formatAmount(load.measure, load.peerAmount)} in ${formatDuration(tail.peerMs)}. More partitions or more cores will not shorten the large one.`,
            ]
          : []),
        ...whereItRan(worst),
      ],
      fixes: remedy.fixes,
      diagnostics: [
        // With no shuffle, no key chose the partitions.
        ...(remedy.keys || profile.stage.totals.shuffleReadBytes ? [hottestKeys(remedy.keys, remedy.frame)] : []),
        rowsPerPartition(remedy.frame),
      ],
      nodeIds: remedy.nodeIds,
    });
  },
};
