// What a MERGE, UPDATE or DELETE read and wrote again, for the rows that it changed.

import { maxBy } from '../../lib/stats.ts';
import { isInRowChange } from '../../model/call-site.ts';
import { inputsOf, isSubquery, linkPlan, ofKind, type PlanNode, rowsOut, type Scan, walk } from '../../model/plan.ts';
import type { Query } from '../../model/query.ts';
import { type Stage, upkeepOf } from '../../model/stage.ts';
import { writesIceberg } from '../context/table-write.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { blocksOf } from './blocks.ts';

export interface RowChanges {
  query: Query;
  statement: string;
  /** A scan of the table that it changes. */
  target?: Scan;
  changedRows: number;
  copiedRows: number;
  searchedFiles?: number;
  /** Those that held a row to change. */
  touchedFiles?: number;
  searching: Stage[];
  rewriting: Stage[];
}

const endOf = ({ submittedAt = 0, durationMs = 0 }: Query): number => submittedAt + durationMs;

/** Delta runs each step as a query of its own, within the statement's. */
export const stepsOf = (statement: Query, queries: Query[]): Query[] =>
  queries.filter(
    (step) =>
      step.id > statement.id &&
      isInRowChange(step.description) &&
      (step.rootId === undefined ? endOf(step) <= endOf(statement) : step.rootId === statement.rootId) &&
      (step.submittedAt ?? 0) <= endOf(statement),
  );

function inDelta(query: Query, root: PlanNode, { queries = [], lineage }: ApplicationContext): RowChanges[] {
  const [change] = ofKind(walk(root), 'row-change');
  if (change?.op.changedRows === undefined) return [];
  const steps = stepsOf(query, queries);
  const stages = steps.flatMap((step) => lineage.stagesOfQuery(step)).filter((stage) => !upkeepOf(stage));
  const isRewrite = ({ description = '' }: Stage): boolean => /Rewriting/.test(description);
  const scans = steps.flatMap(({ plan = [] }) =>
    plan.flatMap(({ op }) => (op.kind === 'scan' && op.isTarget ? op : [])),
  );
  // Statements that ran side by side cannot be told apart without their roots.
  const isOneTable = new Set(scans.map(({ table, path }) => table ?? path)).size === 1;
  return [
    {
      ...change.op,
      changedRows: change.op.changedRows,
      copiedRows: change.op.copiedRows ?? 0,
      query,
      target: isOneTable ? scans[0] : undefined,
      searching: stages.filter((stage) => !isRewrite(stage)),
      rewriting: stages.filter(isRewrite),
    },
  ];
}

/** Iceberg finds the files that hold a match in a subquery of the scan that it then rewrites. */
function inIceberg(query: Query, root: PlanNode, { lineage }: ApplicationContext): RowChanges[] {
  const [writer] = ofKind(walk(root), 'table-writer').filter(writesIceberg);
  if (writer?.op.mode !== 'rewrites') return [];
  const nodes = walk(writer, isSubquery);
  const target = ofKind(nodes, 'scan').find(({ op }) => op.columns.includes('_file'));
  const search = target?.children.find(isSubquery);
  if (!target?.rows || !search) return [];
  const inSearch = walk(search);
  const files = ofKind(inSearch, 'aggregate').filter(({ op }) => op.keys[0]?.column === '_file');
  const changedRows = rowsOut(inputsOf(files.at(-1) ?? search)[0]);
  if (!files.length || changedRows === undefined) return [];
  const blocks = blocksOf(root, lineage.stagesOfQuery(query));
  const searches = blocks.filter(({ fragment }) =>
    fragment?.nodes.some((node) => node !== search && inSearch.includes(node)),
  );
  const searched = ofKind(inSearch, 'scan').filter(({ op }) => op.table === target.op.table);
  return [
    {
      query,
      statement: nodes.some(({ name }) => name === 'MergeRows') ? 'MERGE' : 'UPDATE or DELETE',
      target: target.op,
      changedRows,
      copiedRows: Math.max(0, target.rows - changedRows),
      searchedFiles: maxBy(searched, ({ op }) => op.files ?? 0)?.op.files,
      touchedFiles: files[0]?.rows,
      searching: searches.flatMap(({ stages }) => stages),
      rewriting: blocks.filter((block) => !searches.includes(block)).flatMap(({ stages }) => stages),
    },
  ];
}

export const rowChangesIn = (context: ApplicationContext): RowChanges[] =>
  (context.queries ?? []).flatMap((query) => {
    const root =
      query.error === undefined &&
      query.plan?.some(({ op }) => op.kind === 'row-change' || op.kind === 'table-writer') &&
      linkPlan(query.plan);
    return root ? [...inDelta(query, root, context), ...inIceberg(query, root, context)] : [];
  });
