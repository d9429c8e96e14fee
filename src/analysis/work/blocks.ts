// A query's plan, cut into the pieces that ran as stages.

import { coveredMs, spanOf } from '../../lib/spans.ts';
import { sumBy } from '../../lib/stats.ts';
import type { PlanNode } from '../../model/plan.ts';
import type { Metric, Stage } from '../../model/stage.ts';
import type { Fragment } from '../context/fragment.ts';
import { fragmentOf, fragmentsOf } from '../context/fragment.ts';

/** A fragment with the stages that ran it. One that a cache or a reuse spared has none. */
export interface Block {
  fragment?: Fragment;
  stages: Stage[];
}

export const taskMsOf = (stages: Stage[]): number => sumBy(stages, ({ totals }) => totals.runMs);
export const wallOf = (stages: Stage[]): number => sumBy(stages, ({ wallMs }) => wallMs);
/** Stages that ran side by side count once. */
export const elapsedIn = (stages: Pick<Stage, 'firstLaunchAt' | 'completedAt' | 'wallMs'>[]): number =>
  coveredMs(stages.flatMap(({ firstLaunchAt, completedAt }) => spanOf(firstLaunchAt, completedAt))) ||
  sumBy(stages, ({ wallMs }) => wallMs);

/** Each of `stages` is in exactly one. Those that fit no piece of the plan come last, each by itself. */
export function blocksOf(plan: PlanNode | undefined, stages: Stage[]): Block[] {
  const blocks = new Map(
    (plan ? fragmentsOf(plan) : []).map((fragment): [Fragment | undefined, Block] => [
      fragment,
      { fragment, stages: [] },
    ]),
  );
  const unplaced: Block[] = [];
  for (const stage of stages) {
    const block = plan && blocks.get(fragmentOf(stage, plan));
    if (block) block.stages.push(stage);
    else unplaced.push({ stages: [stage] });
  }
  return [...blocks.values(), ...unplaced];
}

/** A shuffle counts where it is written. */
export const operatorsIn = ({ fragment }: Block): PlanNode[] => [
  ...(fragment?.output ? [fragment.output] : []),
  ...(fragment?.nodes ?? []),
];

export const blockByOperator = (blocks: Block[]): Map<PlanNode, Block> =>
  new Map(blocks.flatMap((block) => operatorsIn(block).map((node) => [node, block])));

export interface TimedPart {
  /** Unset for the wait for shuffle data, which may come from several shuffles. */
  node?: PlanNode;
  ms: number;
}

/** What Spark timed by itself, and the rest, which the operators that it fused have in common. */
export function timeIn({ fragment, stages }: Block): { timed: TimedPart[]; restMs: number } {
  const total = (metric: Metric): number => sumBy(stages, ({ totals }) => totals[metric]);
  const output = fragment?.output;
  const parts: TimedPart[] = [
    { ms: total('fetchWaitMs') },
    ...(output ? [{ node: output, ms: (output.nativeName && output.ownMs) || total('shuffleWriteMs') }] : []),
    ...(fragment?.nodes ?? []).toReversed().map((node) => ({ node, ms: node.ownMs ?? 0 })),
  ];
  let restMs = total('runMs');
  // Python's timer runs beside the JVM's, so not all of them need fit.
  const timed = parts.filter(({ ms }) => {
    if (ms <= 0 || ms > restMs) return false;
    restMs -= ms;
    return true;
  });
  return { timed, restMs };
}
