import { formatBytes, listOf } from '../../../lib/units.ts';
import { shuffleJoins } from '../../context/join-sides.ts';
import { SHUFFLE_GOES, shuffleCostMs, shuffledBytes, writersOf } from '../../estimates/shuffle-time.ts';
import { aroundEstimate } from '../../estimates/stage-saving.ts';
import { rebucketFixes } from '../../fixes/buckets.ts';
import { planned } from '../planned.ts';
import { found, notApplicable, type Rule, worked } from '../rule.ts';
import { severityOf } from '../severity.ts';

export const bucketMismatch: Rule<'stage'> = {
  id: 'bucket-mismatch',
  subject: 'stage',
  title: 'Buckets not used',
  docs: {
    meaning: 'A bucketed table is shuffled for a join anyway.',
    fires:
      'The plan marks a table as bucketed, and an Exchange stands between it and the join. At stake is that shuffle, estimated at 30 MiB/s a core. A table bucketed on a column that the query does not read is only a note.',
    quiet:
      'No Exchange stands before the join (reported as passed). A bucketed table read by its path looks like any other, so it cannot be seen.',
    remedy:
      'The same key, type and count on both tables. Where one count divides the other, a setting does it without a rewrite.',
  },
  explains: ['repeated-shuffle'],
  evaluate(context) {
    const plan = planned(context);
    if ('kind' in plan) return plan;
    let outcome = notApplicable('This stage joins no bucketed table.');
    for (const join of shuffleJoins(plan.fragment)) {
      const bucketed = join.sides.filter(({ scan }) => scan?.op.bucketing);
      const shuffled = bucketed.filter(({ exchange }) => exchange);
      const [side] = shuffled;
      if (!side) {
        if (bucketed.length)
          outcome = worked(`Bucketing worked: ${listOf(bucketed.map(({ label }) => label))} joined without a shuffle.`);
        continue;
      }
      const other = join.sides.find(({ exchange }) => !exchange);
      const state = side.scan?.op.bucketing?.state;
      const keys = listOf(side.keys.map(({ text }) => text));
      const otherCount = other?.scan?.op.bucketing?.count;
      const cast = side.keys.find(({ castTo }) => castTo);
      const unlike = otherCount
        ? `its buckets do not match the ${otherCount} of ${other?.label} on ${keys}`
        : `its buckets are not on ${keys}, the join’s key`;
      const mismatch = cast
        ? `the join casts its ${cast.column} to ${cast.castTo}, and buckets work only for the type that was stored`
        : unlike;
      const stakeMs = shuffleCostMs(shuffled, plan);
      return found({
        severity: state === 'other-column' ? 'info' : severityOf(stakeMs, plan.wallMs),
        headline: `${side.label} is bucketed, yet ${formatBytes(shuffledBytes([side]))} of it was shuffled: ${state === 'switched-off' ? 'bucketing is switched off' : mismatch}.`,
        isFirm: state === 'other-column',
        stakeMs,
        saving: aroundEstimate(stakeMs, 2 * plan.wallMs, SHUFFLE_GOES),
        covers: writersOf(shuffled),
        evidence: [
          'Buckets avoid the shuffle only when both tables have the same number of them, on the join’s key. The sorts are still needed.',
        ],
        fixes: rebucketFixes(context, join, side, otherCount),
        nodeIds: shuffled.flatMap(({ exchange, scan }) => [exchange?.id ?? [], scan?.id ?? []].flat()),
      });
    }
    return outcome;
  },
};
