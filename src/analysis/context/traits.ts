// What a stage does and how it went, in the few values by which two runs are matched and compared.

import { ratio, unique } from '../../lib/stats.ts';
import { type OperatorKind, ofKind, tableName } from '../../model/plan.ts';
import type { StageTraits } from '../../model/stage-report.ts';
import { READ_BYTES, READ_RECORDS } from './measures.ts';
import type { StageContext } from './stage-context.ts';

/** These come and go with a setting, so they say nothing about what a stage does. */
const PLUMBING =
  /^(WholeStageCodegen|Exchange|AQEShuffleRead|CustomShuffleReader|ColumnarToRow|InputAdapter|AdaptiveSparkPlan|mapPartitionsInternal|Project|Filter|Sort)\b/;

/** Pinned runs hold these under Spark's name for the operator. */
const BY_NAME: OperatorKind[] = [
  'other',
  'table-writer',
  'row-change',
  'project',
  'sort',
  'loop-join',
  'python',
  'generate',
];

function shapeOf({ stage, fragment }: StageContext): string[] {
  const nodes = fragment?.nodes ?? [];
  const operators = (
    fragment ? nodes.map(({ name, op }) => (BY_NAME.includes(op.kind) ? name : op.kind)) : (stage.dag?.operators ?? [])
  ).filter((name) => !PLUMBING.test(name));
  const tables = ofKind(nodes, 'scan').flatMap(({ op }) => (op.source === 'jdbc' ? [] : (tableName(op) ?? [])));
  const keys = [...(fragment?.inputs ?? []), ...(fragment?.output ? [fragment.output] : [])].flatMap(({ op }) =>
    op.keys.flatMap(({ column }) => column ?? []),
  );
  return unique([
    ...operators.filter((name) => name !== 'aqe-read'),
    ...tables.map((name) => `table ${name}`),
    ...keys.map((name) => `key ${name}`),
  ]);
}

export function traitsOf(context: StageContext): StageTraits {
  const { volume, tail, stage } = context;
  const measure = volume.taskBytes ? READ_BYTES : READ_RECORDS;
  const [most, typical] = [stage.spread && measure.of(stage.spread.max), tail && measure.of(tail.peer)];
  const finite = (value: number): number | undefined => (Number.isFinite(value) ? value : undefined);
  return {
    shape: shapeOf(context),
    origin: context.origin,
    averageBytes: volume.averageBytes,
    timeSkew: tail && finite(ratio(tail.maxMs, tail.peerMs)),
    dataSkew: most && typical !== undefined ? finite(ratio(most, typical)) : undefined,
  };
}
