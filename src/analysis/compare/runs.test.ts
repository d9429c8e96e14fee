// Whole runs, from their evidence to the sentence and the gate.

import { expect, test } from 'vitest';
import { unwrap } from '../../formats/file.ts';
import { PINS_FORMAT, StoredRun } from '../../formats/pins.ts';
import { DEFAULT_LIMITS, DEFAULT_POLICY } from '../../model/limits.ts';
import { application, at } from '../testing/applications.ts';
import { exchange, join, scan, scanned, shuffled, times } from '../testing/cases.ts';
import { compareRuns } from './compare.ts';
import { leadOf } from './lead.ts';
import { regressionOf } from './regression.ts';
import { runOf } from './summarise.ts';

let runs = 0;

/** Reads orders, joins them, and writes. `data` scales what the job reads, and `joined` what only its join does. */
async function nightly({
  data = 1,
  joined = data,
  readSeconds = 60,
  joinSeconds = 60,
  hotSeconds = 0,
  pause = 0,
  startUp = 5,
  steps: count = 3,
  app = {},
  last = {},
  policy = DEFAULT_POLICY,
} = {}) {
  const hot = hotSeconds ? [shuffled(4 * 100 * joined, hotSeconds)] : [];
  const joinEnds = startUp + readSeconds + Math.max(joinSeconds, hotSeconds);
  const joinTasks = hot.length
    ? [...hot, ...times(7, shuffled((400 / 7) * joined, joinSeconds))]
    : times(8, shuffled(100 * joined, joinSeconds));
  const steps = [
    { from: startUp, tasks: times(8, scanned(100 * data, readSeconds)), name: 'count at Job.scala:1' },
    {
      from: startUp + readSeconds,
      tasks: joinTasks,
      plan: join(
        exchange(scan('orders'), 400, { readerStages: ['1.0'] }),
        exchange(scan('users'), 400, { readerStages: ['1.0'] }),
      ),
    },
    { from: joinEnds + pause, tasks: times(8, shuffled(100 * data, 30)), name: 'parquet at Job.scala:3' },
  ].slice(0, count);
  Object.assign(steps.at(-1), last);
  const seconds = count < 3 ? joinEnds : joinEnds + pause + 30;
  runs += 1;
  const seen = application({ seconds, steps, app: { id: `app-${runs}`, ...app } });
  // As it comes back from storage.
  return StoredRun.parse(JSON.parse(JSON.stringify(runOf(seen, policy))));
}

async function compared(before, after, tolerance?: number) {
  const comparison = compareRuns(await (before.then ? before : nightly(before)), await nightly(after));
  const lead = leadOf(comparison);
  const { found, newAlarms } = regressionOf(comparison, lead, true, tolerance);
  const [gone, added] = ['gone', 'added'].map((kind) => comparison.pairs.flatMap((pair) => pair[kind]));
  return { ...lead, found, newAlarms: newAlarms.map(({ id }) => id), gone, added };
}

const SKEWED = { hotSeconds: 600 };
const JOIN = '“Join orders to users on k” (stage 1)';
const live = (seconds: number) => ({ live: true, endedAt: undefined, readAt: at(seconds) });

test('a slower run says by how much, where and why', async () => {
  expect(await compared({}, { ...SKEWED, data: 2, readSeconds: 120 })).toMatchObject({
    outcome: 'slower',
    sentence: `10 min slower: 9 min in ${JOIN}, whose input doubled and which now has “Skew”.`,
    found: true,
    newAlarms: ['skew'],
  });
});

test('a fixed run is faster, on a driver that is still up too', async () => {
  for (const [pinned, app] of [
    [{}, {}],
    [{}, live(200)],
    [live(700), live(5000)],
  ])
    expect(await compared({ ...SKEWED, app: pinned }, { app })).toMatchObject({
      sentence: `9 min faster: all of it in ${JOIN}, which no longer has “Skew”.`,
      fair: true,
      gone: ['skew'],
      found: false,
    });
});

test('what was lost elsewhere is said too', async () => {
  expect((await compared(SKEWED, { readSeconds: 180 })).sentence).toBe(
    `7 min faster: 9 min in ${JOIN}, which no longer has “Skew”; the rest took 2 min more.`,
  );
});

test('time on the driver is named, and is a new alarm', async () => {
  expect(await compared({}, { pause: 300 })).toMatchObject({
    sentence: '5 min slower: all of it in the driver’s own work.',
    newAlarms: ['driver-time'],
  });
});

test.each([
  ['a like run', { joinSeconds: 63 }, 'same', false],
  ['a slower start', { startUp: 9 }, 'same', false],
  ['a run within the tolerance', { joinSeconds: 85 }, 'slower', false],
  ['a run beyond it', { joinSeconds: 100 }, 'slower', true],
  ['twice the input in twice the time', { data: 2, readSeconds: 120, joinSeconds: 120 }, 'slower', false],
  ['twice the input in four times the time', { data: 2, readSeconds: 240, joinSeconds: 240 }, 'slower', true],
  ['rows that the job itself doubled', { joined: 2, joinSeconds: 120 }, 'slower', true],
])('%s', async (_, after, outcome, found) => expect(await compared({}, after)).toMatchObject({ outcome, found }));

