// From the tree of a plan in a log to the graph that Spark's SQL page draws of it, with the same ids.

import * as z from 'zod/mini';
import type { TableShuffle } from '../../model/plan.ts';
import type { Query } from '../../model/query.ts';
import { stageKey } from '../../model/stage.ts';
import { readAggregateOutputs } from '../plan/aggregate-outputs.ts';
import { withScanDetails } from '../plan/details.ts';
import type { OperatorMetric, RawNode, RawOperator } from '../plan/raw-operator.ts';
import { MAX_OPERATORS, PlanError, readPlan } from '../plan/read-plan.ts';
import { shufflesIn } from '../plan/shuffles.ts';
import type { LoggedQuery, LoggedStage, QueryDetail } from './event-log.ts';
import { unpacked } from './packing.ts';

/** One SQL metric, over the tasks that reported it. */
interface Accumulated {
  total: number;
  max: number;
  /** Those whose tasks reported it, as "3.0". */
  stages: string[];
}

function accumulated({ metrics }: QueryDetail, stages: LoggedStage[]): Map<number, Accumulated> {
  const all = new Map<number, Accumulated>();
  for (const [id, value] of metrics) if (value >= 0) all.set(id, { total: value, max: value, stages: [] });
  for (const { row, detail } of stages)
    for (const [id, total, max] of unpacked(detail).metrics) {
      const known = all.get(id) ?? { total: 0, max, stages: [] };
      all.set(id, {
        total: known.total + total,
        max: Math.max(known.max, max),
        stages: [...known.stages, stageKey(row)],
      });
    }
  return all;
}

const PlanInfo = z.object({
  nodeName: z.string(),
  simpleString: z.string(),
  metrics: z.array(z.object({ name: z.string(), accumulatorId: z.number(), metricType: z.string() })),
  // Each is checked when it is reached: a reused part is written out in full, again and again.
  children: z.array(z.unknown()),
});
type PlanInfo = z.infer<typeof PlanInfo>;

const PlanEvent = z.object({ physicalPlanDescription: z.optional(z.string()), sparkPlanInfo: z.unknown() });

function metricOf(type: string, { total, max, stages }: Accumulated): OperatorMetric {
  const unit = type === 'nsTiming' ? 1e6 : 1;
  // As on Spark's page, a count has no largest task.
  return { total: total / unit, max: (type === 'sum' ? total : max) / unit, stages };
}

/** Spark's page shows these once, however often the plan holds them. */
const isShared = ({ nodeName }: PlanInfo): boolean => nodeName.includes('Exchange') || nodeName === 'Subquery';
/** These only wrap their child, and end a piece of generated code. */
const WRAPPER = /^(InputAdapter|(Broadcast|Shuffle|TableCache|Result)QueryStage)$/;

interface Tree extends PlanInfo {
  children: Tree[];
  /** Two operators are the same one if they, and all beneath them, have the same text. */
  identity: number;
}

/** Without recursion, as a plan can be thousands of operators deep. */
function treeOf(root: unknown): Tree {
  const parsed = (given: unknown): Tree => ({ ...(PlanInfo.parse(given) as Tree), identity: 0 });
  const all = [parsed(root)];
  for (const tree of all) {
    tree.children = tree.children.map(parsed);
    all.push(...tree.children);
  }
  const identities = new Map<string, number>();
  for (const tree of all.toReversed()) {
    const text = `${tree.nodeName} ${tree.simpleString}(${tree.children.map(({ identity }) => identity)})`;
    tree.identity = identities.get(text) ?? identities.size;
    identities.set(text, tree.identity);
  }
  return all[0] as Tree;
}

function graphOf(root: unknown, values: Map<number, Accumulated>): RawNode[] {
  const nodes: RawNode[] = [];
  const shared = new Map<number, number>();
  let nextId = 0;

  const operatorOf = ({ nodeName, metrics }: PlanInfo): RawOperator => ({
    name: nodeName.trim(),
    metrics: new Map(
      metrics.flatMap(({ name, accumulatorId, metricType }) => {
        const value = values.get(accumulatorId);
        return value ? [[name, metricOf(metricType, value)]] : [];
      }),
    ),
  });

  const pending: { tree: Tree; parent?: RawNode; codegen?: RawOperator }[] = [{ tree: treeOf(root) }];
  for (let next = pending.pop(); next && nodes.length <= MAX_OPERATORS; next = pending.pop()) {
    const { tree, parent, codegen } = next;
    const { nodeName: name, children } = tree;
    const [child] = children;
    const reusable =
      name === 'Subquery' ? tree : /^(ReusedExchange|(Broadcast|Shuffle)QueryStage)$/.test(name) ? child : undefined;
    const reused = shared.get(reusable?.identity ?? -1);
    if (reused !== undefined) parent?.childIds.push(reused);
    else if (child && name.startsWith('WholeStageCodegen')) {
      nextId += 1;
      pending.push({ tree: child, parent, codegen: operatorOf(tree) });
    } else if (child && WRAPPER.test(name)) pending.push({ tree: child, parent });
    else if (child && name === 'ReusedSubquery') pending.push({ tree: child, parent, codegen });
    else {
      const within = name === 'Subquery' ? undefined : codegen;
      const node: RawNode = {
        ...operatorOf(tree),
        id: nextId++,
        text: tree.simpleString,
        codegen: within,
        childIds: [],
      };
      nodes.push(node);
      parent?.childIds.push(node.id);
      if (isShared(tree)) shared.set(tree.identity, node.id);
      pending.push(...children.map((one) => ({ tree: one, parent: node, codegen: within })).reverse());
    }
  }
  return nodes;
}

/** Unknown where the plan was not kept, or is damaged. */
export function shufflesOf({ detail }: LoggedQuery): TableShuffle[] | undefined {
  try {
    const planEvent = (detail && unpacked(detail).planEvent) ?? '';
    return shufflesIn(PlanEvent.parse(JSON.parse(planEvent)).physicalPlanDescription ?? '');
  } catch {
    return undefined;
  }
}

/** `stages` are those that add to its metrics. */
export function planOf({ detail: kept, gap }: LoggedQuery, stages: LoggedStage[]): Pick<Query, 'plan' | 'gap'> {
  const detail = kept && unpacked(kept);
  if (!detail?.planEvent) return { gap: gap ?? { kind: 'dropped', reason: 'The query’s plan is not in the log.' } };
  try {
    const { physicalPlanDescription: text = '', sparkPlanInfo } = PlanEvent.parse(JSON.parse(detail.planEvent));
    const metrics = accumulated(detail, stages);
    return { plan: withScanDetails(readPlan(graphOf(sparkPlanInfo, metrics), readAggregateOutputs(text)), text) };
  } catch (error) {
    if (error instanceof PlanError) return { gap: { kind: error.kind, reason: error.message } };
    return { gap: { kind: 'unclear', reason: 'The query’s plan is damaged, or in a form that is not known.' } };
  }
}
