import {
  type Join,
  type Key,
  type NodeOf,
  ofKind,
  type PlanNode,
  type Project,
  type Side,
  tableName,
  walk,
} from '../../model/plan.ts';
import { endsFragment, type Fragment, projectionOf } from './fragment.ts';
import { keepsRows } from './plan-rows.ts';

/** Rows that an operator needs partitioned by some keys. */
export interface KeyedInput {
  keys: Key[];
  /** The shuffle that feeds it; none when the rows arrive in the right partitions already. */
  exchange?: NodeOf<'exchange'>;
  /** The table, when the rows come straight from one. */
  scan?: NodeOf<'scan'>;
}

export interface JoinSide extends KeyedInput {
  side: Side;
  /** True when only a sort stands between the shuffle and the join, as AQE's skew split requires. */
  direct: boolean;
  /** What to call it in a sentence. */
  label: string;
  /** The operator that hands this side to the join. */
  top?: PlanNode;
}

export interface ShuffleJoin {
  node: NodeOf<'join'>;
  sides: [JoinSide, JoinSide];
  /** The projection of the join's rows, where they go straight into one. */
  projection?: Project;
}

const only = <T>(items: T[]): T | undefined => (items.length === 1 ? items[0] : undefined);

/** The one table that a node's rows come from, with no shuffle on the way. */
function tableBeneath(top: PlanNode | undefined): NodeOf<'scan'> | undefined {
  const feeding = top ? walk(top, endsFragment) : [];
  return ofKind(feeding, 'exchange').length ? undefined : only(ofKind(feeding, 'scan'));
}

const keyedInput = (exchange: NodeOf<'exchange'>): KeyedInput => ({
  exchange,
  keys: exchange.op.keys,
  scan: tableBeneath(exchange.children[0]),
});

/** The tables that a stage has shuffled on some key, for a join or anything else. */
export function shuffledTables({ inputs }: Fragment): KeyedInput[] {
  return inputs
    .map(keyedInput)
    .filter(({ exchange, scan }) => exchange?.op.by === 'hash' && (scan?.op.path ?? scan?.op.table));
}

function sideOf(join: NodeOf<'join'>, side: Side): JoinSide {
  const top = join.children[side === 'left' ? 0 : 1];
  const here = top ? walk(top, endsFragment) : [];
  const exchange = only(ofKind(here, 'exchange'));
  const scan = tableBeneath(exchange?.children[0] ?? top);
  return {
    side,
    keys: join.op.keys[side],
    exchange,
    scan,
    top,
    direct: here.every((node) => keepsRows(node) && node.op.kind !== 'coalesce'),
    label: (scan && tableName(scan.op)) ?? `the ${side} side`,
  };
}

export function shuffleJoins(fragment: Fragment): ShuffleJoin[] {
  return ofKind(fragment.nodes, 'join')
    .filter(({ op }) => op.strategy === 'shuffle')
    .map((node) => ({
      node,
      sides: [sideOf(node, 'left'), sideOf(node, 'right')],
      projection: projectionOf(node, fragment.nodes),
    }));
}

/** Both sides, the one with more of `size` first. */
export function largerFirst(
  { sides }: ShuffleJoin,
  size: (side: JoinSide) => number | undefined,
): [JoinSide, JoinSide] {
  const [left, right] = sides;
  return (size(right) ?? 0) > (size(left) ?? 0) ? [right, left] : [left, right];
}

/**
 * Whether one side's rows can be dealt out to several tasks while the other side is copied to each.
 * That is what a broadcast, a salt and AQE's split all do, and a side whose unmatched rows are kept cannot be the copied one.
 */
export function canSpread({ node }: ShuffleJoin, side: Side): boolean {
  const { type } = node.op;
  if (type === 'inner') return true;
  return side === 'left' ? type === 'left' || type === 'left_semi' || type === 'left_anti' : type === 'right';
}

/** Whether a row of this side that matches nothing is in the result. A join of unknown type may keep it. */
export const keepsUnmatched = ({ type }: Join, side: Side): boolean =>
  ['full', 'other', side, `${side}_anti`].includes(type);
