// A recorded application behind a server that fails, drops things or has more than one page holds.
import { expect, test } from 'vitest';
import { readRecording, replay } from '../demo/recording.ts';
import { findingsOf } from '../src/formats/findings.ts';
import { examineListPage, examineStagePage } from './support/examine.ts';

const RECORDING = readRecording('3.5-live');
const ROOT = 'http://spark.test';
const json = (value: unknown) => new Response(JSON.stringify(value));
const recorded = (path: string) =>
  JSON.parse(RECORDING.answers[Object.keys(RECORDING.answers).find((one) => one.endsWith(path))].body);

const serve = (answer: (url: URL) => Response | undefined | false) => async (url: string) =>
  answer(new URL(url)) || replay(RECORDING, new URL(url));

/** Job 0 holds the demo's healthy stage, and nothing else that is long. */
const healthyJob = async (answer: Parameters<typeof serve>[0]) =>
  await examineListPage(`${ROOT}/jobs/job/?id=0`, serve(answer));

test('the healthy job is green while everything answers', async () =>
  expect((await healthyJob(() => undefined)).report).toMatchObject({ verdict: 'ok', problems: [] }));

test.each([
  ['fails', () => new Response('', { status: 500 }), 'HTTP 500'],
  ['is over the limit', () => new Response(' '.repeat(3 << 20)), 'over the limit'],
])('and is not, in the stage, the list or the export, when its plan %s', async (_, answer, says) => {
  const { report } = await healthyJob(({ pathname }) => pathname.includes('SQL/execution') && answer());
  expect(report.quiet.map(({ verdict }) => verdict)).toEqual(['unknown']);
  expect(findingsOf(report)).toMatchObject({
    verdict: 'unknown',
    problems: [expect.stringContaining(says)],
  });
});

test('nor when the labels of its plan have lost their metrics', async () => {
  const { report } = await examineListPage(`${ROOT}/jobs/job/?id=0`, async (url: string) => {
    const answer = replay(RECORDING, new URL(url));
    if (!url.includes('SQL/execution')) return answer;
    const bare = (await answer.text())
      .replace(/(&lt;\/b&gt;)&lt;br&gt;.*?(&quot;)/g, '$1$2')
      .replace(/\\n ?\\nduration.*?(&quot;)/g, '$1');
    return new Response(bare, answer);
  });
  expect(report).toMatchObject({ verdict: 'unknown', problems: [expect.stringContaining('has lost its metrics')] });
});

test('tasks that Spark dropped are among the problems', async () => {
  const tasks = recorded('stages/1/0/taskList?sortBy=-runtime&length=50').slice(2);
  const { report } = await healthyJob(({ pathname }) => pathname.endsWith('taskList') && json(tasks));
  expect(report.problems).toEqual([expect.stringMatching(/^Stage 1: .*retainedTasks/)]);
});

/** The healthy stage, as if it had 500 failed attempts. */
async function withFailures(failureAt: (at: number) => object) {
  const [task] = recorded('stages/1/0/taskList?sortBy=-runtime&length=50');
  const failures = Array.from({ length: 500 }, (_, at) => ({
    ...task,
    taskId: 1000 + at,
    status: 'FAILED',
    ...failureAt(at),
  }));
  const executors = Array.from({ length: 10 }, (_, id) => ({ id: String(id), totalCores: 4 }));
  const asked: URL[] = [];
  const { report } = await examineStagePage(
    `${ROOT}/stages/stage/?id=1&attempt=0`,
    serve((url) => {
      asked.push(url);
      const [offset, length] = ['offset', 'length'].map((name) => Number(url.searchParams.get(name)));
      if (url.searchParams.get('status') === 'failed') return json(failures.slice(offset, offset + length));
      if (url.pathname.endsWith('allexecutors')) return json(executors);
      return url.search === '?details=false' && json({ ...recorded('stages/1/0?details=false'), numFailedTasks: 500 });
    }),
  );
  // One of them is the page itself.
  expect(asked.length).toBeLessThanOrEqual(13);
  return report.findings[0];
}

test('the cause of many failures comes from all along them, and is said to be a sample', async () => {
  const { headline, evidence } = await withFailures((at) => ({
    errorMessage:
      at < 25 ? 'java.net.SocketException: Connection reset' : 'java.lang.OutOfMemoryError: Java heap space',
  }));
  expect([headline, evidence[0]]).toEqual([
    expect.stringMatching(/in a sample, the heap ran out\.$/),
    'This is a sample: 60 of the 500 failed attempts.',
  ]);
});

test('failures that gather only at the start of a stage blame no executor', async () => {
  const { evidence } = await withFailures((at) => ({ errorMessage: 'x', executorId: String(at < 72 ? 1 : at % 10) }));
  expect(evidence.join()).not.toMatch(/executor|host/);
});

test('with REST blocked, an error that cannot be seen is not blamed on the code', async () => {
  const { report } = await examineStagePage(`${ROOT}/stages/stage/?id=1&attempt=0`, async (url) => {
    if (url.includes('/api/')) return new Response('', { status: 403 });
    const body = await replay(RECORDING, new URL(url)).text();
    return new Response(
      body
        .replace('Status: SUCCESS<', 'Status: FAILED<')
        .replace(/(<tr id="stage-1-0">.*?progress-cell.*?\d+\/\d+)/s, '$1 (1 failed)'),
    );
  });
  expect(report.headline).toMatch(/^1 failed attempt .*: the error could not be read\.$/);
});
