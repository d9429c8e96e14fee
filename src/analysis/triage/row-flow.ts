// What a task's counters can show of its progress, which depends on the operators in its stage.
import type { Config } from '../../model/config.ts';
import { type NodeOf, ofKind, type PlanNode } from '../../model/plan.ts';
import type { StageContext } from '../context/stage-context.ts';

export type RowFlow =
  /** Each row is worked on and passed on before the next. A scan counts up to `batchRows` of them at once, as it reads them. */
  | { kind: 'streamed'; batchRows: number; writes: boolean }
  /**
   * An operator works for long without moving one. With `held` rows the input still bounds that work;
   * with `multiplied` rows nothing does.
   */
  | {
      kind: 'held' | 'multiplied';
      why: string;
      /** Set when only Spark's own operators hold them, which are quick on few rows. */
      bySpark?: boolean;
      /** Set when a Python worker does. */
      byPython?: boolean;
    };

const PASSES_ROWS_ON =
  /^(Project|Filter|ColumnarToRow|InputAdapter|AdaptiveSparkPlan|Union|WriteFiles|AppendData|OverwriteByExpression)$/;
const SPARKS_OWN = /^(Sort|Window|\w*Aggregate|\w*Limit|TakeOrderedAndProject)$/;
const MULTIPLIES_ROWS = /Join|CartesianProduct|Generate|UDTF|CoGroup|^(\w*join|cogroup|cartesian|flatMap\w*)$/i;

function streams({ op, name }: PlanNode): boolean {
  // A database sends no row until it has run its query.
  if (op.kind === 'scan') return op.source !== 'jdbc';
  return ['aqe-read', 'coalesce', 'write', 'boundary'].includes(op.kind) || PASSES_ROWS_ON.test(name);
}

function describe({ op, name }: PlanNode): string {
  if (op.kind === 'scan') return 'a database query';
  if (op.kind === 'join') return 'a join';
  if (op.kind === 'aggregate') return 'an aggregate';
  if (op.kind === 'window') return 'a window';
  if (IN_PYTHON.test(name)) return 'Python, which gets its rows in batches';
  return name === 'Sort' ? 'a sort' : `the operator ${name}`;
}

const behind = (what: string): string =>
  `This stage has ${what}, so a task can work for long without moving a counter.`;

/** Range's own batch, and Iceberg's, which is a little more than Parquet's and ORC's 4,096. */
const [RANGE_ROWS, COLUMNAR_ROWS, CACHE_ROWS] = [1000, 5000, 10_000];

function batchRowsOf({ name, op }: NodeOf<'scan'>, config: Config): number {
  if (name === 'Range') return RANGE_ROWS;
  if (/^(csv|json|text|xml)$/i.test(op.format ?? '')) return 1;
  if (op.source === 'cache') return config.number('spark.sql.inMemoryColumnarStorage.batchSize') ?? CACHE_ROWS;
  const set = ['parquet', 'orc'].map((format) => config.number(`spark.sql.${format}.columnarReaderBatchSize`) ?? 0);
  return Math.max(COLUMNAR_ROWS, ...set);
}

const IN_PYTHON = /Python|Pandas|Arrow/;

export function rowFlowOf({ fragment, config, stage: { dag } }: StageContext): RowFlow {
  if (fragment) {
    const multiplier = fragment.nodes.find(({ name, op }) => op.kind !== 'scan' && MULTIPLIES_ROWS.test(name));
    if (multiplier) return { kind: 'multiplied', why: behind(describe(multiplier)) };
    const native = fragment.nodes.find(({ nativeName }) => nativeName)?.nativeName;
    if (native) return { kind: 'multiplied', why: behind(`another engine’s operator, ${native}`) };
    const holders = fragment.nodes.filter((node) => !streams(node));
    const foreign = holders.find(({ name }) => !SPARKS_OWN.test(name));
    const holder = foreign ?? holders[0];
    const byPython = holders.some(({ name }) => IN_PYTHON.test(name));
    if (holder) return { kind: 'held', why: behind(describe(holder)), bySpark: !foreign, byPython };
    const batchRows = Math.max(1, ...ofKind(fragment.nodes, 'scan').map((scan) => batchRowsOf(scan, config)));
    return {
      kind: 'streamed',
      batchRows,
      writes: Boolean(fragment.output) || ofKind(fragment.nodes, 'write').length > 0,
    };
  }
  if (dag && !dag.sql && !dag.operators.some((name) => MULTIPLIES_ROWS.test(name)))
    return { kind: 'held', why: behind('RDD code, which may gather its rows'), byPython: dag.otherProcess };
  return {
    kind: 'multiplied',
    why: 'This stage may have a join or a sort, in which a task can work for long without moving a counter.',
  };
}
