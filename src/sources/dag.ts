// What a stage does, from the names of its RDDs and of the operations that made them.

import { unique } from '../lib/stats.ts';
import type { Rdd, StageDag } from '../model/stage.ts';
import { isEngines, sparkOperator, sparkRdd } from './plan/engines/index.ts';

const SOURCES: [StageDag['source'], RegExp][] = [
  ['aqe-shuffle', /^(AQEShuffleRead|CustomShuffleReader)$/],
  ['sql-shuffle', /^(ShuffledRowRDD|DeltaOptimizedWriterRDD)$/],
  ['rdd-shuffle', /^(ShuffledRDD|CoGroupedRDD)$/],
  ['jdbc', /^JDBCRDD$/],
  ['kafka', /^Kafka\w*RDD$/],
  ['files', /^FileScanRDD$/],
  ['rdd-files', /HadoopRDD$|^WholeTextFileRDD$/],
];

/** How Delta names the RDD that holds a table's log. */
export const DELTA_STATE = 'Delta Table State';

export interface DrawnRdd extends Rdd {
  /** It starts with the RDD's class, unless the code has named it. */
  name: string;
  barrier: boolean;
}

/** `labels` name the operations. */
export function dagOf(labels: string[], drawn: DrawnRdd[]): StageDag {
  const kinds = new Map(drawn.map(({ id, name }) => [id, sparkRdd(/^\w*/.exec(name)?.[0] ?? '')]));
  const rdds = [...kinds.values()];
  const narrowed = drawn.filter(({ id }) => kinds.get(id) === 'CoalescedRDD');
  // `repartition` is a coalesce straight after a shuffle of its own.
  const isRepartition = ({ parentIds, callSite }: Rdd): boolean =>
    drawn.some(
      (parent) =>
        parentIds.includes(parent.id) && kinds.get(parent.id) === 'ShuffledRDD' && parent.callSite === callSite,
    );
  const operators = unique(labels.map((label) => sparkOperator(label.replace(/ \(\d+\)$/, '').trim())));
  const names = [...operators, ...rdds];
  const native = labels.some(isEngines);
  const sql =
    native ||
    names.some((name) =>
      /^(WholeStageCodegen|Exchange|ShuffledRowRDD|FileScanRDD|SQLExecutionRDD|DataSourceRDD|DeltaOptimizedWriter)$|^(Scan|BatchScan)/.test(
        name,
      ),
    );
  const source = SOURCES.find(([, pattern]) => names.some((name) => pattern.test(name)))?.[0] ?? 'code';
  return {
    operators,
    codegenIds: labels.flatMap((label) => /^WholeStageCodegen \((\d+)\)$/.exec(label)?.[1] ?? []).map(Number),
    exchanges: rdds.filter((name) => name === 'ShuffledRowRDD').length,
    // A Hive table is read through a Hadoop RDD, yet the code around it is SQL.
    source: source === 'rdd-files' && sql ? 'code' : source,
    sql,
    cached: operators.includes('InMemoryTableScan') || drawn.some(({ cached }) => cached),
    coalesced: !narrowed.every(isRepartition),
    repartitioned: narrowed.some(isRepartition),
    rdds: drawn.map(({ id, parentIds, cached, callSite }) => ({
      id,
      parentIds: parentIds.filter((one) => kinds.has(one)),
      cached,
      callSite,
    })),
    otherProcess: rdds.some((name) => /^(PythonRDD|RRDD|\w+RRDD)$/.test(name)),
    barrier: drawn.some(({ barrier }) => barrier),
    ...(drawn.some(({ name }) => name.startsWith(DELTA_STATE)) && { upkeep: 'Delta' }),
    stateful: rdds.some((name) => name.includes('StateStore')),
  };
}
