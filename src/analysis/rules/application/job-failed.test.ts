import { expect, test } from 'vitest';
import { application, at, ranked, rankedBlind } from '../../testing/applications.ts';

const failed = (failureReason: string, more = {}) => ({
  from: 5,
  seconds: 20,
  job: { status: 'failed' },
  stage: { status: 'failed', failureReason },
  ...more,
});
const after = (...steps) => ranked({ seconds: 30, steps });
const CANCELLED = 'Job 0 cancelled part of cancelled job group 1b2c';

test.each([
  ['Could not execute broadcast in 20 secs. You can increase the timeout', 'not ready within 20 s', 'broadcastTimeout'],
  [
    'Not enough memory to build and broadcast the table to all worker nodes.',
    'did not fit in the driver’s heap',
    'spark.driver.memory=2048m',
  ],
  [
    'Cannot broadcast the table that is larger than 8.0 GiB: 9 GiB.',
    'over Spark’s own limit',
    'autoBroadcastJoinThreshold',
  ],
  ['java.lang.OutOfMemoryError: Java heap space', 'the driver ran out of memory', 'spark.driver.memory'],
])('a query that failed on the driver with “%s”, though its job succeeded', (error, says, fix) => {
  const { verdict, headline, lead, code } = after({ from: 5, seconds: 20, query: { error } });
  expect([verdict, lead.id, lead.queryId, lead.evidence[0]]).toEqual(['critical', 'job-failed', 0, error]);
  expect(headline).toMatch(new RegExp(`^Query 0 \\(save at Job.scala:0\\) failed after 20 s: .*${says}`));
  expect(code).toContain(fix);
});

test('before Spark 3.5, a broadcast that is cancelled on the dot has timed out', () => {
  const broadcast = (timeout: string) =>
    ranked({
      seconds: 30,
      settings: { 'spark.sql.broadcastTimeout': timeout },
      steps: [failed(CANCELLED, { description: 'broadcast exchange (runId 1b2c)', query: { error: '' } })],
    }).raised;
  expect([broadcast('20'), broadcast('300')]).toEqual([['job-failed'], []]);
});

test('an application that ends under a stage has died, even if its job’s end is not in the log', () =>
  expect(
    after(failed('Stage cancelled because SparkContext was shut down', { job: { status: 'running' } })).lead,
  ).toMatchObject({
    severity: 'critical',
    headline: 'Stage 0 failed after 20 s: the application ended while it ran.',
  }));

test('a failed job with no reason is still no green', () =>
  expect(after({ from: 5, job: { status: 'failed' } }).headline).toContain('Spark’s UI does not say why'));

test('what failed ranks above what cost more', () =>
  expect(
    ranked({ seconds: 900, steps: [{ from: 5 }, { from: 890, query: { error: 'Access denied' } }] }).raised,
  ).toEqual(['job-failed', 'driver-time']));

test.each([
  ['by its user', failed(CANCELLED)],
  [
    'by AQE',
    failed('[SPARK_JOB_CANCELLED] Job 0 cancelled Adaptive query execution has replanned the query', { query: {} }),
  ],
  [
    'by a stream’s stop()',
    failed('Job 0 cancelled Query [id = a] was stopped', {
      description: 'id = a runId = b batch = 7',
      query: { error: '[FOREACH_BATCH_USER_FUNCTION_ERROR] An error occurred' },
    }),
  ],
])('a job that was cancelled %s has not failed', (_, step) => expect(after(step).verdict).toBe('ok'));

test('failed tasks tell their own story', () =>
  expect(
    after(failed('Job aborted due to stage failure: Task 1 failed 4 times', { query: { error: 'Job aborted' } }))
      .raised,
  ).toEqual(['task-failures']));

test('a statement that is refused at once is a note where the application goes on, and critical where it ends', () => {
  const refused = (seconds: number) =>
    ranked({
      seconds: 12,
      steps: [{ from: 6 }],
      commands: [
        { submittedAt: at(seconds), durationMs: 5, error: '[TABLE_OR_VIEW_NOT_FOUND] No table. SQLSTATE: 42P01' },
      ],
    }).lead.severity;
  expect([refused(4), refused(9)]).toEqual(['info', 'critical']);
});

test('the same failure in a loop is one finding', () =>
  expect(
    after(...[5, 10, 15].map((from) => ({ from, query: { error: `File ${from} is locked` } }))).causes.filter(
      ({ id }) => id === 'job-failed',
    ),
  ).toMatchObject([{ headline: expect.stringContaining('2 others failed in the same way') }]));

test('with no list of jobs it cannot tell', () =>
  expect(rankedBlind({ seconds: 9, steps: [{ from: 5 }] }).check('job-failed')).toMatchObject({
    kind: 'cannot-tell',
    minor: false,
  }));

