// The caches that the plans show, and the queries whose plans are worth comparing.

import { memoised } from '../../lib/memoised.ts';
import { groupsOf, sumBy, unique } from '../../lib/stats.ts';
import { plural, SECOND } from '../../lib/units.ts';
import { batchOf } from '../../model/call-site.ts';
import type { NodeOf, PlanNode } from '../../model/plan.ts';
import { linkPlan, ofKind, rowsOut, walk } from '../../model/plan.ts';
import type { Query } from '../../model/query.ts';
import type { Stage } from '../../model/stage.ts';
import { likeness, SAMPLES } from '../context/families.ts';
import { tablesBeneath } from '../context/stage-name.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import type { Block } from './blocks.ts';
import { blockByOperator, blocksOf, taskMsOf } from './blocks.ts';
import type { Repeat } from './repeat.ts';

/** A first `show` computes a partition that a later action then finds in the cache. */
const AGAIN = 1.3;

export interface PlannedQuery {
  query: Query;
  root: PlanNode;
  blockOf: Map<PlanNode, Block>;
}

export const plannedQueries = memoised(({ queries = [], lineage }: ApplicationContext): PlannedQuery[] =>
  queries
    .flatMap((query) => {
      const root = query.plan && !batchOf(query.description) ? linkPlan(query.plan) : undefined;
      return root ? [{ query, root, blockOf: blockByOperator(blocksOf(root, lineage.stagesOfQuery(query))) }] : [];
    })
    .sort((a, b) => a.query.id - b.query.id),
);

export interface CacheUse {
  query: Query;
  node: NodeOf<'scan'>;
  /** Those that read or filled it. */
  stages: Stage[];
}

export const isCache = ({ op }: PlanNode): boolean => op.kind === 'scan' && op.source === 'cache';

/** Every read of each cache. A cache keeps the column numbers that its plan had when it was made. */
export function cacheUses(context: ApplicationContext): CacheUse[][] {
  const uses = plannedQueries(context).flatMap(({ query, root, blockOf }) =>
    ofKind(walk(root).filter(isCache), 'scan').map((node) => ({
      query,
      node,
      stages: unique(walk(node).flatMap((one) => blockOf.get(one)?.stages ?? [])).sort((a, b) => a.id - b.id),
    })),
  );
  const keyOf = ({ node }: CacheUse): string =>
    walk(node)
      .slice(1)
      .flatMap(({ op }) => (op.kind === 'scan' || op.kind === 'project' ? String(op.columnIds) : []))
      .join(' ');
  return groupsOf(uses, keyOf).flatMap(([key, same]) => (key ? [same] : []));
}

/** The rows that a query computed for a cache. Spark counts none beneath a cache that it only reads. */
export function rowsComputed({ children: [child] }: PlanNode): number {
  const counted = child && walk(child, (node) => node.rows !== undefined || node.op.kind === 'exchange').at(-1);
  return counted?.op.kind === 'exchange' ? 0 : (rowsOut(counted) ?? 0);
}

/** Caches beneath which later queries computed rows again. */
export const lostCaches = (context: ApplicationContext): Repeat[] =>
  cacheUses(context).flatMap((uses): Repeat[] => {
    const computing = uses.filter(({ node }) => rowsComputed(node));
    const computed = sumBy(computing, ({ node }) => rowsComputed(node));
    const once = Math.max(...uses.map(({ node }) => Math.max(node.rows ?? 0, rowsComputed(node))));
    const [first, ...later] = computing;
    if (!first || !later.some(({ query }) => query !== first.query) || computed < AGAIN * once) return [];
    // The first action has to compute it once; with AQE, that is a stage of its own.
    const stages = unique(computing.flatMap((use) => use.stages));
    return [
      {
        saved: new Map(stages.map((stage, at) => [stage, at && taskMsOf([stage])])),
        times: unique(computing.map(({ query }) => query)).length,
        result: `${plural(once, 'row')} of ${tablesBeneath(first.node) ?? 'a result'}`,
        variable: 'df',
        cacheMs: 0,
        cache: { memoryOnly: uses.every(({ node }) => node.op.cache?.memoryOnly !== false) },
      },
    ];
  });

const SHORTEST_QUERY_MS = 1.5 * SECOND;
const LOOP = 10;

/** A query can repeat another's work only if a stage of each reads the same rows, or has the same RDD. The longest come first. */
export function queriesThatMayRepeat({ queries = [], lineage }: ApplicationContext): Query[] {
  const marksOf = ({ totals, rddIds = [] }: Stage): (string | number)[] => [
    ...[totals.inputRecords, totals.shuffleReadRecords].flatMap((rows) => (rows ? `${rows} rows` : [])),
    ...rddIds,
  ];
  const long = queries
    .filter(({ durationMs = 0 }) => durationMs >= SHORTEST_QUERY_MS)
    .sort((a, b) => (b.durationMs ?? 0) - (a.durationMs ?? 0))
    .map((query) => ({ query, stages: lineage.stagesOfQuery(query) }));
  const firstWith = new Map<string | number, Query>();
  const sharing = new Set<Query>();
  for (const { query, stages } of long)
    for (const mark of stages.flatMap(marksOf)) {
      const first = firstWith.get(mark);
      if (!first) firstWith.set(mark, query);
      else if (first !== query) sharing.add(first).add(query);
    }
  const alike = long.filter(({ query }) => sharing.has(query));
  const turns = groupsOf(alike, ({ stages }) =>
    stages.map((stage) => `${likeness(stage)} ${stage.totals.inputRecords}`).join(),
  );
  const spared = new Set(turns.flatMap(([, loop]) => (loop.length >= LOOP ? loop.slice(SAMPLES) : [])));
  return alike.filter((one) => !spared.has(one)).map(({ query }) => query);
}
