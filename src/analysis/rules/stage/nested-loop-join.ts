import { maxBy } from '../../../lib/stats.ts';
import { clip, formatCount, formatDuration, plural } from '../../../lib/units.ts';
import type { Outcome } from '../../../model/finding.ts';
import { type NodeOf, ofKind, rowsOut } from '../../../model/plan.ts';
import { evenWorkMs } from '../../context/even-work.ts';
import { noEstimate, shareOf } from '../../estimates/stage-saving.ts';
import { loopJoinFix } from '../../fixes/loop-join.ts';
import { planned } from '../planned.ts';
import { cannotTell, found, notApplicable, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';

const HANDFUL = 20;
/** The most that one pair can take: bounds the cost where a stage spends its time on something else. */
const PAIR_MS = { compared: 20e-6, called: 1e-3 };

function pairMs({ name, op: { condition } }: NodeOf<'loop-join'>): number {
  const isPlain = condition !== undefined && !/\b(?!cast\(|AND\b|OR\b|NOT\b)\w+\(|LIKE/.test(condition);
  return isPlain && name !== 'CartesianProduct' ? PAIR_MS.compared : PAIR_MS.called;
}

const conditionOf = ({ op }: NodeOf<'loop-join'>): string =>
  op.condition ? `Its condition is ${clip(op.condition, 300)}.` : 'It has no condition at all.';

/** Tasks that never finished leave no count, so only the side that was broadcast or shuffled is known. */
function stoppedIn(joins: NodeOf<'loop-join'>[], wallMs: number): Outcome {
  const sized = joins.map((join) => ({ join, rows: join.children.map(rowsOut).filter(Boolean) }));
  const { join, rows: [known] = [] } = sized.find(({ rows }) => rows.every((count = 0) => count > HANDFUL)) ?? {};
  if (!join) return passed(`One side has ${HANDFUL} rows or fewer.`);
  const others = known ? `each of ${plural(known, 'row')}` : 'every row';
  return found({
    severity: severityOf(wallMs, wallMs),
    headline: `The stage was stopped after ${formatDuration(wallMs)} in a join with no equality, which compares each row with ${others} of the other side.`,
    stakeMs: wallMs,
    saving: noEstimate('No task finished, so the size of the join is unknown.'),
    evidence: [conditionOf(join)],
    fixes: [loopJoinFix(join)],
    nodeIds: [join.id],
  });
}

export const nestedLoopJoin: Rule<'stage'> = {
  id: 'nested-loop-join',
  subject: 'stage',
  title: 'Nested-loop join',
  docs: {
    meaning: 'A join with no equality compares every pair of rows.',
    fires:
      'The plan has a BroadcastNestedLoopJoin or a CartesianProduct. At stake is the stage, at most 20 ns for each pair that is only compared, and 1 µs where the condition calls a function or the pair is put out. Where the stage was stopped before any task finished, all of its time is at stake.',
    quiet: 'One side has 20 rows or fewer.',
    remedy: 'Bins for a range, and a union of joins for an OR. Otherwise, an equality that the user has to name.',
  },
  explains: ['spill', 'gc-pressure', 'tiny-partitions'],
  evaluate(context) {
    const plan = planned(context, { evenIfStopped: true });
    if ('kind' in plan) return plan;
    const joins = ofKind(plan.fragment.nodes, 'loop-join');
    if (!joins.length) return notApplicable('Every join in this stage, if it has one, has an equality.');
    if (!context.stage.tasks.succeeded) return stoppedIn(joins, plan.wallMs);
    const counted = joins.flatMap((join) => {
      const [left, right] = join.children.map(rowsOut);
      if (left === undefined || right === undefined) return [];
      // A cartesian product computes each partition of one side once for each of the other's, and counts it each time.
      const repeats = join.name === 'CartesianProduct' && join.children.every(({ op }) => op.kind !== 'exchange');
      return [{ join, left, right, repeats, pairs: (left * right) / (repeats ? context.stage.tasks.total : 1) }];
    });
    if (!counted.length) return cannotTell('The plan does not give the rows of the join’s sides.', true);
    const worst = maxBy(
      counted.filter(({ left, right }) => Math.min(left, right) > HANDFUL),
      ({ pairs }) => pairs,
    );
    if (!worst) return passed(`One side has ${HANDFUL} rows or fewer.`);
    const { join, left, right, pairs, repeats } = worst;
    const { status, tasks } = context.stage;
    const [allPairs, mostMs] =
      status === 'complete' ? [pairs, evenWorkMs(context)] : [(pairs * tasks.total) / tasks.succeeded, plan.wallMs];
    const stakeMs = Math.min(mostMs, (allPairs * pairMs(join)) / plan.sideBySide);
    const fix = loopJoinFix(join);
    const sides = repeats ? '' : `, ${formatCount(left)} rows with ${formatCount(right)}`;
    return found({
      severity: severityOf(stakeMs, plan.wallMs),
      headline: `The join has no equality, so it compares ${plural(pairs, 'pair')}${sides}, in a stage ${status === 'complete' ? 'of' : 'that was stopped after'} ${formatDuration(plan.wallMs)}.`,
      about: `${conditionOf(join)} ${pairs}`,
      stakeMs,
      saving: fix.snippets.pyspark
        ? shareOf(stakeMs, 0.3, 0.95, 'if each row is then compared with few others')
        : noEstimate('It depends on which equality can be added to the join.'),
      evidence: [conditionOf(join), ...(join.rows === undefined ? [] : [`${plural(join.rows, 'row')} came out.`])],
      fixes: [fix],
      nodeIds: [join.id],
    });
  },
};
