// Repeats that the plans show: the same step on the same rows, in several queries or twice in one.

import { groupsOf, hashOf, quantile, sum, unique } from '../../lib/stats.ts';
import { clip, listOf } from '../../lib/units.ts';
import type { PlanNode } from '../../model/plan.ts';
import { bottomUp, isSubquery, rowsOut, streamedSide, walk } from '../../model/plan.ts';
import { endsFragment } from '../context/fragment.ts';
import { outputOf } from '../context/plan-rows.ts';
import { describeParse, describeStep, mainTable, tablesBeneath } from '../context/stage-name.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { taskMsOf } from './blocks.ts';
import type { PlannedQuery } from './caches.ts';
import { isCache, plannedQueries, rowsComputed } from './caches.ts';
import type { Repeat } from './repeat.ts';
import { cacheCostMs, savedAmong } from './repeat.ts';

const COSTLY_CALL =
  /\b(sha\d?|md5|aes_\w+|\w*regexp\w*|\w*json\w*|from_(csv|xml|avro)|xpath\w*|UDF|levenshtein|gettimestamp|parse_url|java_method|reflect|transform|aggregate|lambdafunction)\(|RLIKE/i;
/** Where the plan does not give a result's columns. */
const USUAL_WIDTH = 8;
const LOOP_TURNS = 5;
/** A run that takes far longer than the others is slow for a reason of its own. */
const AT_MOST_TIMES = 2;

const isShuffled = bottomUp<boolean>(({ op }, beneath) => op.kind === 'exchange' || beneath.includes(true));

/** The steps at a node that cost more than reading a cache would. */
function costlySteps(node: PlanNode): string[] {
  const { op } = node;
  const on = mainTable(node) ?? 'the rows';
  switch (op.kind) {
    case 'filter':
      return COSTLY_CALL.test(op.condition ?? '') ? [`Filter ${on} by ${op.condition}`] : [];
    case 'project':
      return (op.computes ?? []).filter((text) => COSTLY_CALL.test(text)).map((text) => `Compute ${text} for ${on}`);
    case 'scan':
      return op.source === 'jdbc' ? [`Read ${on} through JDBC`] : [describeParse(node) ?? []].flat();
    case 'python':
      return op.calls.map(({ name }) => `Run ${name} on ${on}`);
    case 'write':
      return [];
    default: {
      const isCheap =
        (op.kind === 'aggregate' && (op.phase === 'partial' || !op.keys.length)) ||
        // With a broadcast, or with buckets, a join costs little more than its scans.
        (op.kind === 'join' &&
          !isShuffled(streamedSide(node) ?? node) &&
          (op.strategy === 'broadcast' || !isShuffled(node)));
      return isCheap ? [] : [describeStep(node) ?? []].flat();
    }
  }
}

/** Spark prunes columns for each query, so the rows at a node are known by their tables, their filters and how they were joined and grouped. */
const originOf = bottomUp<number>((node, beneath) => {
  const { op, children } = node;
  if (op.kind === 'scan' && op.source !== 'cache')
    return hashOf(`${op.table ?? op.path ?? op.firstPath ?? op.columnIds?.[0]} ${op.files} ${op.bytes}`);
  const isStep =
    ['join', 'loop-join', 'window', 'generate'].includes(op.kind) ||
    (op.kind === 'aggregate' && op.phase !== 'partial');
  const own =
    op.kind === 'filter' && !op.onlyNotNull
      ? op.condition?.replace(/isnotnull\([^()]*\)| AND |[()]/g, '')
      : isStep
        ? describeStep(node)
        : undefined;
  return sum(beneath.filter((_, at) => !isSubquery(children[at]))) + (own ? hashOf(own) : 0);
});

interface Use extends PlannedQuery {
  node: PlanNode;
  /** Whether it lies beneath a cache, which this query filled. */
  filled: boolean;
  /** The nearest costly step above it. */
  above?: Step;
  parent?: PlanNode;
}

interface Step {
  name: string;
  uses: Use[];
}

function stepsIn(context: ApplicationContext): Step[] {
  const steps = new Map<string, Step>();
  for (const planned of plannedQueries(context)) {
    const around = new Map<PlanNode, Pick<Use, 'above' | 'filled' | 'parent'>>();
    for (const node of walk(planned.root, (one) => isCache(one) && !rowsComputed(one))) {
      const use = { ...planned, node, filled: false, ...around.get(node) };
      let { above } = use;
      for (const name of rowsOut(node) ? costlySteps(node) : []) {
        // A scan of text parses every line, but counts only the rows that pass its filter.
        const key = `${name}\n${describeParse(node) ? '' : rowsOut(node)} ${originOf(node)}`;
        const step = steps.get(key) ?? { name, uses: [] };
        // Spark splits one step into several operators, one on top of the other.
        if (above !== step) step.uses.push({ ...use, above });
        steps.set(key, step);
        above = step;
      }
      for (const child of node.children)
        around.set(child, { above, parent: node, filled: use.filled || isCache(node) });
    }
  }
  const isPartOfLarger = ({ uses }: Step): boolean =>
    uses.every(({ above }) => above && above === uses[0]?.above && above.uses.length === uses.length);
  return [...steps.values()].filter((step) => step.uses.length > 1 && !isPartOfLarger(step));
}

function columnsOf({ node, parent }: Use): string[] {
  const { op } = node;
  if (op.kind === 'scan' || op.kind === 'project') return op.columns ?? [];
  if (parent?.op.kind === 'project') return parent.op.columns ?? [];
  return op.kind === 'aggregate'
    ? (op.names ?? op.keys.map(({ text }) => text))
    : (outputOf(streamedSide(node) ?? node)?.map(({ name }) => name) ?? []);
}

/** Queries from one line, each with a filter of its own on the shared step. */
const isLoop = (uses: Use[]): boolean =>
  uses.length >= LOOP_TURNS &&
  unique(uses.map(({ query }) => query)).length === uses.length &&
  unique(uses.map(({ query }) => query.description)).length === 1 &&
  unique(uses.map(({ parent }) => parent?.op.kind === 'filter' && parent.op.condition)).length === uses.length;

const mergedCount = ({ node, blockOf }: Use): number =>
  walk(node, endsFragment).some(({ op }) => op.kind === 'aqe-read')
    ? (blockOf.get(node)?.stages[0]?.tasks.total ?? 0)
    : 0;

function repeatOf({ name, uses }: Step): Repeat[] {
  const beneath = uses.map(({ node }) => walk(node, isCache));
  const readers = new Map(
    groupsOf(
      beneath.flatMap((nodes, at) => nodes.map((node) => `${uses[at]?.query.id} ${node.id}`)),
      String,
    ),
  );
  // What a reused shuffle holds was computed once.
  const blocks = uses.map(({ query, blockOf }, at) =>
    unique(
      (beneath[at] ?? []).flatMap((node) =>
        readers.get(`${query.id} ${node.id}`)?.[1] ? [] : (blockOf.get(node) ?? []),
      ),
    ),
  );
  // The sides of a union run in one stage.
  const each = blocks.map(
    (own) =>
      new Map(
        own.flatMap((block) =>
          block.stages.map((stage) => [stage, taskMsOf([stage]) / blocks.filter((one) => one.includes(block)).length]),
        ),
      ),
  );
  const costs = each.map((run) => sum([...run.values()]));
  const shared = new Set(beneath.flat());
  const doesNoMore = (_: number, at: number): boolean =>
    uses[at]?.blockOf
      .get((uses[at] as Use).node)
      ?.fragment?.nodes.every((node) => shared.has(node) || (node.op.kind !== 'write' && !costlySteps(node).length)) ??
    false;
  const pure = costs.filter(doesNoMore);
  const [first] = uses;
  if (!first || costs.filter(Boolean).length < 2) return [];
  const columns = unique(uses.flatMap(columnsOf)).filter((column) => !column.startsWith('_'));
  const tables = tablesBeneath(first.node);
  const rows = sum(unique(uses.map(({ node }) => rowsOut(node) ?? 0)));
  const isOneQuery = uses.every(({ query }) => query === first.query);
  return [
    {
      saved: savedAmong(
        each.filter(({ size }) => size),
        pure.length
          ? Math.min(Math.max(...pure), AT_MOST_TIMES * (quantile(pure, 0.49) ?? 0))
          : Math.min(...costs.filter(Boolean)),
      ),
      times: costs.filter(Boolean).length,
      result: `the frame${tables ? ` from ${tables}` : ''} whose last step is “${clip(name, 120)}”${columns.length ? `, with ${listOf(columns, 6)}` : ''}`,
      variable: 'df',
      cacheMs: cacheCostMs(rows * (columns.length || USUAL_WIDTH), uses.length),
      isPandas: walk(first.root).some(
        ({ op }) => op.kind === 'aggregate' && op.keys.some(({ text }) => text.startsWith('__index_level_')),
      ),
      loopTurn: isLoop(uses) ? first.query : undefined,
      cache: uses.some(({ filled }) => filled) ? { memoryOnly: false, dropped: true } : undefined,
      mergedTo: Math.max(...uses.map(mergedCount)) || undefined,
      nodeIds: isOneQuery ? uses.map(({ node }) => node.id) : undefined,
    },
  ];
}

export const sharedSteps = (context: ApplicationContext): Repeat[] =>
  stepsIn(context)
    // A cache that is filled again is told of as a cache.
    .filter(({ uses }) => !uses.every(({ filled }) => filled))
    .flatMap(repeatOf);
