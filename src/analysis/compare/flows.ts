// The rows that a run's tables and joins put out, by names that another run of the job has too.

import { clip, listOf } from '../../lib/units.ts';
import { bottomUp, inputsOf, linkPlan, type PlanNode, rowsOut, tableLabel, walk } from '../../model/plan.ts';
import type { Query } from '../../model/query.ts';
import { withoutExpressions } from './literals.ts';
import { type Flow, MAX_FLOWS } from './run.ts';

const named = (text: string): string => clip(withoutExpressions(text), 100);

const tableOf = ({ op }: PlanNode): string | undefined => {
  const label = op.kind === 'scan' && op.source !== 'cache' ? tableLabel(op) : undefined;
  return label && named(label);
};

/** By the code's order of the sides, which no change in the rows can swap. */
const firstTable = bottomUp<string | undefined>((node, beneath) => tableOf(node) ?? beneath.find(Boolean));

function flowAt(node: PlanNode): Flow[] {
  const [{ op, rows }, table] = [node, tableOf(node)];
  if (rows === undefined) return [];
  if (table) return [{ kind: 'source', name: table, rows }];
  if (op.kind !== 'join' && op.kind !== 'loop-join') return [];
  const sides = inputsOf(node);
  const sources = sides.flatMap((side) => firstTable(side) ?? []);
  const keys = op.kind === 'join' ? op.keys.left.flatMap(({ column }) => column ?? []) : [];
  const name = [sources.length && `of ${listOf(sources)}`, keys.length && `on ${named(listOf(keys))}`]
    .filter(Boolean)
    .join(' ');
  const rowsIn = Math.max(...sides.map((side) => rowsOut(side) ?? 0));
  return name ? [{ kind: op.kind === 'join' ? op.strategy : 'loop', name, rows, rowsIn, sources }] : [];
}

/** Tomorrow's table may have another date in its name. */
export const undated = (name: string): string => name.replace(/\d{4,}[\d_-]*|\?/g, '');

export const flowKey = ({ kind, name }: Flow): string => `${kind === 'source'} ${undated(name)}`;

/** The most rows, and not their sum: a page reads only some of the plans. */
export function flowsOf(queries: Query[]): Flow[] {
  const largest = new Map<string, Flow>();
  for (const { plan } of queries.toSorted((a, b) => a.id - b.id)) {
    const root = plan && linkPlan(plan);
    for (const flow of root ? walk(root).toReversed().flatMap(flowAt) : [])
      if (flow.rows >= (largest.get(flowKey(flow))?.rows ?? 0)) largest.set(flowKey(flow), flow);
  }
  return [...largest.values()].slice(0, MAX_FLOWS);
}
