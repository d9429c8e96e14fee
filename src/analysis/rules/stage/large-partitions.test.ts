import { expect, test } from 'vitest';
import { GIB, MIB } from '../../../lib/units.ts';
import { DEFAULT_POLICY } from '../../../model/limits.ts';
import { judgeStage } from '../../report/judge-stage.ts';
import { evidence, judged, NO_TASKS, scanned, shuffled, times } from '../../testing/cases.ts';

const large = times(200, shuffled(2560, 100, { diskSpillBytes: 2 * GIB }));

test('fires, folds the spill, blames the default of 200, and shows the arithmetic', () => {
  const { alarms, symptoms, lead } = judged({ tasks: large, cores: 100 });
  expect([alarms, symptoms]).toEqual([['large-partitions'], ['spill']]);
  expect(lead.evidence[0]).toContain('left at its default of 200');
  expect(lead.fixes[0].reasoning).toEqual([
    'By size: 500 GiB ÷ 150 MiB = 3,414.',
    'By cores: 3 × 100 cores = 300.',
    'The larger is 3,414, rounded up to 3,500, a multiple of the 100 cores.',
  ]);
});

test.each([
  [50, 200, 400],
  [500, 2000, 4000],
  [1024, 5000, 10_000],
])('planned for %i GiB, the count is between %i and %i', (gib, low, high) => {
  const { findings } = judgeStage(evidence({ tasks: large, cores: 16 }), {
    ...DEFAULT_POLICY,
    sizings: { '7.0': { bytes: gib * GIB } },
  });
  const count = Number(/partitions=(\d+)/.exec(findings[0].fixes[0].snippets.conf)?.[1]);
  expect(count).toBeGreaterThanOrEqual(low);
  expect(count).toBeLessThanOrEqual(high);
});

test('AQE’s own initial count is the one to change when it is set', () => {
  const set = { 'spark.sql.adaptive.coalescePartitions.initialPartitionNum': '200' };
  expect(judged({ tasks: large, set }).code).not.toContain('shuffle.partitions');
});

test('a stream’s count is not offered as a setting', () =>
  expect(judged({ tasks: large, dag: { stateful: true } }).code).toBe(''));

test('a scan gets a smaller split', () => {
  expect(
    judged({ tasks: times(16, scanned(1024, 60)), set: { 'spark.sql.files.maxPartitionBytes': '1g' } }).code,
  ).toContain('maxPartitionBytes=146m');
});

test('near miss: exactly at the limit', () =>
  expect(judged({ tasks: times(16, shuffled(512, 60)) }).verdict).toBe('ok'));

test('near miss: one huge partition raises the average', () => {
  expect(judged({ tasks: [...times(15, shuffled(50, 5)), shuffled(20_000, 900)] }).alarms).toEqual(['skew']);
});

test('cannot tell from the average alone', () =>
  expect(judged({ tasks: large, stage: NO_TASKS }).check('large-partitions')?.kind).toBe('cannot-tell'));

test('a cached read is sized by its bytes, and its records are called batches', () => {
  const report = judged({
    tasks: times(16, { inputBytes: 100 * MIB, inputRecords: 100, runMs: 6000 }),
    dag: { cached: true },
  });
  expect([report.verdict, report.metrics.spread[2].label]).toEqual(['ok', 'Batches read']);
  expect(report.metrics.origin).toContain('cached');
});
