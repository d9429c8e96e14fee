// Moving a step that drops rows to before the steps that pay for them.

import { clip, listOf } from '../../lib/units.ts';
import type { Fix } from '../../model/finding.ts';
import type { PlanNode } from '../../model/plan.ts';
import { joinedSide, streamedSide } from '../../model/plan.ts';
import { describeStep, keysAfter, mainTable } from '../context/stage-name.ts';
import { advice } from './advice.ts';

const tableOf = (join: PlanNode): string => mainTable(joinedSide(join)) ?? 'the other side';

function joinTo(node: PlanNode): string {
  const keys = node.op.kind === 'join' ? node.op.keys[node.children[0] === streamedSide(node) ? 'left' : 'right'] : [];
  return `the join to ${tableOf(node)}${keysAfter('on', keys)}`;
}

export const droppingStep = (node: PlanNode): string =>
  node.op.kind === 'filter' ? `the filter ${clip(node.op.condition ?? '', 120)}` : joinTo(node);

/** `suppliers` bring columns that the dropper needs. With `isMade`, it needs a column from each side of `first`. */
export const moveEarlier = (dropper: PlanNode, first: PlanNode, suppliers: PlanNode[], isMade: boolean): Fix => ({
  ...advice(
    'move-earlier',
    `Move ${droppingStep(dropper)} before “${describeStep(first)}”`,
    ...(suppliers.length
      ? [`Move ${listOf(suppliers.toReversed().map(joinTo))} in front of it, as it needs a column from there.`]
      : []),
    ...(isMade
      ? [
          'Its keys come from both sides of that join. Join it to one side first, on the keys that this side has; the others then become keys of that join, which no longer makes the rows.',
        ]
      : []),
    'No outer join, window or aggregate lies between, so the rows stay the same.',
  ),
  caveat: 'Keep every condition, and any filter on the tables that you move.',
});
