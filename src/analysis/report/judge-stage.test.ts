import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DEFAULT_POLICY } from '../../model/limits.ts';
import { METRICS } from '../../model/stage.ts';
import { evidence, exchange, join, judged, scan, shuffled, times } from '../testing/cases.ts';
import { judgeStage } from './judge-stage.ts';

const even = times(200, shuffled(128, 30));

test('a slow, even, well-sized stage is told that partitioning is not its problem, and where to look', () => {
  const { verdict, headline, leads } = judged({ tasks: even.map((task) => ({ ...task, cpuMs: 12_000 })) });
  expect([verdict, headline]).toEqual([
    'ok',
    expect.stringMatching(/^Partitioning is not the problem: 200 tasks of 128 MiB/),
  ]);
  expect(leads[0]).toContain('only 40%');
});

test('a slow task under the skew ratio raises no alarm, but is not denied', () => {
  const withSlowest = (seconds: number, rows: number) =>
    judged({
      tasks: [...times(7, shuffled(100, 20)), shuffled(100, seconds)],
      plan: { ...join(exchange(scan('a'), 400), exchange(scan('b'), 400)), rows },
    });
  expect(withSlowest(45, 9e7)).toMatchObject({
    verdict: 'ok',
    headline: expect.stringMatching(/^No alarm: .* the slowest took 45 s against a median of 20 s\.$/),
    leads: expect.arrayContaining([expect.stringContaining('Its join made 90 M rows')]),
  });
  const nearMiss = withSlowest(26, 7e7);
  expect(nearMiss.headline).toContain('no task delayed the stage');
  expect(nearMiss.leads.join()).not.toContain('Its join made');
});

test.each(['skipped', 'pending', 'running', 'unfinished'])('a %s stage is never called healthy', (status) => {
  expect(judged({ tasks: even, stage: { status } }).verdict).toBe('unknown');
});

test('a rule that is turned off says so', () => {
  const { verdict, checks } = judgeStage(evidence({ tasks: times(8, shuffled(900, 60)) }), {
    ...DEFAULT_POLICY,
    rulesOff: ['large-partitions'],
  });
  expect([verdict, checks.find(({ id }) => id === 'large-partitions')?.reason]).toEqual([
    'ok',
    'Turned off in the options.',
  ]);
});

const amount = fc.oneof(fc.constant(0), fc.nat(1000), fc.nat(2 ** 31 - 1));
const anyTask = fc.record(Object.fromEntries(METRICS.map((metric) => [metric, amount])), { requiredKeys: [] });

test('any tasks, with any totals missing, give a report with no impossible number in it', () => {
  const property = fc.property(
    fc.array(anyTask, { minLength: 1, maxLength: 12 }),
    fc.constantFrom(1, 40),
    fc.integer({ min: 1, max: 64 }),
    fc.subarray([...METRICS]),
    (some, copies, cores, missing) => {
      const seen = evidence({ tasks: [...times(copies * 3 - 3, some[0]), ...some], cores });
      for (const metric of missing) delete seen.stage.totals[metric];
      const broken: unknown[] = [];
      JSON.stringify(judgeStage(seen), (_, value) => {
        if (
          typeof value === 'number'
            ? !Number.isFinite(value)
            : /NaN|Infinity|undefined/.test(typeof value === 'string' ? value : '')
        )
          broken.push(value);
        return value;
      });
      expect(broken).toEqual([]);
    },
  );
  fc.assert(property, { seed: 2, numRuns: 400 });
});

test('tasks that are all alike are never skew, a straggler or few keys', () => {
  const property = fc.property(anyTask, fc.integer({ min: 1, max: 120 }), (task, count) => {
    expect(
      judged({ tasks: times(count, task) }).findings.filter(({ id }) => ['skew', 'straggler', 'few-keys'].includes(id)),
    ).toEqual([]);
  });
  fc.assert(property, { seed: 3, numRuns: 150 });
});