test('the tolerance can be changed', async () => {
  expect((await compared({}, { joinSeconds: 85 }, 0.1)).found).toBe(true);
});

test('an alarm that the baseline had too is no regression', async () => {
  expect(await compared(SKEWED, SKEWED)).toMatchObject({ outcome: 'same', found: false, gone: [], added: [] });
});

test('a run that is not over, or that failed, is never faster', async () => {
  const running = {
    stage: { status: 'running', completedAt: undefined },
    job: { status: 'running', completedAt: undefined },
  };
  const failed = {
    stage: { status: 'failed', failureReason: 'Job aborted due to stage failure: boom' },
    job: { status: 'failed' },
  };
  const outcomes = await Promise.all([
    compared(SKEWED, { steps: 2, last: running, app: live(100) }),
    compared(SKEWED, { steps: 2, last: failed }),
    compared({}, { steps: 2, app: live(130) }),
  ]);
  expect(outcomes).toMatchObject([
    { outcome: 'unknown', gone: [], found: undefined },
    { outcome: 'failed', gone: [], found: true },
    { outcome: 'unknown', sentence: 'This run has not ended, and has not run the baseline’s last stage.' },
  ]);
});

test('a live run that has already taken longer than its baseline is neither faster nor the same', async () => {
  expect(await compared(SKEWED, { app: live(5000) })).toMatchObject({
    outcome: 'unknown',
    sentence: expect.stringMatching(/^This run has not ended, and has already taken 1 h 23 min, against 11 min 35 s/),
    found: undefined,
  });
  expect((await compared({}, { app: live(400) })).outcome).toBe('unknown');
});

test.each([
  ['a long one', {}],
  ['one of a second', { last: { tasks: times(8, shuffled(1, 1)) } }],
])('a run that ended without its last step, %s, is not faster', async (_, before) =>
  expect(await compared({ ...SKEWED, ...before }, { steps: 2 })).toMatchObject({
    outcome: 'unknown',
    sentence: 'This run ended without the baseline’s last stage, so it may have stopped early.',
    found: undefined,
  }),
);

test('a run that ended with an exit code has failed', async () =>
  expect(await compared(SKEWED, { app: { exitCode: 1 } })).toMatchObject({ outcome: 'failed', found: true }));

test('a new alarm fails the gate unless the run gained more than it costs', async () => {
  const slow = { readSeconds: 900 };
  expect(await compared(slow, { hotSeconds: 300 })).toMatchObject({ newAlarms: ['skew'], found: false });
  expect(await compared(slow, { hotSeconds: 700 })).toMatchObject({
    outcome: 'faster',
    newAlarms: ['skew'],
    found: true,
  });
});

test('a run that read less is faster, but proves nothing', async () => {
  expect(await compared({}, { data: 0.5, readSeconds: 30, joinSeconds: 30 })).toMatchObject({
    outcome: 'faster',
    fair: false,
  });
});

test.each([
  ['a higher skew ratio', { ...DEFAULT_POLICY, limits: { ...DEFAULT_LIMITS, skewRatio: 500 } }],
  ['the rule turned off', { ...DEFAULT_POLICY, rulesOff: ['skew'] }],
])('with %s on either side, an unchanged run has nothing gone or new', async (_, policy) => {
  const unchanged = { gone: [], added: [], found: false };
  expect(await compared(SKEWED, { ...SKEWED, policy })).toMatchObject(unchanged);
  expect(await compared({ ...SKEWED, policy }, SKEWED)).toMatchObject(unchanged);
  expect((await compared({ ...SKEWED, policy }, {})).gone).toEqual(['skew']);
  expect((await compared({}, { ...SKEWED, policy })).newAlarms).not.toContain('skew');
});

test('a pin of version 1 is compared by the sum of its stages', async () => {
  const { name, appId, stageCount, stages } = await nightly(SKEWED);
  const run = {
    name,
    appId,
    stageCount,
    stages: stages.map(({ status, ownMs, short, step, stakesMs, undecided, ...kept }) => kept),
  };
  const old = Promise.resolve(
    unwrap(PINS_FORMAT, { format: 'stagelight-pins', version: 1, pins: [{ id: 'a', pinnedAt: 0, run }] }).pins[0].run,
  );
  expect(await compared(old, {})).toMatchObject({
    sentence: `9 min faster: all of it in ${JOIN}, which no longer has “Skew”.`,
    notes: [expect.stringContaining('Its stages add up to 2 min 30 s, against 11 min 30 s before.')],
    found: false,
  });
});
