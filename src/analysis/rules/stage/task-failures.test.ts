import { expect, test } from 'vitest';
import { GIB } from '../../../lib/units.ts';
import { withoutFrames } from '../../../model/stack-trace.ts';
import { rootCause } from '../../failures/trace.ts';
import { evidence, judged, shuffled, times } from '../../testing/cases.ts';

function failing(errors: string[], stage = {}, more = {}) {
  const failures = errors.map((error, index) => ({
    id: index,
    index,
    attempt: 0,
    status: 'failed',
    speculative: false,
    executorId: '1',
    host: 'worker-1',
    durationMs: 3000,
    metrics: {},
    error,
  }));
  return judged({
    ...more,
    tasks: times(24, shuffled(100, 5)),
    stage: { failures, tasks: { total: 24, succeeded: 24, running: 0, failed: errors.length, killed: 0 }, ...stage },
  });
}

test.each([
  ['java.lang.OutOfMemoryError: Java heap space', 'more-heap'],
  [
    'ExecutorLostFailure (executor 3 exited) Reason: Container killed by YARN for exceeding physical memory limits.',
    'more-overhead',
  ],
  ['ExecutorLostFailure (executor 3 exited) Reason: Executor heartbeat timed out after 130000 ms', 'lost-node'],
  ['java.io.IOException: No space left on device', 'more-disk'],
  ['java.net.SocketException: Connection reset', 'retry-calls'],
  ['java.lang.NumberFormatException: For input string: "x"\n\tat com.shop.Prices.parse(Prices.scala:9)', 'fix-code'],
])('%s gets its own remedy', (error, fix) => {
  const { alarms, verdict, fixIds } = failing([error]);
  expect([alarms, verdict, fixIds[0]]).toEqual([['task-failures'], 'warning', fix]);
});

test('groups errors that differ only in numbers, and reads a Python traceback from its end', () => {
  const python = (row: number) =>
    `org.apache.spark.api.python.PythonException: Traceback (most recent call last):\n  File "job.py", line 3, in f\nValueError: bad row ${row}\n\n\tat org.apache.spark.X`;
  expect(failing([python(1), 'java.lang.OutOfMemoryError', python(22)]).lead.evidence.slice(0, 2)).toEqual([
    '2 × ValueError: bad row 1 (in your code at job.py:3)',
    '1 × java.lang.OutOfMemoryError',
  ]);
});

test('a fetch failure names the host that was read from', () => {
  expect(
    failing(['FetchFailed(BlockManagerId(4, node-7, 7337, None), shuffleId=1, message=']).lead.evidence[0],
  ).toContain('reading from node-7');
});

test('a failed stage is critical', () => {
  expect(
    failing(['x'], { status: 'failed', failureReason: 'Job aborted due to stage failure: java.lang.OutOfMemoryError' }),
  ).toMatchObject({
    verdict: 'critical',
    headline: 'Stage 7 failed, with errors in 1 task attempt: the heap ran out.',
  });
});

test('near miss: a cancelled stage did not fail', () => {
  expect(
    failing([], { status: 'failed', failureReason: 'Job 3 cancelled part of cancelled job group 7' }),
  ).toMatchObject({ alarms: [], label: 'Cancelled' });
});

test('with the errors missing, the count still raises it', () =>
  expect(failing(['x', 'y'], { failures: undefined }).headline).toBe('2 failed attempts among 24 tasks.'));

test('cannot tell from a page that shows only some tasks', () =>
  expect(failing([], { failuresUnseen: true }).check('task-failures')?.kind).toBe('cannot-tell'));

test('a wrapped error is named by its last cause, however long the trace', () => {
  const frames = '\tat org.apache.spark.Frame.call(Frame.scala:1)\n'.repeat(500);
  const trace = `org.apache.spark.SparkException: Task failed\n${frames}Caused by: java.io.IOException: Disk quota exceeded\n${frames}`;
  expect(rootCause(withoutFrames(trace))).toBe('java.io.IOException: Disk quota exceeded');
});

test('an error that mentions cancelling is still a failure', () => {
  const failureReason = 'Job aborted due to stage failure: Task 0 failed 4 times: canceling statement due to timeout';
  expect(judged({ tasks: times(4, shuffled(9, 9)), stage: { status: 'failed', failureReason } }).verdict).toBe(
    'critical',
  );
});

const KUBERNETES = { 'spark.master': 'k8s://https://cluster', 'spark.executor.memory': '16g' };

