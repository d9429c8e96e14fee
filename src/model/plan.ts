// A SQL plan as the rules see it. `sources/plan/` reads Spark's text into these types.

import { memoised } from '../lib/memoised.ts';
import { knownSum, maxBy } from '../lib/stats.ts';

/** A join, grouping or window key. `column` is set when the key is a column, or a cast of one, which a snippet can restate. */
export interface Key {
  text: string;
  column?: string;
  /** The plan does not say whether the query or Spark wrote a cast, so a snippet must keep it. */
  castTo?: string;
  /** Set where Spark compares it as a float: -0.0 then equals 0.0. */
  isFloat?: true;
  /** The column's number in the plan, which tells apart two of one name. */
  columnId?: number;
}

/** A function of one column, or of none, as in `count(1)` and `row_number()`. */
export interface Call {
  name: string;
  argument?: Key;
}

export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'left_semi' | 'left_anti' | 'other';
export type Side = 'left' | 'right';

export interface Scan {
  kind: 'scan';
  source: 'file' | 'delta' | 'iceberg' | 'jdbc' | 'kafka' | 'cache' | 'code' | 'other';
  format?: string;
  table?: string;
  path?: string;
  /** The first of several paths, or one that the graph cut: good for a name, never for code. */
  firstPath?: string;
  columns: string[];
  columnIds?: number[];
  /** True when Spark cut the list of columns short. */
  moreColumns?: boolean;
  /** The types of the columns, as far as Spark prints them. */
  types?: Record<string, string>;
  partitionColumns: string[];
  /** True when any condition is on a partition column, even one that spares no directory. */
  filtersPartitions?: boolean;
  /** True when a filter on a partition column chose the directories. Unset where Spark cut the filters short. */
  pruned?: boolean;
  files?: number;
  /** Set where Delta chose the files for a statement that changes this table. */
  isTarget?: boolean;
  /** Iceberg's, which are read beside the data. */
  deleteFiles?: number;
  bytes?: number;
  directories?: number;
  /** The time that the driver took to choose its files. */
  listingMs?: number;
  /** Set when `types` has every column that it reads. */
  wholeSchema?: boolean;
  /** For a cache: where it is kept, and how many columns it holds. */
  cache?: { memoryOnly: boolean; width: number };
  /** Set for a bucketed table. Spark prints the count only when it uses the buckets. */
  bucketing?: { state: 'used' | 'unused' | 'other-column' | 'switched-off'; count?: number };
}

export interface Exchange {
  kind: 'exchange';
  by: 'hash' | 'range' | 'round-robin' | 'single' | 'unknown';
  keys: Key[];
  /** Unset where Spark cut it off a long list of keys. */
  count?: number;
  /** What asked for it: an operator, or a `repartition` with or without a count. Spark 3.0 and older do not say. */
  asker?: 'operator' | 'count' | 'columns';
  /** Set where a table's write gave AQE a size of its own to aim for. */
  advisoryBytes?: number;
  /** Size in memory. */
  dataBytes?: number;
  /** The most that one task read from it. */
  maxReadBytes?: number;
  writtenBytes?: number;
  writtenRows?: number;
  writerStages: string[];
  readerStages: string[];
}

export interface Join {
  kind: 'join';
  strategy: 'shuffle' | 'broadcast';
  type: JoinType;
  keys: Record<Side, Key[]>;
  hasCondition: boolean;
  skewSplit: boolean;
}

/** Two keys that a condition compares. */
export type KeyPair = [Key, Key];

/** A join with no equality to hash or sort by. */
export interface LoopJoin {
  kind: 'loop-join';
  type: JoinType;
  condition?: string;
  /** Set when the condition is just that a value lies between two others. Each sign stands after `point`. */
  range?: { point: Key; low: Key; lowSign: '>' | '>='; high: Key; highSign: '<' | '<=' };
  /** Set when it is just one equality or another. */
  either?: KeyPair[];
}

export interface Python {
  kind: 'python';
  /** False when rows are pickled one by one. */
  arrow: boolean;
  /** True where rows come through Arrow, and the function is still called for each: any plain UDF from Spark 4.2. */
  eachRow?: boolean;
  /** `columns` is set when each argument is one. */
  calls: { name: string; columns?: Key[] }[];
  /** From Spark 4.1. */
  workerMs?: number;
}

export interface Broadcast {
  bytes?: number;
  /** This includes computing the rows. */
  collectMs?: number;
  buildMs?: number;
  sendMs?: number;
}

