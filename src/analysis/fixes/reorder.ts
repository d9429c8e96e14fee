// Moving a step that drops rows to before the steps that pay for them.

import { capitalise, clip, listOf } from '../../lib/units.ts';
import type { Fix } from '../../model/finding.ts';
import type { PlanNode } from '../../model/plan.ts';
import { joinedSide, streamedSide } from '../../model/plan.ts';
import { describeStep, keysAfter, mainTable } from '../context/stage-name.ts';
import type { Dropper } from '../work/late-drops.ts';
import { advice } from './advice.ts';

const tableOf = (join: PlanNode): string => mainTable(joinedSide(join)) ?? 'the other side';

function joinTo(node: PlanNode): string {
  const keys = node.op.kind === 'join' ? node.op.keys[node.children[0] === streamedSide(node) ? 'left' : 'right'] : [];
  return `the join to ${tableOf(node)}${keysAfter('on', keys)}`;
}

export const droppingStep = (node: PlanNode): string =>
  node.op.kind === 'filter' ? `the filter ${clip(node.op.condition ?? '', 120)}` : joinTo(node);

export function moveEarlier(droppers: Dropper[], before: PlanNode): Fix {
  const own = droppers.map(({ node }) => node);
  const needs = droppers.flatMap(({ node, suppliers, isMade }) => {
    const others = suppliers.filter((one) => !own.includes(one)).toReversed();
    return [
      others.length && `Move ${listOf(others.map(joinTo))} too, as ${droppingStep(node)} needs a column from there.`,
      isMade &&
        `${capitalise(droppingStep(node))} has keys from both sides of that step. Join it to one side first, on the keys that this side has; the others then become keys of that step, which no longer makes the rows.`,
    ].flatMap((sentence) => sentence || []);
  });
  return {
    ...advice(
      'move-earlier',
      `Move ${own.length > 2 ? `${own.length} steps` : listOf(own.map(droppingStep))} before “${describeStep(before)}”`,
      ...(own.length > 2 ? [`They are ${listOf(own.map(droppingStep), own.length)}.`] : []),
      ...needs,
      'No outer join, window or aggregate lies between, so the rows stay the same.',
    ),
    caveat: 'Keep every condition, and any filter on the tables that you move.',
  };
}
