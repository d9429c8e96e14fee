import { expect, test } from 'vitest';
import { judge } from '../analysis/report/judge.ts';
import { evidence, shuffled, times } from '../analysis/testing/cases.ts';
import { observe } from '../analysis/triage/history.ts';
import { DEFAULT_LIMITS, DEFAULT_POLICY } from '../model/limits.ts';
import { StageCollector } from './collect-stage.ts';
import { fakeSource } from './testing/fake-source.ts';
import { Watch } from './watch.ts';

async function running(tasks = times(8, shuffled(100, 10))) {
  const done = evidence({ tasks });
  const all = [{ ...done, app: { ...done.app, live: true }, stage: { ...done.stage, status: 'running' } }];
  const { source, read } = fakeSource(all);
  const live = {
    now: () => 0,
    stage: async () => all[0].stage,
    latestAttempt: async () => all.at(-1).stage,
    activeStages: async () => [],
    snapshot: async ({ stage }) => ({ ...all[0], stage, at: stage.completedAt, running: [], recent: stage.slowest }),
  };
  const watch = new Watch({
    source,
    live,
    clock: () => 0,
    limits: () => DEFAULT_LIMITS,
    observe: async (snapshot) => observe(undefined, snapshot),
  });
  const collector = new StageCollector(source, done.stage);
  await collector.more();
  const summary = () => judge(collector.evidence, DEFAULT_POLICY, { running: watch.triages });
  return { all, live, source, read, summary, look: () => collector.look(watch), end: () => all.splice(0, 1, done) };
}

test('a running stage is triaged without being read again, and is read once more when it ends', async () => {
  const { read, summary, look, end } = await running();
  expect([await look(), await look(), read.length, summary().title]).toEqual([true, true, 1, 'On track']);
  end();
  expect([await look(), read.length, summary()]).toMatchObject([false, 2, { verdict: 'ok', title: undefined }]);
});

test('an alarm on the finished tasks counts in the verdict, while the triage keeps the line', async () => {
  const { summary, look } = await running([...times(23, shuffled(10, 1)), shuffled(400, 40)]);
  await look();
  expect(summary()).toMatchObject({ verdict: 'warning', tone: 'ok', title: 'On track' });
});

test('what a server in trouble gave does not replace the last verdict', async () => {
  const { source, summary, look, end } = await running();
  await look();
  end();
  source.trouble = 'It is down.';
  await expect(look()).rejects.toThrow('It is down.');
  expect(summary().title).toBe('On track');
});

async function fetchFailed() {
  const watched = await running();
  const { all, live } = watched;
  const stage = { ...all[0].stage, status: 'failed', failureReason: 'org.apache.spark.shuffle.FetchFailedException' };
  all[0] = { ...all[0], stage };
  live.now = () => stage.completedAt;
  await watched.look();
  return { ...watched, retry: (status: string) => all.push({ stage: { ...stage, attempt: 1, status } }) };
}

test('an attempt that lost shuffle data is followed into its retry, and to its end', async () => {
  const { summary, look, retry } = await fetchFailed();
  expect([await look(), summary().headline]).toEqual([true, expect.stringContaining('will then retry')]);
  retry('running');
  expect([await look(), summary()]).toMatchObject([
    true,
    { verdict: 'warning', title: expect.stringMatching(/^Recovering/) },
  ]);
  retry('complete');
  expect([await look(), summary()]).toMatchObject([
    false,
    { headline: expect.stringContaining('attempt 2 succeeded') },
  ]);
});

test('with no retry in sight, it has failed', async () => {
  const { live, all, summary, look } = await fetchFailed();
  live.now = () => all[0].stage.completedAt + 60_000;
  expect([await look(), summary().verdict]).toEqual([false, 'critical']);
});
