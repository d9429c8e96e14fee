// Work that several queries have in common, and the caches that were meant to spare it.

import { groupsOf, maxBy, sumBy, unique } from '../../lib/stats.ts';
import { clip, SECOND } from '../../lib/units.ts';
import { batchOf } from '../../model/call-site.ts';
import { linkPlan, type NodeOf, ofKind, type PlanNode, rowsOut, walk } from '../../model/plan.ts';
import type { Query } from '../../model/query.ts';
import type { Stage } from '../../model/stage.ts';
import { likeness, SAMPLES } from '../context/families.ts';
import { fragmentOf } from '../context/fragment.ts';
import { describeStep, tablesBeneath } from '../context/stage-name.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';

/** One query's part in a shared step. */
export interface Use<Node extends PlanNode = PlanNode> {
  query: Query;
  node: Node;
  /** Those that computed it. */
  stages: Stage[];
}

export const wallOf = (stages: Stage[]): number => sumBy(stages, ({ wallMs }) => wallMs);

const isCache = ({ op }: PlanNode): boolean => op.kind === 'scan' && op.source === 'cache';

interface Planned {
  query: Query;
  root: PlanNode;
  /** The stages that ran a node, or any beneath it. */
  stagesAt(node: PlanNode): Stage[];
}

function plannedQueries({ queries = [], lineage }: ApplicationContext): Planned[] {
  return queries.flatMap((query) => {
    const root = query.plan && !batchOf(query.description) ? linkPlan(query.plan) : undefined;
    if (!root) return [];
    let fragments: [Stage, PlanNode[]][] | undefined;
    const stagesAt = (node: PlanNode): Stage[] => {
      fragments ??= lineage.stagesOfQuery(query).map((stage) => [stage, fragmentOf(stage, root)?.nodes ?? []]);
      const beneath = new Set(walk(node));
      return fragments.filter(([, nodes]) => nodes.some((one) => beneath.has(one))).map(([stage]) => stage);
    };
    return [{ query, root, stagesAt }];
  });
}

/** Every read of each cache. A cache keeps the column numbers that its plan had when it was made. */
export function cacheUses(context: ApplicationContext): Use<NodeOf<'scan'>>[][] {
  const uses = plannedQueries(context).flatMap(({ query, root, stagesAt }) =>
    ofKind(walk(root).filter(isCache), 'scan').map((node) => ({ query, node, stages: stagesAt(node) })),
  );
  const keyOf = ({ node }: Use): string =>
    walk(node)
      .slice(1)
      .flatMap(({ op }) => (op.kind === 'scan' || op.kind === 'project' ? String(op.columnIds) : []))
      .join(' ');
  return groupsOf(uses, keyOf).flatMap(([key, same]) => (key ? [same] : []));
}

/** The rows that a query computed for a cache. Spark counts none beneath a cache that it only reads. */
export function rowsComputed({
  node: {
    children: [child],
  },
}: Use): number {
  const counted = child && walk(child, (node) => node.rows !== undefined || node.op.kind === 'exchange').at(-1);
  return counted?.op.kind === 'exchange' ? 0 : (rowsOut(counted) ?? 0);
}

