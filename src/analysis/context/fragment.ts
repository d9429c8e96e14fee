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

function fragmentsOf(plan: PlanNode): Fragment[] {
  const cuts = walk(plan).filter(endsFragment);
  return [fragmentFrom(plan), ...cuts.flatMap((cut) => cut.children.map((child) => fragmentFrom(child, cut)))];
}

function namesStage({ nodes, inputs, output }: Fragment, key: string): boolean {
  return (
    nodes.some((node) => node.stages.includes(key)) ||
    inputs.some(({ op }) => op.readerStages.includes(key)) ||
    output?.op.writerStages.includes(key) === true
  );
}

function sharesCodegen({ nodes }: Fragment, stage: Stage): boolean {
  const ids = stage.dag?.codegenIds ?? [];
  return nodes.some(({ codegenId }) => codegenId !== undefined && ids.includes(codegenId));
}

function hasShape({ inputs, output }: Fragment, { totals }: Stage): boolean {
  return (
    inputs.length > 0 === Boolean(totals.shuffleReadRecords) && Boolean(output) === Boolean(totals.shuffleWriteRecords)
  );
}

/**
 * Spark names a stage in the plan's metrics only from 3.0, and only when it has several tasks.
 * The weaker clues narrow the candidates in turn; an ambiguous stage gets no fragment rather than a guess.
 */
export function fragmentOf(stage: Stage, plan: PlanNode): Fragment | undefined {
  const clues = [
    (fragment: Fragment) => namesStage(fragment, stageKey(stage)),
    (fragment: Fragment) => sharesCodegen(fragment, stage),
    (fragment: Fragment) => hasShape(fragment, stage),
    ({ inputs }: Fragment) => inputs.length === stage.dag?.exchanges,
    ({ output }: Fragment) => output !== undefined && rowsInto(output) === stage.totals.shuffleWriteRecords,
  ];
  let candidates = fragmentsOf(plan);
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