export interface Aggregate {
  kind: 'aggregate';
  keys: Key[];
  /** Unset when one of the functions is more than a simple call, which a snippet cannot restate. */
  calls?: Call[];
  /** The names of its output, when that is just its keys and then its calls. */
  names?: string[];
  /** `whole` hands every row of a group to one function, as `applyInPandas` does. */
  phase: 'partial' | 'final' | 'whole';
}

export interface Window {
  kind: 'window';
  keys: Key[];
  order: { key: Key; descending: boolean; nullsFirst: boolean }[];
  /** Set when the operator computes one simple call, over a whole partition or up to the current row. */
  only?: {
    call: Call;
    frame: 'whole' | 'running-rows' | 'running-range';
    /** Unset when the value is part of a larger expression. */
    alias?: string;
    isLong: boolean;
  };
}

export interface Filter {
  kind: 'filter';
  /** The columns that it compares with constants; none when it also does anything that no directory could spare. */
  columns: string[];
  /** The days that a comparison with dates keeps, as yyyy-mm-dd. */
  days?: { from?: string; to?: string };
  /** Set when all that it does is to drop the nulls of these columns, as Spark does by itself before a join. */
  onlyNotNull?: string[];
  condition?: string;
  /** Every column that it reads; unset where it holds a subquery or was cut. */
  columnIds?: number[];
  /** Set when it compares a function of a column with constants, which no reader can skip data by. */
  hidden?: { column: string; term: string };
}

export interface Project {
  kind: 'project';
  /** Its output; unset when a name could not be read. */
  columns?: string[];
  columnIds?: number[];
  /** The names that it gives to expressions. */
  defines: string[];
  /** The ids of the columns that it passes on as they are. */
  passes: number[];
  /** Its expressions that call a function. */
  computes?: string[];
  /** How many columns it has, counting those that Spark did not print. */
  width?: number;
}

export interface Write {
  kind: 'write';
  path?: string;
  format?: string;
  partitionColumns: string[];
  files?: number;
  bytes?: number;
  directories?: number;
  /** The time that the driver took to move the files into place. */
  commitMs?: number;
}

/** A write that a connector carries out, such as Iceberg. */
export interface TableWriter {
  kind: 'table-writer';
  /** A MERGE, UPDATE or DELETE either rewrites the files that hold its rows, or writes only the changes. */
  mode: 'adds' | 'rewrites' | 'changes';
  /** On Spark 3.5 the last two do not print what they write to. */
  isIceberg?: boolean;
  /** Iceberg counts these from Spark 4.0. */
  files?: number;
}

/** Delta's MERGE, UPDATE or DELETE. Its work runs in queries of their own. */
export interface RowChange {
  kind: 'row-change';
  statement: string;
  /** Rows of the table that were updated or deleted, and those that were only written again. */
  changedRows?: number;
  copiedRows?: number;
  /** The files that it searched for those rows, and those that held any. */
  searchedFiles?: number;
  touchedFiles?: number;
}

export type Operator =
  | Scan
  | Exchange
  | Join
  | LoopJoin
  | Python
  | Aggregate
  | Window
  | Filter
  | Project
  | Write
  | TableWriter
  | RowChange
  | { kind: 'aqe-read'; splitPartitions: number }
  | { kind: 'coalesce'; count: number }
  | { kind: 'sort'; keys: Key[] }
  /** `explode` and its kin. */
  | { kind: 'generate'; call: string }
  /** A broadcast or subquery: what lies beneath it runs in a stage of its own. */
  | { kind: 'boundary'; broadcast?: Broadcast }
  | { kind: 'other' };

export type OperatorKind = Operator['kind'];

export interface PlanNode<Op extends Operator = Operator> {
  id: number;
  /** Spark's, whichever engine ran it. */
  name: string;
  /** Set where another engine ran it, and calls it this. */
  nativeName?: string;
  op: Op;
  rows?: number;
  /** Only where it was timed alone. Spark does that for a scan, a sort, a shuffle, and Python from 4.1. */
  ownMs?: number;
  spillBytes?: number;
  codegenId?: number;
  /** True when it can give other rows on a second run, as a limit or `rand()` can. */
  varies?: boolean;
  /** The stages that Spark ties to this operator's metrics, as "3.0". */
  stages: string[];
  /** Left side first. A reused exchange is the child of several nodes. */
  children: PlanNode[];
}

/** A node as it is stored and sent: a tree with shared branches would multiply in JSON. */
export type PlanEntry = Omit<PlanNode, 'children'> & { childIds: number[] };

