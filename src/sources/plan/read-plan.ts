// From a query's operators, as a source gives them, to the plan that the rules read.

import { knownSum } from '../../lib/stats.ts';
import type { Gap } from '../../model/gap.ts';
import type { PlanEntry } from '../../model/plan.ts';
import type { AggregateOutputs } from './aggregate-outputs.ts';
import { inSparksTerms } from './engines/index.ts';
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

/** Every other timer holds the time of what feeds it, or is the driver's. */
const OWN_TIMERS = ['scan time', 'sort time', 'shuffle write time', 'fetch wait time', 'time to run Python workers'];

function entryOf(node: RawNode, outputs: AggregateOutputs | undefined): PlanEntry {
  const { id, name, text, childIds, codegen, native } = node;
  const op = readOperator(text, node, outputs);
  return {
    id,
    name,
    ...(native && { nativeName: native.name }),
    op,
    rows: totalOf(node, 'number of output rows'),
    ownMs:
      op.kind === 'boundary'
        ? undefined
        : native
          ? native.ownMs
          : knownSum(...OWN_TIMERS.map((timer) => totalOf(node, timer))),
    spillBytes: totalOf(node, 'spill size'),
    codegenId: Number(/\((\d+)\)$/.exec(codegen?.name ?? '')?.[1]) || undefined,
    ...(varies(text, node) && { varies: true }),
    stages:
      op.kind === 'exchange' || op.kind === 'boundary'
        ? []
        : [...stagesNamedIn(node), ...(codegen ? stagesNamedIn(codegen) : [])],
    childIds,
  };
}

/** The root comes first. */
export function readPlan(given: RawNode[], outputs?: AggregateOutputs): PlanEntry[] {
  if (given.length > MAX_OPERATORS) throw new PlanError(`The plan has over ${MAX_OPERATORS} operators.`, 'over-limit');
  const nodes = inSparksTerms(given);
  const entries = nodes.map((node) => entryOf(node, outputs));
  const children = new Set(nodes.flatMap(({ childIds }) => childIds));
  const root = entries.find(({ id }) => !children.has(id));
  if (!root) throw new PlanError('The plan is cut short.');
  if (entries.every(({ op }) => op.kind === 'other')) throw new PlanError('None of the plan’s operators is known.');
  return [root, ...entries.filter((entry) => entry !== root)];
}