test.each([
  ['PySpark on Kubernetes', { ...KUBERNETES, 'spark.kubernetes.memoryOverheadFactor': '0.4' }, '13107m'],
  ['the same, with the factor unsaid', { ...KUBERNETES, 'spark.kubernetes.resource.type': 'python' }, '13107m'],
  ['Scala on Kubernetes', KUBERNETES, '3276m'],
  [
    'a factor of its own',
    { ...KUBERNETES, 'spark.kubernetes.memoryOverheadFactor': '0.4', 'spark.executor.memoryOverheadFactor': '0.5' },
    '16384m',
  ],
  ['EMR', { 'spark.executor.memory': '16g', 'spark.yarn.executor.memoryOverheadFactor': '0.1875' }, '6144m'],
  ['the old name', { 'spark.yarn.executor.memoryOverhead': '5000' }, '10000m'],
  ['the minimum', {}, '768m'],
  ['a minimum of its own', { 'spark.executor.minMemoryOverhead': '1g' }, '2048m'],
])('the overhead in force is doubled: %s', (_, settings, value) =>
  expect(failing(['termination reason: OOMKilled'], {}, { settings, version: '4.1.2' }).code).toBe(
    `--conf spark.executor.memoryOverhead=${value}`,
  ),
);

test('no overhead is offered where it has no effect', () =>
  expect(failing(['exit code 137'], {}, { settings: { 'spark.master': 'spark://master:7077' } }).code).toBe(''));

test.each([
  ['SparkOutOfMemoryError: error while calling spill() : No space left on device', 'more-disk'],
  ['java.lang.OutOfMemoryError: Metaspace', 'off-heap-memory'],
  [undefined, 'read-error'],
])('%s is not blamed on the heap or the code', (error, fix) => expect(failing([error]).fixIds).toEqual([fix]));

test('decommissioning is offered with both its switches, and not when it is on', () => {
  const advice = (settings) =>
    failing(['ExecutorLostFailure'], {}, { settings, version: '4.1.2' }).lead.fixes[0].reasoning.join();
  const on = { 'spark.decommission.enabled': 'true' };
  expect(advice({})).toContain('spark.decommission.enabled and spark.storage.decommission.enabled');
  expect(advice(on)).toContain('turn on spark.storage.decommission.enabled:');
  expect(advice({ ...on, 'spark.storage.decommission.enabled': 'true' })).not.toContain('decommission');
});

const attempt = (index: number, more = {}) => ({
  index,
  attempt: 0,
  status: 'failed',
  executorId: '1',
  host: 'worker-1',
  durationMs: 3000,
  metrics: {},
  error: 'java.lang.OutOfMemoryError: Java heap space',
  ...more,
});
const on = (executor: number) => ({ executorId: String(executor), host: `worker-${Math.ceil(executor / 2)}` });

/** On ten executors, two to a host. */
function inCluster(failures, stage = {}, more = {}) {
  const whole = evidence({
    tasks: Array.from({ length: 200 }, (_, at) => shuffled(30, 5, on(1 + (at % 10)))),
    stage: {
      failures,
      tasks: { total: 200, succeeded: 198, running: 0, failed: failures.length, killed: 0 },
      ...stage,
    },
    ...more,
  });
  whole.app.executors = times(10, 0).map((_, at) => ({
    id: String(at + 1),
    host: on(at + 1).host,
    slots: 4,
    logs: {},
  }));
  const report = judged(whole);
  return { ...report, said: [report.headline, ...report.lead.evidence].join('\n') };
}
const aborted = (reason: string) => ({
  status: 'failed',
  failureReason: `Job aborted due to stage failure: ${reason}`,
});

test.each([
  ['six partitions on one executor', [0, 1, 2, 3, 4, 5].map((index) => attempt(index, on(3))), 'executor 3,'],
  [
    'eight on the executors of one host',
    times(8, 0).map((_, index) => attempt(index, on(3 + (index % 2)))),
    'host worker-2,',
  ],
  ['two on one executor', [0, 1].map((index) => attempt(index, on(3))), undefined],
  ['one partition, four times in one place', times(4, attempt(9, on(3))), undefined],
  [
    'the tasks of one lost executor',
    [0, 1, 2, 3].map((index) => attempt(index, { error: 'ExecutorLostFailure' })),
    undefined,
  ],
  ['failures everywhere', times(30, 0).map((_, index) => attempt(index, on(1 + (index % 10)))), undefined],
])('a place is named only beyond chance: %s', (_, failures, place) =>
  expect(/were on (.*?,) which/.exec(inCluster(failures).said)?.[1]).toBe(place),
);

test('readers of a dead node are witnesses, however they gather', () => {
  const error =
    'FetchFailed(BlockManagerId(4, node-7, 7337, None), shuffleId=1, message=\njava.io.IOException: No route';
  const { said } = inCluster(times(9, 0).map((_, index) => attempt(index, { error })));
  expect(said).toContain('9 × java.io.IOException: No route (reading from node-7)');
  expect(said).toContain('All of the failed fetches were from node-7');
  expect(said).not.toContain('suspect');
});

