// Each job with a fault, the finding it must get, the fixes to prove on it, and the figure that those promise to lower.

import type { SparkInstall } from '../../demo/spark-install.ts';
import { heapOf } from '../../src/analysis/context/memory.ts';
import type { Part } from '../../src/analysis/time/parts.ts';
import { sum } from '../../src/lib/stats.ts';
import { formatBytes, formatCount, formatDuration } from '../../src/lib/units.ts';
import { Config } from '../../src/model/config.ts';
import type { StageEvidence } from '../../src/model/evidence.ts';
import type { PlanEntry } from '../../src/model/plan.ts';
import type { Metric } from '../../src/model/stage.ts';
import { type Service, startStore, startYarn } from '../support/services.ts';
import type { StackName } from '../support/stacks.ts';
import type { Run } from './lab.ts';

export interface Promised {
  label: string;
  of(stages: StageEvidence[], run: Run): number;
  format(value: number): string;
}

const most = (values: (number | undefined)[]): number => Math.max(0, ...values.map((value) => value ?? 0));
const total = (label: string, metric: Metric, format: Promised['format']): Promised => ({
  label,
  format,
  of: (stages) => sum(stages.map(({ stage }) => stage.totals[metric] ?? 0)),
});
const files = (kind: 'scan' | 'write'): Promised => ({
  label: 'files',
  format: formatCount,
  of: (stages) =>
    most(stages.flatMap(({ query }) => query?.plan ?? []).map(({ op }) => (op.kind === kind ? op.files : 0))),
});

const SLOWEST: Promised = {
  label: 'slowest task',
  format: formatDuration,
  of: (stages) => most(stages.map(({ stage }) => stage.spread?.max.runMs)),
};
const TASKS: Promised = {
  label: 'tasks',
  format: formatCount,
  of: (stages) => most(stages.map(({ stage }) => stage.tasks.total)),
};
const LARGEST: Promised = {
  label: 'largest partition',
  format: formatBytes,
  of: (stages) => most(stages.map(({ stage }) => stage.spread?.max.shuffleReadBytes)),
};
const MOST_WRITTEN: Promised = {
  label: 'most rows written by a task',
  format: formatCount,
  of: (stages) => most(stages.map(({ stage }) => stage.spread?.max.outputRecords)),
};
const WRITERS: Promised = {
  label: 'tasks that write',
  format: formatCount,
  of: (stages) => most(stages.map(({ stage }) => stage.totals.outputBytes && stage.tasks.total)),
};
const FAILED: Promised = {
  label: 'failed attempts',
  format: formatCount,
  of: (stages) => sum(stages.map(({ stage }) => stage.tasks.failed)),
};
const SHUFFLED = total('shuffled', 'shuffleWriteBytes', formatBytes);
const SPILLED = total('spilled', 'diskSpillBytes', formatBytes);
const ROWS_READ = total('rows read', 'inputRecords', formatCount);
const TASK_TIME = total('task time', 'runMs', formatDuration);
const GC_TIME = total('garbage collection', 'gcMs', formatDuration);
const inPlan = (label: string, amount: (node: PlanEntry) => number | undefined): Promised => ({
  label,
  format: formatCount,
  of: (stages) => most(stages.flatMap(({ query }) => query?.plan ?? []).map(amount)),
});
const PICKLED = inPlan('rows pickled', ({ op, rows }) => (op.kind === 'python' && !op.arrow ? rows : 0));
const ROWS_MADE = inPlan('most rows', ({ rows }) => rows);
const ofRun = (label: string, format: Promised['format'], of: (run: Run) => number | undefined): Promised => ({
  label,
  format,
  of: (_, run) => of(run) ?? 0,
});
/** Of a statement's stages, examined or not, without those that read the table back. */
const ofStatement = (label: string, metric: Metric): Promised =>
  ofRun(label, formatCount, ({ survey }) =>
    sum(
      survey?.evidence.overview.stages.map(({ description, totals }) =>
        /check$/.test(description) ? 0 : (totals[metric] ?? 0),
      ) ?? [],
    ),
  );
