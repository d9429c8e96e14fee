import { clip } from '../../../lib/units.ts';
import { ofKind, tableName, walk } from '../../../model/plan.ts';
import { type JoinSide, keepsUnmatched, type ShuffleJoin } from '../../context/join-sides.ts';
import { keepsRows, outputOf } from '../../context/plan-rows.ts';
import type { StageContext } from '../../context/stage-context.ts';
import { sqlName, sqlTable, variableFor } from './quote.ts';

/** What a snippet calls the data that it works on. */
export interface Frame {
  variable: string;
  /** Its name in SQL; RDDs have none. */
  view?: string;
}

export const DF = { variable: 'df', view: 'df' } satisfies Frame;

export function frameOf({ stage }: StageContext): Frame {
  return stage.dag?.source === 'rdd-shuffle' || stage.dag?.sql === false ? { variable: 'rdd' } : DF;
}

export interface SideFrame extends Required<Frame> {
  /** Completes "NAME stands for …". */
  meaning: string;
  isTable: boolean;
}

/** Whether a side has every row of its table. Null keys do not count where the join would drop them anyway. */
function isWholeTable({ top, scan, keys, side }: JoinSide, { node }: ShuffleJoin): boolean {
  if (!top || scan?.op.source !== 'file' || scan.op.filtersPartitions || !outputOf(top)) return false;
  const harmless = keepsUnmatched(node.op, side) ? [] : keys.map(({ column }) => column);
  return walk(top).every((one) => {
    const { op } = one;
    // Another engine's scan can filter by itself.
    if (one.nativeName) return false;
    if (op.kind === 'filter') return op.onlyNotNull?.every((name) => harmless.includes(name));
    if (op.kind === 'project') return op.columns && !op.defines.length;
    return op.kind === 'scan' || keepsRows(one);
  });
}

function filtersOf({ top }: JoinSide): string {
  const conditions = ofKind(top ? walk(top, ({ op }) => op.kind === 'join') : [], 'filter').flatMap(
    ({ op }) => op.condition ?? [],
  );
  return conditions.length ? `, filtered by ${clip(conditions.join(' and '), 200)}` : '';
}

/** A side takes its table's name only when it is that table. A name that the user has to define cannot pick the wrong rows. */
export function sideFrame(side: JoinSide, join: ShuffleJoin): SideFrame {
  const [left, right] = join.sides.map(({ scan }) => scan && variableFor(tableName(scan.op) ?? ''));
  const table = left === right ? undefined : side.scan && tableName(side.scan.op);
  if (table && isWholeTable(side, join)) {
    const view = side.scan?.op.table ? sqlTable(side.scan.op.table) : sqlName(table);
    return { variable: variableFor(table), view, meaning: table, isTable: true };
  }
  const variable = variableFor(table ?? side.side, 'side');
  return {
    variable,
    view: variable,
    isTable: false,
    meaning: `${table ?? `the ${side.side} side`} as it enters the join${filtersOf(side)}`,
  };
}