test('partitions that run out of memory at many times the median are skew, and the others are not', () => {
  const dying = (bytes: number, error?: string) =>
    inCluster([3, 8].map((index) => attempt(index, { metrics: { shuffleReadBytes: bytes }, ...(error && { error }) })));
  expect(dying(2 * GIB).said).toContain('The cause is skew: 2 partitions of up to 2 GiB, against a median of 30 MiB.');
  expect(dying(2 * GIB).fixIds).toEqual(['set-aside', 'more-heap', 'smaller-tasks']);
  expect(dying(GIB / 20).fixIds[0]).toBe('more-heap');
  expect(dying(2 * GIB, 'java.net.SocketException: Connection reset').said).not.toContain('skew');
});

test('a frame too large is an oversized partition, not a lost node', () => {
  const error =
    'FetchFailed(BlockManagerId(4, node-7, 7337, None), message=\nFetchFailedException: Too large frame: 3221225472';
  const { said, fixIds } = inCluster([attempt(3, { error })]);
  expect([said, fixIds]).toEqual([
    expect.stringContaining('skew: 1 partition of at least 3 GiB'),
    expect.not.arrayContaining(['lost-node']),
  ]);
});

test('a partition that kills one executor after another is named, though it left no metrics', () => {
  const error = 'ExecutorLostFailure (executor 1 exited) Reason: Command exited with code 137';
  expect(inCluster([1, 4, 7].map((executor) => attempt(17, { ...on(executor), error }))).said).toContain(
    'Partition 17 failed on three or more executors',
  );
});

test('every retry is said to have failed alike only when each did', () => {
  const stage = aborted('Task 9 in stage 7.0 failed 4 times, most recent failure: java.lang.OutOfMemoryError');
  expect(inCluster(times(4, attempt(9)), stage).said).toContain('All 4 attempts at partition 9 failed in the same way');
  expect(inCluster([...times(3, attempt(9, { error: 'x' })), attempt(9)], stage).said).not.toContain('All 4');
});

test('an executor that was merely lost in the end is explained by the attempts before it', () =>
  expect(
    inCluster([attempt(9)], aborted('ExecutorLostFailure Reason: Remote RPC client disassociated')).headline,
  ).toContain('the heap ran out'));

test.each([
  ['50 tasks (1030.0 MiB)', '--conf spark.driver.maxResultSize=5150m \\\n--conf spark.driver.memory=16384m'],
  ['2 tasks (1.5 GiB)', ''],
])('the limit on results is worked out for the whole stage, from %s', (sent, code) =>
  expect(
    inCluster(
      [],
      aborted(`Total size of serialized results of ${sent} is bigger than spark.driver.maxResultSize (1024.0 MiB)`),
    ).code,
  ).toBe(code),
);

const IGNORE = 'spark.stage.ignoreDecommissionFetchFailure';
const REMEMBER = 'spark.scheduler.maxRetainedRemovedDecommissionExecutors';
const NAMED = 'FetchFailed(BlockManagerId(1, node-1, 7337, None), shuffleId=0)';
test.each([
  ['3.3.0', NAMED, {}, []],
  ['3.5.5', NAMED, {}, [IGNORE, REMEMBER]],
  ['3.5.5', NAMED, { [IGNORE]: 'true' }, [REMEMBER]],
  ['4.1.2', NAMED, {}, [REMEMBER]],
  ['4.1.2', NAMED, { [REMEMBER]: '50' }, []],
  ['3.5.5', 'MetadataFetchFailedException: Missing an output location for shuffle 0', {}, []],
])('with decommissioning on in %s, only what is off and would help is offered: %s', (version, error, more, keys) => {
  const settings = { 'spark.decommission.enabled': 'true', ...more };
  const { code, fixIds } = inCluster([attempt(1, { error })], {}, { version, settings });
  expect([IGNORE, REMEMBER].filter((key) => code.includes(key))).toEqual(keys);
  expect(fixIds).toContain('more-stage-attempts');
});

test('what failed attempts read does not make the partitions large', () => {
  const tasks = { total: 24, succeeded: 2, running: 0, failed: 69, killed: 0 };
  const { alarms, metrics } = failing(['x'], { ...aborted('x'), tasks });
  expect([alarms, metrics.size.bytes]).toEqual([['task-failures'], 100 * 2 ** 20]);
});

test('an object’s hash is left out of an error', () =>
  expect(rootCause('java.io.IOException: spill() on a.Sorter@1f2e3d4c failed')).toBe(
    'java.io.IOException: spill() on a.Sorter failed',
  ));
