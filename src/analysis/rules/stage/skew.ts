import { ratio, sum } from '../../../lib/stats.ts';
import { formatBytes, formatCount, formatDuration, formatNumber, plural } from '../../../lib/units.ts';
import type { Check } from '../../../model/finding.ts';
import { ofKind } from '../../../model/plan.ts';
import { NOTICEABLE_MS } from '../../../model/thresholds.ts';
import { formatAmount, READ_BYTES } from '../../context/measures.ts';
import type { StageContext } from '../../context/stage-context.ts';
import { type Load, multiplyingJoin, worstOf } from '../../context/tail.ts';
import { ranFor, taskCount, timesMedian, whereItRan } from '../../context/task-wording.ts';
import { bySpreading } from '../../estimates/stage-saving.ts';
import { hottestKeys, rowsPerPartition } from '../../fixes/diagnostics.ts';
import { skewRemedy } from '../../fixes/skew.ts';
import { found, passed, type Rule, worked } from '../rule.ts';
import { severityOf } from '../severity.ts';
import { tailStakeMs, timedTail } from '../slow-tasks.ts';

/** Among tasks of a few milliseconds, ratios mean nothing: less than this is not even a note. */
const NOISE_MS = 250;

function handledByAqe({ fragment }: StageContext): Check | undefined {
  const split = sum(ofKind(fragment?.nodes ?? [], 'aqe-read').map(({ op }) => op.splitPartitions));
  return split ? worked(`Handled: AQE split ${plural(split, 'skewed partition')} of this join.`) : undefined;
}

function hiddenByMerging({ tail, limits }: StageContext, load: Load | undefined): string[] {
  if (!tail?.merged || !load || load.ratio >= limits.skewRatio) return [];
  const { partitions, typicalBytes, upToBytes } = tail.merged;
  return [
    `This task is one partition of ${formatCount(partitions)}, and the others average ${formatBytes(typicalBytes)}. AQE merged those into tasks of up to ${formatBytes(upToBytes)}, which hides the skew.`,
  ];
}

export const skew: Rule<'stage'> = {
  id: 'skew',
  subject: 'stage',
  title: 'Skew',
  docs: {
    meaning:
      'A few tasks handle far more bytes or records than the median, and run longer for it. This includes one unsplittable file among small ones, and a join that multiplies the rows of one key.',
    fires:
      'A task read or wrote at least the skew ratio ({skewRatio}) times the median, and ran 1.5 times as long. Where AQE merged the other partitions, one too large to be merged is compared with them as they were. At stake is its time beyond the median. A partition over the "too large" limit ({largeBytes}) is a warning as soon as it costs 5 s.',
    quiet:
      'Another task handled as much data quickly; the time is out of all proportion to the data; or the large tasks are so many that they keep every core busy. Skew that AQE split is reported as handled.',
    remedy:
      'It depends on the operator: AQE’s split, a broadcast or a salt for a join; a rewrite for an aggregate, a window or a write; a repartition after reading a file that cannot be split. More partitions never help.',
  },
  explains: [
    'low-parallelism',
    'spill',
    'tiny-partitions',
    'missed-broadcast',
    'repeated-shuffle',
    'row-explosion',
    'gc-pressure',
    'waiting-tasks',
  ],
  evaluate(context) {
    const timed = timedTail(context);
    if ('kind' in timed) return timed;
    const { tail, wallMs } = timed;
    const multiplier = tail.heavy.length ? undefined : multiplyingJoin(context.fragment, context.stage, tail);
    const outliers = multiplier ? tail.unexplained : tail.heavy;
    const [worst] = outliers;
    const handled = handledByAqe(context);
    if (!worst || worst.runMs - tail.peerMs < NOISE_MS) {
      if (handled) return handled;
      if (worst) return passed(`No task lost more than ${formatDuration(worst.runMs - tail.peerMs)} to its data.`);
      return passed(
        `No task was slow because of its data; the slowest took ${formatNumber(ratio(tail.maxMs, Math.max(1, tail.peerMs)))} times the median time.`,
      );
    }
    const count = worstOf(outliers).length;
    const stakeMs = tailStakeMs(context, timed, outliers);
    const { load } = worst;
    const upTo = count > 1 ? 'up to ' : '';
    const what = load
      ? `${load.measure.verb} ${upTo}${formatAmount(load.measure, load.amount)}, ${timesMedian(load.ratio)},`
      : `read no more than the rest, but the join multiplied its input into ${formatCount(multiplier?.rows ?? 0)} rows,`;
    const oversized = context.volume.taskBytes && (READ_BYTES.of(worst.metrics) ?? 0) > context.limits.largeBytes;
    const severity = severityOf(stakeMs, wallMs, oversized && stakeMs >= NOTICEABLE_MS);
    if (handled && severity === 'info') return handled;
    const remedy = skewRemedy(context, worst);
    return found({
      severity,
      headline: `${taskCount(count)} ${what} and ran for ${upTo}${ranFor(worst.runMs, wallMs)}.`,
      isRisk: oversized && stakeMs >= NOTICEABLE_MS,
      stakeMs,
      saving: bySpreading(context),
      evidence: [
        ...hiddenByMerging(context, load),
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
        ...(remedy.keys || context.stage.totals.shuffleReadBytes ? [hottestKeys(remedy.keys, remedy.frame)] : []),
        rowsPerPartition(remedy.frame),
      ],
      nodeIds: remedy.nodeIds,
    });
  },
};