test.each([
  'java.io.InterruptedIOException: rename on s3a://bucket/out: Timeout waiting for connection from pool',
  'java.lang.InterruptedException: sleep interrupted',
  "java.sql.SQLException: no such order: 'Job 5 cancelled'",
  'com.example.Refused: the subscription was cancelled',
])('“%s” is no cancelling, on a stream or off it', (error) => {
  expect(after({ from: 5, seconds: 20, query: { error } }).raised).toEqual(['job-failed']);
  const batch = after({ from: 5, seconds: 20, description: 'id = a runId = b batch = 7', query: { error } });
  // Only stop() interrupts a stream's thread.
  expect(batch.raised).toEqual(error.includes('java.lang.Interrupted') ? [] : ['job-failed']);
});

test.each([
  "[CAST_INVALID_INPUT] The value 'cancelled' of the type STRING cannot be cast to INT",
  '[USER_RAISED_EXCEPTION] Job 7 cancelled SQLSTATE: P0001',
  '[USER_RAISED_EXCEPTION] SparkContext was shut down',
])('a task’s error, “%s”, is never the driver’s', (error) =>
  expect(after(failed(error, { query: { error } })).raised).toEqual(['task-failures']),
);

const ABORTED =
  'Job aborted due to stage failure: Task 1 in stage 0.0 failed 1 times: java.lang.RuntimeException: bad row';

test.each([
  ['the same error', ABORTED, undefined],
  ['an error that quotes it', `py4j.Py4JJavaError: An error occurred\n: SparkException: ${ABORTED}`, undefined],
  ['an error of its own, and the same root', 'DeltaException: the write failed', -1],
])('the execution around a failed one, with %s, is no second failure', (_, error, rootId) => {
  const lists = application({ seconds: 30, steps: [failed(ABORTED, { query: { error: ABORTED } })] });
  const outer = { id: -1, jobIds: [], submittedAt: at(4), durationMs: 22_000, error };
  const queries = [outer, ...lists.queries].map((query) => ({ ...query, rootId }));
  expect(ranked({ seconds: 30, steps: [failed(ABORTED)] }, { queries }).raised).toEqual(['task-failures']);
});

test('a task’s failure in a stage that Spark has dropped is told, and not as the driver’s', () =>
  expect(
    ranked({ seconds: 30, steps: [failed(ABORTED, { query: { error: ABORTED } })], dropped: { stages: [0] } }).lead
      .headline,
  ).toContain('in a stage that Spark no longer lists'));

test.each([
  ['names the stage that failed', ABORTED],
  ['is just the other task’s error', '[DIVIDE_BY_ZERO] Division by zero'],
])('a stage that is stopped with its job, and whose reason %s, has not failed itself', (_, reason) => {
  const tasks = (more) => ({ total: 8, succeeded: 0, running: 0, failed: 0, killed: 0, ...more });
  const stage = (more) => failed(reason, { stage: { status: 'failed', failureReason: reason, tasks: tasks(more) } });
  const { causes } = ranked(
    { seconds: 30, steps: [stage({ failed: 1 }), stage({ killed: 8 })] },
    { jobs: [{ id: 0, stageIds: [0, 1], status: 'failed' }] },
  );
  expect(causes.filter((cause) => cause.failed)).toMatchObject([{ id: 'task-failures', stage: { id: 0 } }]);
  expect(causes[0].headline).not.toContain('It is the same in');
});

test('an exit code is a failure, unless the last work says why', () => {
  const ending = (exitCode, step = {}) =>
    ranked({ seconds: 30, app: { exitCode }, steps: [{ from: 5, seconds: 20, ...step }] });
  expect(ending(1).lead).toMatchObject({
    severity: 'critical',
    headline: expect.stringContaining('exit code 1 after 30 s'),
  });
  expect(ending(143, failed(CANCELLED)).raised).toEqual(['job-failed']);
  expect([ending(0).verdict, ending(1, failed(ABORTED)).raised]).toEqual(['ok', ['task-failures']]);
});

test.each([
  ['in a log', undefined],
  ['in a History Server, which counts it up to today', 1e9],
])('a query that the application’s end cut off ran until then, %s', (_, durationMs) => {
  const cutOff = (seconds: number) =>
    ranked({ seconds: 105, steps: [{ from: 6 }], commands: [{ submittedAt: at(seconds), durationMs }] });
  expect(cutOff(10).lead.headline).toBe('Query 900 failed after 1 min 35 s: the application ended while it ran.');
  // Other work followed, so only its last event was lost.
  expect(cutOff(3).raised).not.toContain('job-failed');
});