const COSTLY_CALL =
  /\b(sha\d?|md5|aes_\w+|\w*regexp\w*|\w*json\w*|from_(csv|xml|avro)|xpath\w*|UDF|levenshtein|gettimestamp|parse_url|java_method|reflect|transform|aggregate|lambdafunction)\(|RLIKE/i;

/** The steps at a node that cost more than reading a cache would. */
function costlySteps(node: PlanNode): string[] {
  const { op } = node;
  const on = tablesBeneath(node) ?? 'the rows';
  if (op.kind === 'filter') return COSTLY_CALL.test(op.condition ?? '') ? [`Filter ${on} by ${op.condition}`] : [];
  if (op.kind === 'project')
    return (op.computes ?? []).filter((text) => COSTLY_CALL.test(text)).map((text) => `Compute ${text} for ${on}`);
  if (op.kind === 'scan')
    return op.source === 'jdbc' || /^(json|csv|xml)$/i.test(op.format ?? '')
      ? [`Read ${on} as ${op.format ?? 'JDBC'}`]
      : [];
  const isCheap =
    op.kind === 'write' ||
    (op.kind === 'aggregate' && (op.phase === 'partial' || !op.keys.length)) ||
    // With a broadcast, or with buckets, a join costs little more than its scans.
    (op.kind === 'join' && (op.strategy === 'broadcast' || !ofKind(walk(node), 'exchange').length));
  return isCheap ? [] : [describeStep(node) ?? []].flat();
}

/** Spark prunes columns for each query, so the same step is known by its tables, its filters and its rows. */
function inputOf(node: PlanNode): string {
  const parts = walk(node).flatMap(({ op }) => {
    if (op.kind === 'scan') return `${op.table ?? op.path ?? op.firstPath} ${op.files} ${op.bytes}`;
    return op.kind === 'filter' && !op.onlyNotNull
      ? (op.condition?.replace(/isnotnull\([^()]*\)| AND |[()]/g, '') ?? [])
      : [];
  });
  return `${rowsOut(node)} ${parts.sort()}`;
}

export interface SharedStep {
  step: string;
  uses: Use[];
}

/** The costly steps that several queries ran on the same rows, with no cache between. */
export function sharedSteps(context: ApplicationContext): SharedStep[] {
  const all = plannedQueries(context).flatMap(({ query, root, stagesAt }) =>
    walk(root, isCache).flatMap((node) =>
      costlySteps(node).map((step) => ({ step, query, node, key: `${step}\n${inputOf(node)}`, stagesAt })),
    ),
  );
  return groupsOf(all, ({ key }) => key).flatMap(([, same]) => {
    const each = groupsOf(same, ({ query }) => String(query.id)).flatMap(
      ([, own]) => maxBy(own, ({ node }) => walk(node).length) ?? [],
    );
    const uses = each.map(({ query, node, stagesAt }) => ({ query, node, stages: stagesAt(node) }));
    return each[0] && each.length > 1 && rowsOut(each[0].node)
      ? [{ step: clip(each[0].step, 160), uses: uses.sort((a, b) => a.query.id - b.query.id) }]
      : [];
  });
}

const SHORTEST_QUERY_MS = 1.5 * SECOND;
const LOOP = 10;

/** A query can repeat another's work only if a stage of each reads the same rows, or has the same RDD. The longest come first. */
export function queriesThatMayRepeat({ queries = [], lineage }: ApplicationContext): Query[] {
  const marksOf = ({ totals, rddIds = [] }: Stage): string[] => [
    ...[totals.inputRecords, totals.shuffleReadRecords].flatMap((rows) => (rows ? `${rows} rows` : [])),
    ...rddIds.map(String),
  ];
  const long = queries
    .filter(({ durationMs = 0 }) => durationMs >= SHORTEST_QUERY_MS)
    .sort((a, b) => (b.durationMs ?? 0) - (a.durationMs ?? 0))
    .map((query) => ({ query, stages: lineage.stagesOfQuery(query) }));
  const counts = new Map(
    groupsOf(
      long.flatMap(({ stages }) => unique(stages.flatMap(marksOf))),
      String,
    ),
  );
  const alike = long.filter(({ stages }) => stages.flatMap(marksOf).some((mark) => counts.get(mark)?.[1]));
  const turns = groupsOf(alike, ({ stages }) =>
    stages.map((stage) => `${likeness(stage)} ${stage.totals.inputRecords}`).join(),
  );
  const spared = new Set(turns.flatMap(([, loop]) => (loop.length >= LOOP ? loop.slice(SAMPLES) : [])));
  return alike.filter((one) => !spared.has(one)).map(({ query }) => query);
}
