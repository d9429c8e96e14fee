import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { READING, summaryOf } from '../analysis/report/summary.ts';
import { evidence, shuffled, times } from '../analysis/testing/cases.ts';
import { incidentSummary } from '../formats/incident.ts';
import { DEFAULT_LIMITS } from '../model/limits.ts';
import type { Stale } from '../model/triage.ts';
import { keepWatching } from './keep-watching.ts';
import { watchPageless } from './watch-pageless.ts';

const BASE = evidence({ tasks: times(8, shuffled(10, 600)) });
const START = BASE.stage.completedAt;

beforeEach(() => vi.useFakeTimers({ now: START }));
afterEach(() => vi.useRealTimers());

/** A driver whose state a test changes, watched every 5 s, with room for two stages a look. */
async function watching(activeIds: number[]) {
  const driver = { activeIds, ended: 1, endedAt: START, taskId: 5, asked: [], outage: undefined, frozen: false };
  let room = 0;
  const ask = (name: string, answer) => async (argument) => {
    driver.asked.push(name);
    if (driver.frozen) await new Promise((resume) => setTimeout(resume, 40_000));
    if (driver.outage) throw new Error('It is down.');
    return answer(argument);
  };
  const task = () => ({
    id: driver.taskId,
    status: 'running',
    executorId: '1',
    launchedAt: START,
    durationMs: Date.now() - START,
    metrics: { shuffleReadRecords: Date.now() - START },
  });
  const live = {
    activeStages: ask('stages', () => driver.activeIds.map((id) => ({ ...BASE.stage, id, status: 'running' }))),
    activity: ask('activity', () => ({
      active: driver.activeIds.length,
      ended: driver.ended,
      latest: [{ id: driver.ended, attempt: 0 }],
    })),
    stage: ask('stage', (ref) => ({ ...BASE.stage, ...ref, completedAt: driver.endedAt })),
    snapshot: ask('tasks', ({ stage }) => {
      room -= 1;
      return { ...BASE, stage, at: Date.now(), running: [task()], recent: BASE.stage.slowest };
    }),
    threads: ask('threads', () => [
      { name: `Executor task launch worker for task ${driver.taskId}`, frames: ['shop.Geo.find(Geo.java:1)'] },
    ]),
    get hasRoom() {
      return room > 0;
    },
    outage: async () => ({ kind: driver.outage, reason: 'It is down.' }),
    now: () => Date.now(),
  };
  const source = {
    live: async () => live,
    application: async () => BASE.app,
    stage: async () => BASE,
    begin: () => (room = 2),
  };
  const clock = () => Date.now();
  const watch = await watchPageless({ source, limits: DEFAULT_LIMITS, clock });
  let stale: Stale | undefined;
  source.begin();
  await keepWatching({
    source,
    clock,
    signal: new AbortController().signal,
    open: async () => watch,
    look: () => watch.lookAtApplication(() => undefined).then(() => true),
    intervalMs: () => 5000,
    onChange: (next) => (stale = next),
  });
  return {
    driver,
    watch,
    summary: () => summaryOf({ running: watch.triages, stale }, READING),
    incident: () => incidentSummary({ app: BASE.app, triage: watch.triages[0], link: 'x', stale, now: Date.now() }),
  };
}
const pass = (seconds: number) => vi.advanceTimersByTimeAsync(seconds * 1000);

test('an idle application is watched for an hour at one request in 10 s, and its next stage is seen', async () => {
  const { driver, summary } = await watching([]);
  driver.asked.length = 0;
  await pass(3600);
  expect([driver.asked, summary().title]).toEqual([Array(360).fill('activity'), 'Driver busy']);
  driver.activeIds = [9];
  await pass(10);
  expect(summary().title).toMatch(/in stage 9$/);
});

test('stages too short to be seen running are not taken for an idle driver', async () => {
  const { driver, watch } = await watching([]);
  for (let look = 0; look < 10; look += 1) {
    Object.assign(driver, { ended: driver.ended + 30, endedAt: Date.now() + 9000 });
    await pass(10);
    expect(watch.triages).toEqual([]);
  }
});

test('every active stage has a line, which is not green until its turn has come', async () => {
  const { watch } = await watching([1, 2, 3, 4, 5]);
  const verdicts = () => watch.stages.triages.map(({ verdict }) => verdict).join();
  expect(verdicts()).toBe('ok,ok,unknown,unknown,unknown');
  await pass(10);
  expect(verdicts()).toBe('ok,ok,ok,ok,ok');
});

test('a killed task’s thread is not shown as its retry’s', async () => {
  const { driver, watch, incident } = await watching([1]);
  await watch.dump('1.0');
  await pass(10);
  expect(incident()).toContain('shop.Geo.find');
  driver.taskId = 6;
  await pass(10);
  expect(incident()).not.toContain('shop.Geo.find');
});

test('a frozen driver loses its green in seconds, and is a warning once a request times out', async () => {
  const { driver, summary, incident } = await watching([1]);
  Object.assign(driver, { frozen: true, outage: 'silent' });
  const seen = [summary().verdict];
  for (const seconds of [11, 35]) seen.push(await pass(seconds).then(() => summary().verdict));
  expect(seen).toEqual(['ok', 'unknown', 'warning']);
  expect(incident()).toMatch(/may be frozen.*It is down.*Seen: \d{4}-[\d-]+ [\d:]+ UTC, 46 s before/s);
});

test('an end with ten minutes of work left is a failure', async () => {
  const { driver, summary } = await watching([1]);
  driver.outage = 'gone';
  await pass(600);
  expect(summary()).toMatchObject({ verdict: 'critical', headline: expect.stringContaining('10 min of work left') });
});

test('an application that may have finished is looked for until another takes its port', async () => {
  const { driver, summary } = await watching([1]);
  await pass(596);
  driver.outage = 'gone';
  await pass(600);
  expect(summary()).toMatchObject({ verdict: 'unknown', word: 'Ended', headline: 'Last seen: On track, in stage 1.' });
  driver.outage = 'replaced';
  await pass(10);
  driver.asked.length = 0;
  await pass(600);
  expect([summary().title, driver.asked]).toEqual([expect.stringContaining('taken its port'), []]);
});
