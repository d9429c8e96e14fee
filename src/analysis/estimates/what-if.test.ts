import fc from 'fast-check';
import { expect, test } from 'vitest';
import { makespanMs } from '../context/scheduler.ts';
import { evidence, judged, NO_TASKS, scan, scanned, shuffled, times } from '../testing/cases.ts';

const secondsAt = ({ whatIf }) =>
  Object.fromEntries(whatIf.points.map(({ cores, predictedMs }) => [cores, Math.round(predictedMs / 1000)]));

test('the scheduler agrees with handing each task to the first free core', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(1000), { maxLength: 60 }), fc.integer({ min: 1, max: 20 }), (durations, cores) => {
      const freeAt = times(cores, 0);
      for (const ms of durations) freeAt[freeAt.indexOf(Math.min(...freeAt))] += ms;
      expect(makespanMs(durations, cores)).toBe(Math.max(...freeAt));
    }),
    { seed: 7 },
  );
});

test('an even stage halves with twice the cores, down to one task', () => {
  expect(secondsAt(judged({ tasks: times(32, shuffled(100, 10)) }))).toEqual({ 4: 80, 8: 40, 16: 20, 32: 10, 64: 10 });
});

test('a skewed stage does not, also when it is drawn from quantiles', () => {
  const { whatIf } = judged({ tasks: [shuffled(4000, 180), ...times(999, shuffled(20, 1))] });
  expect(whatIf).toMatchObject({
    floorMs: 180_000,
    sentence: 'Twice the cores saves nothing: one task takes 3 min by itself.',
  });
});

test('a stage that shared the cluster is replayed on the cores it had', () => {
  const shared = evidence({ tasks: times(32, shuffled(100, 10)), cores: 4 });
  shared.app.executors[0].slots = 16;
  expect(judged(shared).whatIf).toMatchObject({
    cores: 4,
    note: expect.stringContaining('about 4 of the application’s 16'),
  });
});

test('an executor counts for the time that it was there', () => {
  const half = evidence({ tasks: times(32, shuffled(100, 10)), cores: 8 });
  const { firstLaunchAt, completedAt } = half.stage;
  const [executor] = half.app.executors;
  half.app.executors = [
    { ...executor, slots: 4 },
    { ...executor, addedAt: (firstLaunchAt + completedAt) / 2 },
    { ...executor, removedAt: firstLaunchAt },
  ];
  expect(judged(half).whatIf.cores).toBe(8);
});

test('with no task times there is no prediction', () =>
  expect(judged({ tasks: times(9, shuffled(9, 9)), stage: NO_TASKS }).whatIf).toBeUndefined());

test('a fix for skew saves no more than a straggler beside it allows', () => {
  const { findings } = judged({ tasks: [shuffled(600, 60), shuffled(20, 45), ...times(30, shuffled(20, 2))] });
  expect(findings.map(({ id, saving }) => [id, saving.range.highMs])).toEqual([
    ['skew', 15_000],
    ['straggler', 0],
  ]);
});

test('a scan that was split for two cores is split again for eight, as far as its files allow', () => {
  const reading = (files: number, format = 'parquet') =>
    judged({
      tasks: times(2, scanned(60, 28)),
      cores: 2,
      plan: scan('orders', { files, bytes: 120 * 2 ** 20, format }),
    });
  expect([secondsAt(reading(8)), reading(8).whatIf.floorMs]).toEqual([{ 1: 56, 2: 28, 4: 14, 8: 7, 16: 7 }, 7000]);
  expect([reading(2).whatIf.floorMs, reading(2, 'csv').whatIf.floorMs, secondsAt(reading(1, 'csv'))[8]]).toEqual([
    28_000, 28_000, 7,
  ]);
});
