import { maxBy } from '../../../lib/stats.ts';
import { capitalise, formatCount, formatNumber, plural, SECOND } from '../../../lib/units.ts';
import { rowsOut, walk } from '../../../model/plan.ts';
import { stageKey } from '../../../model/stage.ts';
import { keepsRows } from '../../context/plan-rows.ts';
import { describeStep } from '../../context/stage-name.ts';
import { shareOf } from '../../estimates/stage-saving.ts';
import { droppingStep, moveEarlier } from '../../fixes/reorder.ts';
import { taskMsOf, wallOf } from '../../work/blocks.ts';
import type { Dropper } from '../../work/late-drops.ts';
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
      'Inner, semi or anti joins, or filters, each keep half or less, and together a tenth or less, of a million rows or more, and could stand before a join, an explode or a UDF that they pass. At stake is the share of those stages’ rows that these steps handled.',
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
    const { droppers, kept } = drop;
    const [{ node, before, carriers, rowsIn }] = droppers as [Dropper];
    const others = carriers.filter((one) => !keepsRows(one)).length - 1;
    const share = kept < 0.001 ? 'under 0.1%' : `${formatNumber(100 * kept)}%`;
    const carried = others ? `, ${others > 1 ? `${others} more steps carry` : 'another step carries'} them,` : ',';
    const dropping = droppers.length > 1 ? `${droppers.length} later steps keep` : `${droppingStep(node)} keeps`;
    return found({
      severity: severityOf(stakeMs, query.durationMs ?? wallOf(stages)),
      headline: `“${describeStep(before)}” puts out ${plural(rowsOut(before) ?? rowsIn, 'row')}${carried} and then ${dropping} ${share}.`,
      stakeMs,
      saving: shareOf(
        stakeMs,
        0.4,
        1,
        'if those rows are dropped first; inside a stage this goes by rows, not by a timer',
      ),
      evidence: [
        ...droppers.map(
          ({ node, rowsIn }) =>
            `${capitalise(droppingStep(node))} keeps ${formatCount(node.rows ?? 0)} of ${plural(rowsIn, 'row')}.`,
        ),
        'Spark runs joins in the order in which they are written.',
      ],
      fixes: [moveEarlier(droppers, before)],
      nodeIds: [...droppers.map(({ node }) => node.id), before.id],
      covers: drop.stages.map(stageKey),
    });
  },
};
