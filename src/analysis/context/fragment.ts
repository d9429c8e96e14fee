import { memoised } from '../../lib/memoised.ts';
import { groupsOf, unique } from '../../lib/stats.ts';
import { type NodeOf, ofKind, type PlanNode, type Project, walk } from '../../model/plan.ts';
import { type Stage, stageKey } from '../../model/stage.ts';

/** The operators that run in one stage: a piece of the plan, cut at its exchanges. */
export interface Fragment {
  /** Parents first. */
  nodes: PlanNode[];
  inputs: NodeOf<'exchange'>[];
  output?: NodeOf<'exchange'>;
}

export const endsFragment = ({ op }: PlanNode): boolean =>
  op.kind === 'exchange' || op.kind === 'boundary' || (op.kind === 'scan' && op.source === 'cache');

function fragmentFrom(top: PlanNode, above?: PlanNode): Fragment {
  const reached = walk(top, endsFragment);
  return {
    nodes: reached.filter(({ op }) => op.kind !== 'exchange'),
    inputs: ofKind(reached, 'exchange'),
    output: above && ofKind([above], 'exchange')[0],
  };
}

/** The root's comes first, and each before those that feed it. */
export const fragmentsOf = memoised((plan: PlanNode): Fragment[] => {
  const cuts = walk(plan).filter(endsFragment);
  return [fragmentFrom(plan), ...cuts.flatMap((cut) => cut.children.map((child) => fragmentFrom(child, cut)))];
});

const byNamedStage = memoised((plan: PlanNode): Map<string, Fragment[]> => {
  const named = fragmentsOf(plan).flatMap((fragment) => {
    const { nodes, inputs, output } = fragment;
    const own = [...nodes.flatMap(({ stages }) => stages), ...(output?.op.writerStages ?? [])];
    // A reused shuffle has several readers, so it says least.
    return unique(own.length ? own : inputs.flatMap(({ op }) => op.readerStages)).map((key) => ({ key, fragment }));
  });
  return new Map(groupsOf(named, ({ key }) => key).map(([key, same]) => [key, same.map(({ fragment }) => fragment)]));
});

function sharesCodegen({ nodes }: Fragment, stage: Stage): boolean {
  const ids = stage.dag?.codegenIds ?? [];
  return nodes.some(({ codegenId }) => codegenId !== undefined && ids.includes(codegenId));
}

function hasShape({ inputs, output }: Fragment, { totals }: Stage): boolean {
  return (
    inputs.length > 0 === Boolean(totals.shuffleReadRecords) && Boolean(output) === Boolean(totals.shuffleWriteRecords)
  );
}

/** A query that reads an RDD also runs that RDD's own stages, which are no part of its plan. */
function comesBefore({ dag }: Stage, { nodes }: Fragment): boolean {
  const scans = nodes.filter(({ name }) => /^Scan( ExistingRDD.*|\s*)$/.test(name));
  return (
    Boolean(dag && scans.length) && !scans.some(({ name }) => dag?.operators.some((one) => one.trim() === name.trim()))
  );
}

/**
 * A log ties each stage to its operators. A page names a stage only from Spark 3.0, and only when it has several tasks.
 * The weaker clues narrow the candidates in turn; an ambiguous stage gets no fragment rather than a guess.
 */
export function fragmentOf(stage: Stage, plan: PlanNode): Fragment | undefined {
  const clues = [
    ({ inputs }: Fragment) => inputs.some(({ op }) => op.readerStages.includes(stageKey(stage))),
    (fragment: Fragment) => sharesCodegen(fragment, stage),
    (fragment: Fragment) => hasShape(fragment, stage),
    ({ inputs }: Fragment) => inputs.length === stage.dag?.exchanges,
    ({ output }: Fragment) => output !== undefined && rowsInto(output) === stage.totals.shuffleWriteRecords,
  ];
  const named = byNamedStage(plan).get(stageKey(stage));
  if (named?.length === 1) return named[0];
  let candidates = named ?? fragmentsOf(plan).filter((fragment) => !comesBefore(stage, fragment));
  for (const clue of clues) {
    const fitting = candidates.filter(clue);
    if (fitting.length === 1) return fitting[0];
    if (fitting.length > 1) candidates = fitting;
  }
  return undefined;
}

/** The rows that reach a node: the count of the nearest operator beneath it that has one. */
function rowsInto(node: PlanNode): number | undefined {
  return walk(node, (one) => one !== node && one.rows !== undefined).find(
    (one) => one !== node && one.rows !== undefined,
  )?.rows;
}

/** The projection of an operator's rows, where they go into one with at most filters between. */
export function projectionOf(node: PlanNode, nodes: PlanNode[]): Project | undefined {
  const parent = nodes.find(({ children }) => children.includes(node));
  if (parent?.op.kind === 'filter')
    return projectionOf(
      parent,
      nodes.filter((one) => one !== node),
    );
  return parent?.op.kind === 'project' ? parent.op : undefined;
}

/** A stage whose operators are known. */
export interface Planned {
  fragment: Fragment;
  wallMs: number;
  /** How many of the stage's tasks ran at once. */
  sideBySide: number;
}

/** Databricks sends a broadcast through a shuffle, so bytes alone do not say that the stage's partitions come from one. */
export const readsShuffle = ({ stage, fragment }: { stage: Stage; fragment?: Fragment }): boolean =>
  Boolean(stage.totals.shuffleReadBytes) &&
  !(fragment?.inputs.length === 0 && ofKind(fragment.nodes, 'boundary').length > 0 && stage.totals.inputBytes);
