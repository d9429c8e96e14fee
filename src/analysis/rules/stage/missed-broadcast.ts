import { formatBytes } from '../../../lib/units.ts';
import { canSpread, largerFirst, shuffleJoins } from '../../context/join-sides.ts';
import { SHUFFLE_GOES, shuffleCostMs, shuffledBytes, writersOf } from '../../estimates/shuffle-time.ts';
import { aroundEstimate } from '../../estimates/stage-saving.ts';
import { broadcastFixes, fitsBroadcast } from '../../fixes/broadcast.ts';
import { planned } from '../planned.ts';
import { cannotTell, found, notApplicable, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';

/** Between sides closer in size than this, a shuffle is a fair choice. */
const LOPSIDED = 20;

export const missedBroadcast: Rule<'stage'> = {
  id: 'missed-broadcast',
  subject: 'stage',
  title: 'Missed broadcast',
  docs: {
    meaning: 'A join shuffles both sides, though one is small enough to send to every executor.',
    fires:
      'One side takes at most 64 MiB in memory and the other is shuffled and 20 times as large. At stake is the large side’s shuffle, estimated at 30 MiB/s a core.',
    quiet: 'The small side is the one whose unmatched rows an outer join keeps: Spark cannot broadcast it.',
    remedy: 'A broadcast hint, or a broadcast threshold above the small side’s size.',
  },
  explains: ['large-partitions', 'spill', 'bucket-mismatch', 'repeated-shuffle'],
  evaluate(context) {
    const plan = planned(context, { evenIfStopped: true });
    if ('kind' in plan) return plan;
    let outcome = notApplicable('This stage has no shuffle join.');
    for (const join of shuffleJoins(plan.fragment)) {
      if (join.sides.some(({ exchange }) => !exchange)) continue;
      const [large, small] = largerFirst(join, ({ exchange }) => exchange?.op.dataBytes);
      const [largeBytes, smallBytes] = [large.exchange?.op.dataBytes, small.exchange?.op.dataBytes];
      if (largeBytes === undefined || smallBytes === undefined) {
        // A side with no rows has no size either.
        const isEmpty = !small.exchange?.op.writtenRows && largeBytes !== undefined && !join.node.rows;
        outcome = cannotTell('The plan does not give the size of the join’s sides.', isEmpty);
      } else if (!fitsBroadcast(small) || largeBytes < smallBytes * LOPSIDED) {
        outcome = passed(`The join’s smaller side is ${formatBytes(smallBytes)}, beside ${formatBytes(largeBytes)}.`);
      } else if (!canSpread(join, large.side)) {
        outcome = passed(`${small.label} is small, but this join keeps its unmatched rows, so it cannot be broadcast.`);
      } else {
        const stakeMs = shuffleCostMs([large], plan);
        return found({
          severity: severityOf(stakeMs, plan.wallMs),
          headline: `${formatBytes(shuffledBytes([large]))} of ${large.label} was shuffled and sorted to join ${small.label}, which is only ${formatBytes(smallBytes)}.`,
          about: `${large.label} ${small.label}`,
          stakeMs,
          saving: aroundEstimate(stakeMs, 2 * plan.wallMs, SHUFFLE_GOES),
          covers: writersOf([large]),
          evidence: ['Sending the small side to every executor lets the large one be joined without a shuffle.'],
          fixes: broadcastFixes(context, join, small),
          nodeIds: [join.node.id, ...(large.exchange ? [large.exchange.id] : [])],
        });
      }
    }
    return outcome;
  },
};