const ROWS_WRITTEN = ofStatement('rows written', 'outputRecords');
const ROWS_SEARCHED = ofStatement('rows read', 'inputRecords');
const DURATION = ofRun('duration', formatDuration, ({ tookMs }) => tookMs);
const JOBS = ofRun('jobs', formatCount, ({ survey }) => survey?.evidence.jobs?.length);
const ERRORS = ofRun('errors', formatCount, ({ error }) => Number(Boolean(error)));
const partOf = (part: Part): Promised =>
  ofRun(`time of ${part}`, formatDuration, ({ survey }) => survey?.report.timeline?.parts[part]);
const atStake = (id: string): Promised =>
  ofRun('at stake', formatDuration, ({ findings }) => findings.find((one) => one.id === id)?.stakeMs);
const CORES = ofRun('cores', formatCount, ({ survey }) =>
  most(survey?.report.timeline?.blocks.map(({ held }) => held) ?? []),
);
const HEAP: Promised = {
  label: 'heap',
  format: formatBytes,
  of: ([first]) => (first ? heapOf(new Config(first.app)).bytes : 0),
};

export interface Case {
  /** Its name in the Python files beside this one. */
  name: string;
  finding: string;
  fixes: string[];
  promised: Promised;
  /** Part of the subset that CI runs. */
  quick?: boolean;
  /** Whether it has a healthy twin, which must raise no alarm. */
  twin?: boolean;
  /** Set for a fix that only this line of Spark is offered. */
  only?: string;
}

/** Cases that can share one Spark. */
export interface Launch {
  master: string;
  settings: Record<string, string>;
  /** The table format that it starts with. */
  stack?: StackName;
  /** What runs beside it. */
  service?(spark: SparkInstall): Promise<Service>;
  cases: Case[];
  /** True where the time is in waiting, so that a warm JVM changes nothing. */
  cold?: boolean;
}

const proof = (name: string, finding: string, promised: Promised, ...fixes: string[]): Case => ({
  name,
  finding,
  promised,
  fixes,
});
const quick = (one: Case): Case => ({ ...one, quick: true });
const twinned = (one: Case): Case => ({ ...one, twin: true });
const RAW_SHUFFLE = { 'spark.shuffle.compress': 'false', 'spark.shuffle.spill.compress': 'false' };

