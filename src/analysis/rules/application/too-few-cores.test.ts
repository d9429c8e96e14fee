import { expect, test } from 'vitest';
import { ranked, rankedBlind } from '../../testing/applications.ts';
import { scanned, times } from '../../testing/cases.ts';

const queue = (count: number, task = scanned(100, 10)) => ({ from: 5, tasks: times(count, task), cores: 2 });
const onTwo = (count: number, task?, more = {}) => ({
  seconds: 6 + 5 * count,
  executors: [{ slots: 1 }, { slots: 1 }],
  steps: [queue(count, task)],
  ...more,
});

test('even tasks that queue for YARN’s two executors get more of them, and the block agrees', () => {
  const { raised, lead, code, size } = ranked(onTwo(640));
  expect([raised, lead.headline]).toEqual([
    ['too-few-cores'],
    '640 even tasks queued for 2 cores, which took 53 min 20 s.',
  ]);
  expect(lead.evidence).toContain('No count of executors was set, so it got YARN’s default of two.');
  expect([code, size.fix.settings['spark.executor.instances']]).toEqual(['--conf spark.executor.instances=32', 32]);
  expect(lead.waste).toBeUndefined();
});

test('on local[1] the heap grows with the cores', () => {
  const spec = {
    seconds: 206,
    executors: [{ id: 'driver', slots: 1 }],
    settings: { 'spark.master': 'local[1]' },
    steps: [{ ...queue(20), cores: 1 }],
  };
  expect(ranked(spec).lead.fixes[0].settings).toEqual({ 'spark.master': 'local[4]', 'spark.driver.memory': '4096m' });
});

test('a short run, a few waves, and tasks that wait are no call for cores', () => {
  const waiting = { ...scanned(100, 10), cpuMs: 100 };
  const fewWaves = { ...onTwo(8, scanned(100, 200)), seconds: 806 };
  for (const spec of [onTwo(40), fewWaves, onTwo(640, waiting)])
    expect(ranked(spec).check('too-few-cores').kind).toBe('passed');
});

test('with no executors known it cannot tell', () =>
  expect(rankedBlind(onTwo(640)).check('too-few-cores').kind).toBe('cannot-tell'));
