import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sum } from '../../lib/stats.ts';
import { at, ranked } from '../testing/applications.ts';
import { exchange, join, node, scan, scanned, times } from '../testing/cases.ts';

const secondsOf = ({ timeline }) =>
  Object.fromEntries(Object.entries(timeline.parts).map(([part, ms]) => [part, ms / 1000]));
const SKEWED = [scanned(4000, 30), ...times(7, scanned(100, 2))];

test('each second is the driver’s, a wait, a few tasks or full work', () => {
  const all = ranked({
    seconds: 70,
    executors: times(2, { addedAt: at(14) }),
    steps: [
      { from: 15, waited: 10, seconds: 20 },
      { from: 38, tasks: SKEWED },
    ],
  });
  expect(secondsOf(all)).toEqual({ work: 22, 'few-tasks': 28, waiting: 10, driver: 10 });
  expect(all.headline).toMatch(
    /^Skew in stage 1: the fix saves 20 s .* Of 1 min 10 s, it spent 28 s with only a few tasks running, 22 s at full work and 10 s waiting for cores\.$/,
  );
});

test('what Spark has dropped is unknown, never the driver’s', () => {
  const steps = [
    { from: 2, seconds: 20 },
    { from: 23, seconds: 20 },
    { from: 44, seconds: 5 },
  ];
  expect(secondsOf(ranked({ seconds: 50, steps, dropped: { stages: [1] } }))).toEqual({
    work: 25,
    unknown: 20,
    driver: 5,
  });
  expect(ranked({ seconds: 50, steps, dropped: { jobs: [0, 1] } })).toMatchObject({
    verdict: 'unknown',
    timeline: { parts: { unknown: 44_000, work: 5000, driver: 1000 } },
  });
});

test('a log with no end is accounted for up to its last event, though its query seems to run until today', () =>
  expect(
    ranked({ seconds: 0, app: { endedAt: undefined }, steps: [{ from: 5, seconds: 4, query: { to: 9e7 } }] }).timeline
      .sentence,
  ).toBe('Of 9 s up to the end of its log, it spent 5 s starting up and 4 s at full work.'));

test('the parts, and the blocks of the picture, add up to the duration, and `driver` is the time with no stage active', () => {
  const step = fc.record({
    from: fc.integer({ min: 5, max: 80 }),
    waited: fc.nat(5),
    seconds: fc.integer({ min: 1, max: 20 }),
    cores: fc.integer({ min: 1, max: 8 }),
  });
  fc.assert(
    fc.property(fc.array(step, { minLength: 1, maxLength: 12 }), (steps) => {
      const { parts, blocks } = ranked({ seconds: 100, steps }).timeline;
      const idle = times(100, 0).filter(
        (_, second) => !steps.some(({ from, waited, seconds }) => from - waited <= second && second < from + seconds),
      );
      expect([sum(Object.values(parts)), sum(blocks.map(({ from, to }) => to - from)), parts.driver]).toEqual([
        100_000,
        100_000,
        idle.length * 1000,
      ]);
      expect(blocks.every(({ used, held }) => used >= 0 && used <= held + 1e-9)).toBe(true);
    }),
    { seed: 13, numRuns: 60 },
  );
});

test('thousands of jobs make a picture of a few hundred blocks, and a step or two', () => {
  const steps = Array.from({ length: 3000 }, (_, turn) => ({
    from: 5 + turn / 2,
    seconds: 0.4,
    name: 'count at job.py:4',
  }));
  const { blocks, steps: longest } = ranked({ seconds: 1505, steps }).timeline;
  expect(blocks.length).toBeLessThanOrEqual(402);
  expect(longest[0]).toMatchObject({ name: 'Stage 0 and 2,999 more stages like it: count at job.py:4', ms: 1_200_000 });
});

test('a stage’s retry is told from its first run among the longest steps', () => {
  const steps = [
    { from: 5, seconds: 20, name: 'save at job.py:4' },
    { from: 25, seconds: 10, name: 'save at job.py:4', stage: { id: 0, attempt: 1 } },
  ];
  const names = ranked({ seconds: 36, steps }).timeline.steps.map(({ name }) => name);
  expect(names.slice(0, 2)).toEqual(['Stage 0: save at job.py:4', 'Stage 0 (retry 1): save at job.py:4']);
});

test.each([
  [join(exchange(scan('orders', {}, 9), 9), exchange(scan('customers'), 9)), 'Join orders to customers on k'],
  [
    node('Write', { kind: 'write', path: 'file:/lake/sales', partitionColumns: [] }, scan('orders')),
    'Write to /lake/sales',
  ],
  [scan('', { path: undefined, firstPath: 's3a://lake/clicks/dt=2024-01-01' }), 'Read clicks'],
])('a stage is named by its plan, with the user’s call site in place of Spark’s own', (plan, name) => {
  const own = '$anonfun$withThreadLocalCaptured$2 at CompletableFuture.java:1768';
  const { quiet } = ranked({
    seconds: 16,
    steps: [{ from: 5, seconds: 10, plan, name: 'parquet at NativeMethodAccessorImpl.java:0', stage: { name: own } }],
  });
  expect(quiet[0].stage).toMatchObject({ title: name, callSite: 'parquet()' });
});
