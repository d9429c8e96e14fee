// What is said of an error that no entry of the catalogue has.
import { expect, test } from 'vitest';
import { GIB, MIB } from '../../lib/units.ts';
import { withoutFrames } from '../../model/stack-trace.ts';
import { at, ranked } from '../testing/applications.ts';
import { evidence, flatten, judged, node, scan, shuffled, times } from '../testing/cases.ts';
import { identify, nameOf } from './catalogue.ts';

const trace = (message: string, ...frames: string[]) =>
  [message, ...frames.map((frame) => `\tat ${frame}(A.scala:1)`)].join('\n');
const read = (error: string, onDriver = false) => identify(withoutFrames(error), onDriver);

test.each([
  ['SparkRuntimeException: [DUPLICATED_MAP_KEY] Duplicate map key 1. SQLSTATE: 23505', 'query-error'],
  ['org.apache.spark.sql.AnalysisException: [NEW_CLASS.SUB] No state is given.', 'query-error'],
  ['SparkException: [CANNOT_LOAD_STATE_STORE.UNCATEGORIZED] It failed.\nMore. SQLSTATE: 58030', 'system-error'],
  ['SparkException: [INTERNAL_ERROR] The phase failed.', 'system-error'],
  ['SparkException: [SOME_CLASS] No state is given.', 'classed-error'],
  [
    'SparkException: [TASK_WRITE_FAILED] It failed. SQLSTATE: 58030\nCaused by: java.lang.IllegalStateException: odd',
    'unknown-error',
  ],
  [
    'SparkException: [TASK_WRITE_FAILED] It failed. SQLSTATE: 58030\nCaused by: SparkException: [INVALID_URL] Bad. SQLSTATE: 22P02',
    'query-error',
  ],
  ['java.lang.IllegalStateException: the value [NOT_A_CLASS] is odd', 'unknown-error'],
])('by its class: %s', (error, id) => expect(read(error).kind.id).toBe(id));

const PLANNER = 'org.apache.spark.sql.catalyst.rules.RuleExecutor.execute';
const ROWS = 'org.apache.spark.sql.catalyst.expressions.GeneratedClass$It.processNext';

test.each([
  [
    [
      'org.apache.hadoop.fs.s3a.S3AFileSystem.rename',
      'org.apache.hadoop.mapreduce.lib.output.FileOutputCommitter.commitJob',
    ],
    'as it was committed',
  ],
  [['org.apache.parquet.Reader.next', 'org.apache.iceberg.Reader.read'], 'connector to Iceberg'],
  [['com.esotericsoftware.kryo.Kryo.read'], 'into bytes'],
  [['org.apache.spark.sql.types.StructType.apply', PLANNER], 'while it planned'],
  [
    ['org.apache.spark.util.Utils.f', ROWS, 'org.apache.spark.sql.execution.datasources.jdbc.JdbcUtils.savePartition'],
    'does not know',
  ],
  [['org.apache.spark.util.Utils.f', 'org.apache.spark.sql.catalyst.trees.TreeNode.transformDown'], 'does not know'],
])('by where its trace stands: %s', (frames, name) =>
  expect(nameOf(read(trace('java.io.IOException: odd', ...frames), true))).toContain(name),
);

test('a task plans nothing', () => expect(read(trace('E: odd', PLANNER)).kind.id).toBe('unknown-error'));

test('the outer error stands beside the innermost', () =>
  expect(read('SparkException: Could not write part-7\nCaused by: java.io.IOException: odd one')).toMatchObject({
    line: 'java.io.IOException: odd one',
    outer: 'SparkException: Could not write part-7',
  }));

const HOSTS = ['a', 'b', 'c', 'd'];
const EXECUTORS = HOSTS.map((host) => ({ id: host, host, slots: 2, activeTasks: 0, logs: {} }));