export const LAUNCHES: Launch[] = [
  {
    // The slow step sleeps, so eight threads behave like eight cores on any machine.
    master: 'local[8]',
    settings: {},
    cases: [
      quick(proof('skewed-join', 'skew', SLOWEST, 'aqe-skew-join', 'broadcast-hint', 'salt-join')),
      proof('skewed-join-then-group', 'skew', SLOWEST, 'aqe-skew-join'),
      proof('null-keys-odd-names', 'skew', SLOWEST, 'broadcast-hint', 'salt-join', 'nulls-apart'),
      proof('skewed-row-number', 'skew', SLOWEST, 'window-in-slices'),
      proof('skewed-running-sum', 'skew', SLOWEST, 'window-in-slices'),
      proof('skewed-window-total', 'skew', SLOWEST, 'window-to-join'),
      proof('repartition-then-aggregate', 'skew', SLOWEST, 'aggregate-first'),
      proof('skewed-repartition', 'skew', SLOWEST, 'round-robin'),
      proof('skewed-write', 'skew', SLOWEST, 'spread-write'),
      proof('one-large-gzip', 'skew', SLOWEST, 'repartition-after-read'),
      proof('rdd-group-by-key', 'skew', SLOWEST, 'rdd-combine'),
      proof('rdd-join', 'skew', SLOWEST, 'rdd-salt-join'),
      proof('join-turned-broadcast', 'skew', SLOWEST, 'local-shuffle-reader'),
      proof('three-keys', 'few-keys', SLOWEST, 'window-in-slices'),
      proof('coalesce-one', 'low-parallelism', SLOWEST, 'coalesce-count', 'coalesce-to-repartition'),
      proof('one-shuffle-partition', 'low-parallelism', SLOWEST, 'shuffle-count', 'count-at-run-time'),
      proof('window-without-keys', 'low-parallelism', SLOWEST, 'window-in-slices'),
      proof('aqe-merged-too-far', 'low-parallelism', SLOWEST, 'aqe-size'),
      proof('one-split', 'low-parallelism', SLOWEST, 'read-split', 'repartition-after-read'),
      proof('one-task-jdbc', 'low-parallelism', SLOWEST, 'jdbc-partitions'),
      proof('rdd-one-slice', 'low-parallelism', SLOWEST, 'rdd-source-count'),
      proof('rdd-coalesce-one', 'low-parallelism', SLOWEST, 'coalesce-count'),
      proof('rdd-one-reducer', 'low-parallelism', SLOWEST, 'rdd-shuffle-count'),
    ],
  },
  {
    master: 'local[2]',
    settings: RAW_SHUFFLE,
    cases: [
      proof('tiny-shuffle', 'tiny-partitions', TASKS, 'shuffle-count', 'aqe-merge', 'count-at-run-time'),
      proof('tiny-repartition', 'tiny-partitions', TASKS, 'repartition-count'),
      proof('tiny-splits', 'tiny-partitions', TASKS, 'read-split'),
      proof('tiny-source', 'tiny-partitions', TASKS, 'coalesce-after-read'),
      proof('tiny-cache', 'tiny-partitions', TASKS, 'cache-count'),
      proof('large-partitions', 'large-partitions', LARGEST, 'shuffle-count'),
      proof('small-files', 'small-files-read', files('scan'), 'compact-files'),
      proof('many-directories', 'small-files-write', files('write'), 'fewer-directories'),
      proof('many-writers-in-directories', 'small-files-write', files('write'), 'one-writer-each'),
      proof('many-writers', 'small-files-write', files('write'), 'repartition-before-write'),
      proof('filter-on-timestamp', 'no-pruning', ROWS_READ, 'partition-filter'),
      proof('filter-on-country', 'no-pruning', ROWS_READ, 'partition-by'),
      proof('small-side-shuffled', 'missed-broadcast', SHUFFLED, 'broadcast-hint', 'broadcast-threshold'),
      proof('third-join', 'repeated-shuffle', SHUFFLED, 'bucket-tables', 'keep-result'),
      proof('buckets-8-and-12', 'bucket-mismatch', SHUFFLED, 'bucket-tables'),
      proof('buckets-8-and-16', 'bucket-mismatch', SHUFFLED, 'coalesce-buckets'),
      proof('buckets-of-another-type', 'bucket-mismatch', SHUFFLED, 'bucket-tables'),
      proof('bucketing-off', 'bucket-mismatch', SHUFFLED, 'bucketing-on'),
    ],
  },
  {
    master: 'local[1]',
    settings: {},
    cases: [proof('many-writers-one-core', 'small-files-write', files('write'), 'coalesce-before-write')],
  },
  {
    master: 'local[2]',
    // At depth 0, running out of heap fails the task and not the whole JVM.
    settings: { ...RAW_SHUFFLE, 'spark.driver.memory': '700m', 'spark.executor.killOnFatalError.depth': '0' },
    cases: [
      proof('spill', 'spill', SPILLED, 'shuffle-count', 'more-heap'),
      proof('out-of-heap', 'task-failures', FAILED, 'more-heap'),
    ],
  },
  {
    master: 'local-cluster[1,2,600]',
    settings: { 'spark.executor.memory': '600m', 'spark.driver.maxResultSize': '8m', 'spark.rpc.message.maxSize': '2' },
    cold: true,
    cases: [
      proof('large-collect', 'task-failures', ERRORS, 'larger-results'),
      proof('large-task', 'task-failures', ERRORS, 'larger-messages'),
    ],
  },
  {
    master: 'local[2]',
    settings: { 'spark.kryoserializer.buffer.max': '1m' },
    cold: true,
    cases: [proof('large-kryo-value', 'task-failures', ERRORS, 'larger-kryo-buffer')],
  },
  {
    master: 'two-hosts',
    settings: {
      'spark.executor.memory': '600m',
      'spark.cores.max': '8',
      'spark.scheduler.minRegisteredResourcesRatio': '1',
      'spark.scheduler.maxRegisteredResourcesWaitingTime': '120s',
    },
    cases: [proof('straggler', 'straggler', SLOWEST, 'speculation')],
  },
  {
    master: 'local[2]',
    stack: 'delta',
    settings: {},
    cold: true,
    cases: [
      quick(twinned(proof('merge-of-a-few-rows', 'table-rewrite', ROWS_WRITTEN, 'deletion-vectors'))),
      proof('merge-of-the-latest-rows', 'table-rewrite', ROWS_SEARCHED, 'narrow-the-match'),
      proof('table-of-small-files', 'small-files-read', files('scan'), 'compact-delta'),
      proof('table-filtered-by-store', 'no-pruning', ROWS_READ, 'cluster-delta'),
      proof('write-of-one-large-partition', 'skew', MOST_WRITTEN, 'delta-distribution'),
      proof('merge-into-one-large-partition', 'skew', MOST_WRITTEN, 'delta-distribution'),
      proof('table-of-many-writers', 'small-files-write', WRITERS, 'repartition-before-write'),
    ],
  },
  {
    master: 'local[2]',
    stack: 'iceberg',
    // The cases put a table's folder back behind the catalog's back.
    settings: { 'spark.sql.catalog.lake.cache-enabled': 'false' },
    cold: true,
    cases: [
      quick(twinned(proof('merge-of-a-few-rows', 'table-rewrite', ROWS_WRITTEN, 'merge-on-read'))),
      proof('merge-of-the-latest-rows', 'table-rewrite', ROWS_SEARCHED, 'narrow-the-match'),
      proof('table-of-small-files', 'small-files-read', files('scan'), 'compact-iceberg'),
      proof('table-of-delete-files', 'small-files-read', files('scan'), 'compact-iceberg'),
      proof('write-of-one-large-partition', 'skew', MOST_WRITTEN, 'iceberg-size', 'iceberg-distribution'),
      proof('merge-into-one-large-partition', 'skew', MOST_WRITTEN, 'iceberg-distribution'),
      proof('table-of-many-writers', 'small-files-write', WRITERS, 'repartition-before-write'),
      proof('third-join-of-tables', 'repeated-shuffle', SHUFFLED, 'bucket-iceberg'),
    ],
  },
  {
    master: 'local[2]',
    settings: {},
    cases: [
      twinned(proof('udf-on-text', 'python-udf', PICKLED, 'pandas-udf')),
      { ...proof('udf-on-text', 'python-udf', PICKLED, 'arrow-udf'), only: '4.' },
      { ...proof('slow-udf-through-arrow', 'python-udf', TASK_TIME), only: '4.' },
      twinned(proof('join-on-duplicates', 'row-explosion', ROWS_MADE, 'repeated-keys')),
      twinned(proof('explode-then-sum', 'row-explosion', ROWS_MADE, 'aggregate-before-explode')),
      twinned(proof('join-on-periods', 'nested-loop-join', TASK_TIME, 'bin-range-join')),
      proof('left-join-on-bands', 'nested-loop-join', TASK_TIME, 'bin-range-join'),
      proof('join-on-either', 'nested-loop-join', TASK_TIME, 'union-of-joins'),
      twinned(proof('filter-on-printed-day', 'no-pushdown', ROWS_READ, 'plain-bounds')),
      twinned(proof('json-inferred', 'schema-inference', ROWS_READ, 'give-schema')),
      proof('csv-inferred', 'schema-inference', ROWS_READ, 'give-schema'),
      twinned(proof('call-for-each-row', 'waiting-tasks', TASK_TIME, 'batch-calls')),
      twinned(proof('wide-cache-read-once', 'unused-cache', DURATION, 'drop-cache')),
      twinned(proof('underestimated-broadcast', 'large-broadcast', atStake('large-broadcast'), 'no-broadcast')),
      twinned(proof('query-for-each-store', 'many-small-jobs', JOBS, 'group-by-loop')),
    ],
  },
  {
    master: 'local[8]',
    settings: {},
    cold: true,
    cases: [
      twinned(proof('join-for-three-reports', 'recomputation', DURATION, 'persist')),
      twinned(proof('cache-with-no-room', 'recomputation', DURATION, 'cache-on-disk')),
      twinned(proof('rdd-for-three-actions', 'recomputation', DURATION, 'rdd-persist')),
      proof('slow-turns', 'many-small-jobs', DURATION, 'loop-in-threads'),
      twinned(proof('slow-broadcast', 'job-failed', ERRORS, 'broadcast-timeout', 'no-broadcast')),
      proof('commit-refused', 'job-failed', ERRORS),
      twinned(proof('score-on-the-driver', 'driver-time', partOf('driver'), 'work-on-executors')),
      proof('slow-renames', 'driver-time', partOf('driver'), 'commit-in-tasks'),
      twinned(proof('behind-a-backfill', 'waited-for-cores', DURATION, 'fair-pool')),
      twinned(proof('stream-outpaced', 'streaming-lag', atStake('streaming-lag'), 'faster-batches')),
      twinned(proof('skew-in-each-turn', 'skew', DURATION)),
    ],
  },
  {
    master: 'local[2]',
    // This collector's work is all in pauses, which are what Spark times.
    settings: { 'spark.driver.memory': '600m', 'spark.driver.extraJavaOptions': '-XX:+UseSerialGC' },
    cold: true,
    cases: [twinned(proof('crowded-heap', 'gc-pressure', GC_TIME, 'more-heap'))],
  },
  {
    master: 'local[2]',
    settings: { 'spark.driver.memory': '12g' },
    cold: true,
    cases: [proof('empty-heap', 'memory-sizing', HEAP, 'less-heap')],
  },
  {
    master: 'two-hosts',
    settings: { 'spark.executor.memory': '600m', 'spark.cores.max': '8', 'spark.locality.wait': '60s' },
    cold: true,
    cases: [
      twinned(proof('all-in-one-place', 'idle-executors', partOf('few-tasks'), 'no-locality-wait')),
      proof('one-task-at-a-time', 'idle-executors', CORES, 'smaller-cluster'),
      proof('executors-asked-late', 'waited-for-cores', partOf('waiting'), 'keep-executors'),
    ],
  },
  {
    master: 'local[4]',
    stack: 'cloud',
    service: startStore,
    settings: {},
    cold: true,
    cases: [{ ...proof('renames-on-s3', 'driver-time', partOf('driver'), 's3a-committer'), only: '3.5' }],
  },
  {
    master: 'local[8]',
    stack: 'cloud',
    // Spark 4.1 binds the cloud committers by itself once it has their jar. These undo that.
    settings: {
      'spark.sql.sources.commitProtocolClass':
        'org.apache.spark.sql.execution.datasources.SQLHadoopMapReduceCommitProtocol',
      'spark.sql.parquet.output.committer.class': 'org.apache.parquet.hadoop.ParquetOutputCommitter',
    },
    cold: true,
    // Spark 3.5 brings a Hadoop from before this committer.
    cases: [{ ...proof('renames-as-on-gcs', 'driver-time', partOf('driver'), 'manifest-committer'), only: '4.' }],
  },
  {
    master: 'local[8]',
    stack: 'cloud',
    service: startStore,
    settings: {
      'spark.hadoop.fs.s3a.connection.maximum': '2',
      'spark.hadoop.fs.s3a.attempts.maximum': '0',
      'spark.hadoop.fs.s3a.retry.limit': '0',
    },
    cold: true,
    cases: [{ ...proof('small-pool-on-s3', 'task-failures', ERRORS, 'more-connections'), only: '3.5' }],
  },
  {
    master: 'yarn',
    service: startYarn,
    settings: { 'spark.executor.memory': '600m', 'spark.executor.instances': '1', 'spark.task.maxFailures': '1' },
    cold: true,
    cases: [{ ...proof('python-outgrows-its-container', 'task-failures', ERRORS, 'more-overhead'), only: '3.5' }],
  },
  {
    master: 'two-hosts',
    settings: {
      'spark.executor.memory': '600m',
      'spark.cores.max': '8',
      'spark.scheduler.minRegisteredResourcesRatio': '1',
      'spark.decommission.enabled': 'true',
      'spark.stage.maxConsecutiveAttempts': '1',
      'spark.reducer.maxSizeInFlight': '1m',
      'spark.reducer.maxBlocksInFlightPerAddress': '1',
      'spark.reducer.maxReqsInFlight': '1',
      'spark.shuffle.io.maxRetries': '0',
    },
    cold: true,
    cases: [
      { ...proof('node-leaves', 'task-failures', ERRORS, 'ignore-decommission', 'more-stage-attempts'), only: '3.5' },
    ],
  },
];
