// From a query's operators, as a source gives them, to the plan that the rules read.

import { knownSum } from '../../lib/stats.ts';
import type { Gap } from '../../model/gap.ts';
import type { PlanEntry } from '../../model/plan.ts';
import type { AggregateOutputs } from './aggregate-outputs.ts';
import { readOperator, varies } from './operators.ts';
import type { RawNode } from './raw-operator.ts';
import { stagesNamedIn, totalOf } from './raw-operator.ts';

export class PlanError extends Error {
  constructor(
    message: string,
    readonly kind: Gap['kind'] = 'unclear',
  ) {
    super(message);
  }
}

export const MAX_OPERATORS = 5000;

/** Engines that replace Spark's operators, with other arguments and metrics. */
const VENDOR = /^(Photon|Gpu|Comet|Velox|Native|Columnar(?:Exchange|BroadcastExchange))|Transformer$/;

/** Every other timer holds the time of what feeds it, or is the driver's. */
const OWN_TIMERS = ['scan time', 'sort time', 'shuffle write time', 'fetch wait time', 'time to run Python workers'];

function entryOf(node: RawNode, outputs: AggregateOutputs | undefined): PlanEntry {
  const { id, name, text, childIds, codegen } = node;
  if (VENDOR.test(name))
    throw new PlanError(`The plan is from a vendor’s engine (${name.slice(0, 40)}), whose operators are not known.`);
  const op = readOperator(text, node, outputs);
  return {
    id,
    name,
    op,
    rows: totalOf(node, 'number of output rows'),
    ownMs: knownSum(...OWN_TIMERS.map((timer) => totalOf(node, timer))),
    spillBytes: totalOf(node, 'spill size'),
    codegenId: Number(/\((\d+)\)$/.exec(codegen?.name ?? '')?.[1]) || undefined,
    ...(varies(text, node) && { varies: true }),
    stages: op.kind === 'exchange' ? [] : [...stagesNamedIn(node), ...(codegen ? stagesNamedIn(codegen) : [])],
    childIds,
  };
}

/** The root comes first. */
export function readPlan(nodes: RawNode[], outputs?: AggregateOutputs): PlanEntry[] {
  if (nodes.length > MAX_OPERATORS) throw new PlanError(`The plan has over ${MAX_OPERATORS} operators.`, 'over-limit');
  const entries = nodes.map((node) => entryOf(node, outputs));
  const children = new Set(nodes.flatMap(({ childIds }) => childIds));
  const root = entries.find(({ id }) => !children.has(id));
  if (!root) throw new PlanError('The plan is cut short.');
  if (entries.every(({ op }) => op.kind === 'other')) throw new PlanError('None of the plan’s operators is known.');
  return [root, ...entries.filter((entry) => entry !== root)];
}