/** Links the entries into a tree. The first is its root. */
export const linkPlan = memoised((entries: PlanEntry[]): PlanNode | undefined => {
  const nodes = new Map(
    entries.map(({ childIds, ...node }): [number, PlanNode] => [node.id, { ...node, children: [] }]),
  );
  for (const { id, childIds } of entries)
    nodes.get(id)?.children.push(...childIds.flatMap((child) => nodes.get(child) ?? []));
  return nodes.values().next().value;
});

export type NodeOf<Kind extends OperatorKind> = PlanNode<Extract<Operator, { kind: Kind }>>;

/** A table, by its path or name, that was shuffled on some of its own columns. */
export interface TableShuffle {
  table: string;
  columns: string[];
}

export function ofKind<Kind extends OperatorKind>(nodes: PlanNode[], kind: Kind): NodeOf<Kind>[] {
  return nodes.filter((node): node is NodeOf<Kind> => node.op.kind === kind);
}

/** The nodes from `root` down, parents first, without going beneath those that `stop` picks. */
export function walk(root: PlanNode, stop: (node: PlanNode) => boolean = () => false): PlanNode[] {
  const seen = new Set<PlanNode>();
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (seen.has(node)) continue;
    seen.add(node);
    if (!stop(node)) pending.push(...node.children.toReversed());
  }
  return [...seen];
}

/** A value that follows from those of a node's children, worked out once for each node. A plan can be too deep for recursion. */
export function bottomUp<T>(combine: (node: PlanNode, beneath: T[]) => T): (node: PlanNode) => T {
  const values = new WeakMap<PlanNode, T>();
  return (top) => {
    const pending = values.has(top) ? [] : [top];
    const entered = new Set<PlanNode>();
    for (let node = pending.at(-1); node; node = pending.at(-1)) {
      if (entered.has(node) || values.has(node)) {
        if (!values.has(node))
          values.set(
            node,
            combine(
              node,
              node.children.map((child) => values.get(child) as T),
            ),
          );
        pending.pop();
      } else pending.push(...node.children);
      entered.add(node);
    }
    return values.get(top) as T;
  };
}

export const isSubquery = (node: PlanNode | undefined): boolean => node?.op.kind === 'boundary' && !node.op.broadcast;

/** The children whose rows it gets. */
export const inputsOf = ({ children }: PlanNode): PlanNode[] => children.filter((child) => !isSubquery(child));

/** The input whose rows flow on: the side that a join keeps, or else the one that is not broadcast, or has more rows. */
export function streamedSide(node: PlanNode): PlanNode | undefined {
  const [{ op }, inputs] = [node, inputsOf(node)];
  const type = op.kind === 'join' || op.kind === 'loop-join' ? op.type : 'inner';
  if (inputs.length < 2 || type.startsWith('left')) return inputs[0];
  if (type === 'right') return inputs[1];
  return maxBy(inputs, (input) => (input.op.kind === 'boundary' ? -1 : (rowsOut(input) ?? 0)));
}

export const joinedSide = (join: PlanNode): PlanNode | undefined =>
  inputsOf(join).find((input) => input !== streamedSide(join));

export type ColumnKey = Key & { column: string };

/** These keys, if each is a column or a cast of one. */
export function columnKeys(keys: Key[]): ColumnKey[] | undefined {
  return keys.every((key): key is ColumnKey => key.column !== undefined) ? keys : undefined;
}

/** The column names of these keys, unless one of them is a cast or another expression. */
export function columnsOf(keys: Key[]): string[] | undefined {
  return keys.length && !keys.some(({ castTo }) => castTo) ? columnKeys(keys)?.map(({ column }) => column) : undefined;
}

/** A table's short name: the last part of its name or path. */
export function tableName({ table, path }: Scan): string | undefined {
  return table?.split('.').at(-1) ?? path?.split('/').findLast(Boolean);
}

/** The rows that a node puts out: its own count, or that of the nearest operator beneath it that has one. */
export const rowsOut = (node: PlanNode | undefined): number | undefined => node && countedRows(node);

const countedRows = bottomUp<number | undefined>(
  ({ op, rows, children }, beneath) =>
    (op.kind === 'exchange' ? op.writtenRows : rows) ??
    knownSum(...beneath.filter((_, at) => !isSubquery(children[at]))),
);

/** The same for a sentence, where the first of several paths will do. */
export const tableLabel = (scan: Scan): string | undefined =>
  tableName(scan) ?? scan.firstPath?.split('/').findLast((part) => part && !/[=*]|^part-/.test(part));
