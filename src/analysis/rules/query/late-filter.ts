import { maxBy } from '../../../lib/stats.ts';
import { formatCount, formatNumber, plural, SECOND } from '../../../lib/units.ts';
import type { PlanNode } from '../../../model/plan.ts';
import { rowsOut, walk } from '../../../model/plan.ts';
import { stageKey } from '../../../model/stage.ts';
import { keepsRows } from '../../context/plan-rows.ts';
import { describeStep } from '../../context/stage-name.ts';
import { shareOf } from '../../estimates/stage-saving.ts';
import { droppingStep, moveEarlier } from '../../fixes/reorder.ts';
import { taskMsOf, wallOf } from '../../work/blocks.ts';
import { lateDrops } from '../../work/late-drops.ts';
import type { Rule } from '../rule.ts';
import { cannotTell, found, passed } from '../rule.ts';
import { severityOf } from '../severity.ts';

const WORTH_SAYING_MS = SECOND;

export const lateFilter: Rule<'query'> = {
  id: 'late-filter',
  subject: 'query',
  title: 'Late filter',
  docs: {
    meaning: 'Many rows are made or carried through costly steps, and a later join or filter drops nearly all.',
    fires:
      'An inner, semi or anti join, or a filter, keeps a tenth or less of a million rows or more, and could stand before a join, an explode or a UDF that they pass. At stake is the share of those stages’ rows that these steps handled.',
    quiet:
      'An outer join, a window, an aggregate or a limit forbids the move, or the step in between computes a column that it needs.',
    remedy: 'The step to move, and where to. The plan does not hold enough of the query to rewrite it.',
  },
  explains: ['row-explosion', 'spill', 'gc-pressure', 'large-partitions'],
  evaluate({ query, plan, stages }) {
    if (!plan || !walk(plan).some(({ rows }) => rows)) return cannotTell('The plan gives no rows.', true);
    const drop = maxBy(lateDrops(plan, stages), ({ taskMs }) => taskMs);
    const stakeMs = drop ? (wallOf(drop.stages) * drop.taskMs) / (taskMsOf(drop.stages) || 1) : 0;
    if (!drop || stakeMs < WORTH_SAYING_MS) return passed('No costly step handles many rows that are dropped later.');
    const { dropper, rowsIn, carriers, suppliers } = drop;
    const steps = carriers.filter((node) => !keepsRows(node));
    const first = steps.at(-1) as PlanNode;
    const kept = dropper.rows ?? 0;
    const share = kept / rowsIn < 0.001 ? 'under 0.1%' : `${formatNumber((100 * kept) / rowsIn)}%`;
    const carried =
      steps.length > 1
        ? `, ${steps.length > 2 ? `${steps.length - 1} more steps carry` : 'another step carries'} them,`
        : ',';
    return found({
      severity: severityOf(stakeMs, query.durationMs ?? wallOf(stages)),
      headline: `“${describeStep(first)}” puts out ${plural(rowsOut(first) ?? rowsIn, 'row')}${carried} and then ${droppingStep(dropper)} keeps ${share}.`,
      stakeMs,
      saving: shareOf(
        stakeMs,
        0.4,
        1,
        'if those rows are dropped first; inside a stage this goes by rows, not by a timer',
      ),
      evidence: [
        `It keeps ${formatCount(kept)} of ${plural(rowsIn, 'row')}. Spark runs joins in the order in which they are written.`,
      ],
      fixes: [moveEarlier(dropper, first, suppliers, drop.isMade)],
      nodeIds: [dropper.id, first.id],
      covers: drop.stages.map(stageKey),
    });
  },
};
