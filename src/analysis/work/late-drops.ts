// Rows that are made, or carried through costly steps, only for a later join or filter to drop them.

import { groupsOf, sumBy, unique } from '../../lib/stats.ts';
import type { Key, OperatorKind, PlanNode, Side } from '../../model/plan.ts';
import { joinedSide, rowsOut, streamedSide, walk } from '../../model/plan.ts';
import type { Stage } from '../../model/stage.ts';
import { keepsUnmatched } from '../context/join-sides.ts';
import { comesFrom, keepsRows } from '../context/plan-rows.ts';
import type { Block } from './blocks.ts';
import { blockByOperator, blocksOf, operatorsIn, timeIn } from './blocks.ts';

const KEEP_AT_MOST = 0.1;
const EACH_KEEPS_AT_MOST = 0.5;
const MANY_ROWS = 1e6;

/** The most that a step takes for one row: bounds the cost where a stage spends its time on something else. */
function mostMsARow({ op }: PlanNode): number {
  if (op.kind === 'join') return op.strategy === 'broadcast' ? 0.00015 : 0.0005;
  const bounds: Partial<Record<OperatorKind, number>> = {
    exchange: 0.002,
    sort: 0.001,
    generate: 0.0005,
    python: 0.05,
  };
  return bounds[op.kind] ?? 0;
}

/** A join or filter that could stand earlier. */
export interface Dropper {
  node: PlanNode;
  rowsIn: number;
  /** The share of them. */
  kept: number;
  /** The step in front of which it can go. */
  before: PlanNode;
  /** The steps that need not see the dropped rows, from the dropper down. */
  carriers: PlanNode[];
  /** The joins among them that bring a column which the dropper needs, and so move with it. */
  suppliers: PlanNode[];
  /** True when the last carrier makes the rows, and the dropper must become a part of it. */
  isMade: boolean;
}

export interface LateDrop {
  /** All that can go in front of one step, in the order in which the rows reach them. */
  droppers: Dropper[];
  /** The share that they keep together. */
  kept: number;
  stages: Stage[];
  taskMs: number;
}

const idsOf = (keys: Key[]): number[] => keys.map(({ columnId = Number.NaN }) => columnId);
const sideOf = (join: PlanNode, child: PlanNode | undefined): Side => (join.children[0] === child ? 'left' : 'right');

/** The columns by which a node drops rows of `stream`. Unset unless they are all that it goes by. */
function dropsBy(node: PlanNode, stream: PlanNode): number[] | undefined {
  const { op } = node;
  if (node.varies) return undefined;
  if (op.kind === 'filter') return op.columnIds;
  if (op.kind !== 'join' || op.hasCondition || !['inner', 'left_semi', 'left_anti'].includes(op.type)) return undefined;
  return idsOf(op.keys[sideOf(node, stream)]);
}

/** Follows the rows down for as long as dropping them there would give the same result. */
function pathFrom(
  top: PlanNode,
  columns: number[],
  passesSuppliers: boolean,
): Pick<Dropper, 'carriers' | 'suppliers' | 'isMade'> {
  const path = { carriers: [] as PlanNode[], suppliers: [] as PlanNode[], isMade: false };
  let needed = columns;
  const from = (side: PlanNode | undefined): number[] =>
    needed.filter((columnId) => side && comesFrom(side, { text: '', columnId }));
  for (let node: PlanNode | undefined = top; node && !node.varies; node = streamedSide(node)) {
    const { op } = node;
    const stream = streamedSide(node);
    if (op.kind === 'join') {
      const brought = from(joinedSide(node));
      const side = sideOf(node, stream);
      const isOuter = op.type !== 'inner';
      if (keepsUnmatched(op, side === 'left' ? 'right' : 'left') || (isOuter && brought.length)) break;
      if (brought.length && !passesSuppliers) break;
      path.carriers.push(node);
      if (brought.length && op.strategy === 'shuffle') return { ...path, isMade: brought.length < needed.length };
      if (brought.length) path.suppliers.push(node);
      needed = [...needed.filter((id) => !brought.includes(id)), ...(brought.length ? idsOf(op.keys[side]) : [])];
      if (needed.some(Number.isNaN)) break;
    } else if (op.kind === 'project') {
      if (needed.some((id) => op.columnIds?.includes(id) && !op.passes.includes(id))) break;
    } else if (op.kind === 'python' || op.kind === 'generate') {
      if (from(stream).length < needed.length) break;
      path.carriers.push(node);
    } else if (op.kind === 'exchange' || op.kind === 'sort') {
      path.carriers.push(node);
    } else if (op.kind !== 'filter' && !keepsRows(node)) break;
  }
  return path;
}

/** Inside a fused block the only evidence is rows, so its time goes by the share of them that these steps handled. */
function timeOf(carriers: PlanNode[], block: Block): number {
  const { timed, restMs } = timeIn(block);
  const rowsAt = (nodes: PlanNode[]): number =>
    sumBy(nodes, (node) => (node.op.kind === 'project' || node.op.kind === 'aqe-read' ? 0 : rowsOut(node)));
  const measuredMs = sumBy(timed, ({ node, ms }) => (node && carriers.includes(node) ? ms : 0));
  const mostMs = sumBy(carriers, (node) => (rowsOut(node) ?? 0) * mostMsARow(node));
  return Math.min(mostMs, measuredMs + (restMs * rowsAt(carriers)) / (rowsAt(operatorsIn(block)) || 1));
}

function dropperAt(node: PlanNode): Dropper[] {
  const stream = streamedSide(node);
  const rowsIn = rowsOut(stream) ?? 0;
  const kept = (node.rows ?? rowsIn) / rowsIn;
  const columns = stream && kept <= EACH_KEEPS_AT_MOST ? dropsBy(node, stream) : undefined;
  if (!stream || !columns?.length || columns.some(Number.isNaN)) return [];
  // A join by shuffle needs its own shuffle wherever it stands.
  const top = walk(stream, (one) => !keepsRows(one)).at(-1) ?? stream;
  const path = pathFrom(node.op.kind === 'join' ? top : stream, columns, node.op.kind === 'join');
  const steps = path.carriers.filter((one) => !keepsRows(one));
  return steps.some((one) => !path.suppliers.includes(one))
    ? [{ node, rowsIn, kept, before: steps.at(-1) as PlanNode, ...path }]
    : [];
}

export function lateDrops(plan: PlanNode, stages: Stage[]): LateDrop[] {
  const blockOf = blockByOperator(blocksOf(plan, stages));
  return groupsOf(walk(plan).toReversed().flatMap(dropperAt), ({ before }) => String(before.id)).flatMap(
    ([, droppers]) => {
      const kept = droppers.reduce((share, one) => share * one.kept, 1);
      if (kept > KEEP_AT_MOST || droppers.every(({ rowsIn }) => rowsIn < MANY_ROWS)) return [];
      const carriers = unique(droppers.flatMap((one) => one.carriers));
      const blocks = unique(carriers.flatMap((node) => blockOf.get(node) ?? []));
      const carriedMs = sumBy(blocks, (block) =>
        timeOf(
          carriers.filter((node) => blockOf.get(node) === block),
          block,
        ),
      );
      return { droppers, kept, stages: blocks.flatMap((block) => block.stages), taskMs: carriedMs * (1 - kept) };
    },
  );
}