function failing(
  status: string,
  succeeded: number,
  places: [index: number, host: string][],
  error = 'java.lang.NullPointerException',
  executors = EXECUTORS,
) {
  const failures = places.map(([index, host]) => ({
    index,
    host,
    executorId: host,
    status: 'failed',
    metrics: {},
    error,
  }));
  const tasks = { total: 400, succeeded, failed: failures.length, running: 0, killed: 0 };
  const failureReason = status === 'failed' ? error : undefined;
  const seen = evidence({
    tasks: HOSTS.map((host) => shuffled(9, 9, { host, executorId: host })),
    stage: { status, tasks, failures, failureReason },
  });
  return judged({ ...seen, app: { ...seen.app, executors } });
}

test.each([
  ['failed', 300, HOSTS.map((host) => [7, host]), 'find-the-row'],
  ['failed', 0, HOSTS.map((host, index) => [index, host]), 'run-on-few-rows'],
  ['complete', 400, [1, 2, 3, 4, 5, 6].map((index) => [index, 'c']), 'check-the-host'],
  ['complete', 400, HOSTS.map((host, index) => [index, host]), 'retry-the-call'],
  ['failed', 0, HOSTS.map((host) => [0, host]), 'unknown-error'],
  ['failed', 2, HOSTS.map((host) => [7, host]), 'unknown-error'],
  ['complete', 400, [[7, 'a']], 'unknown-error'],
])('by their shape: %s, with %d passed, at %j', (status, succeeded, places, fix) =>
  expect(failing(status, succeeded, places).fixIds[0]).toBe(fix),
);

test('a fetch failure says why its executor was removed, and only that executor’s reason', () => {
  const fetching = (from: string) => {
    const removed = EXECUTORS.map((one) =>
      one.id === 'b'
        ? { ...one, removedAt: at(1), removeReason: 'Container killed by YARN for exceeding physical memory limits' }
        : one,
    );
    return failing(
      'failed',
      9,
      [[1, 'a']],
      `FetchFailed(BlockManagerId(${from}, ${from}, 7337, None), shuffleId=0, message=\nrefused\n)`,
      removed,
    );
  };
  expect([fetching('b').fixIds[0], fetching('b').headline]).toEqual([
    'more-overhead',
    expect.stringContaining('killed for its memory'),
  ]);
  expect(fetching('c').fixIds).not.toContain('more-overhead');
});

const onDriver = (error: string, plan = scan('t'), managedHeapBytes = 4.4 * GIB) =>
  ranked({
    seconds: 70,
    steps: [],
    settings: { 'spark.driver.memory': '8g' },
    executors: [{ id: 'driver', slots: 0, managedHeapBytes }, {}],
    commands: [{ submittedAt: at(5), durationMs: 60_000, error: withoutFrames(error), plan: flatten(plan) }],
  });
const HEAP = 'java.lang.OutOfMemoryError: Java heap space';

test('a driver that dies in Catalyst, or in a write, collected nothing', () => {
  expect(onDriver(HEAP).fixIds).toEqual(['more-heap', 'collect-less']);
  expect(onDriver(trace(HEAP, ...times(3, 'org.apache.spark.sql.catalyst.trees.TreeNode.map'))).fixIds[0]).toBe(
    'cut-the-plan',
  );
  expect(onDriver(HEAP, node('Execute', { kind: 'write', partitionColumns: [] }, scan('t'))).fixIds).toEqual([
    'more-heap',
  ]);
});

test('a heap that is not the one that was set is not doubled', () =>
  expect(onDriver(HEAP, scan('t'), 366 * MIB).lead.fixes[0]).toMatchObject({
    id: 'heap-at-launch',
    settings: { 'spark.driver.memory': '8192m' },
  }));

test('the catalogue holds on the driver too, and its error is quoted', () =>
  expect(
    onDriver('AnalysisException: [PATH_ALREADY_EXISTS] Path s3a://lake/out already exists.').lead.headline,
  ).toMatch(/the output is there already\. The error: .*\[PATH_ALREADY_EXISTS\] Path s3a:\/\/lake\/out/));
