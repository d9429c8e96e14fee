import { expect, test } from 'vitest';
import { GIB } from '../../../lib/units.ts';
import { ranked } from '../../testing/applications.ts';
import { scanned, times } from '../../testing/cases.ts';

const peaking = (heapGib?: number, processGib?: number, task = {}, settings = {}) =>
  ranked({
    seconds: 106,
    settings: { 'spark.executor.memory': '20g', ...settings },
    executors: times(2, {
      taskMs: 400_000,
      peakHeapBytes: heapGib && heapGib * GIB,
      peakProcessBytes: processGib && processGib * GIB,
    }),
    steps: [{ from: 5, tasks: times(8, scanned(100, 100, task)) }],
  });

test('a heap far above its peak is a note, with twice the peak', () => {
  const { verdict, notes, code } = peaking(3);
  expect([verdict, notes, code]).toEqual([
    'ok',
    ['memory-sizing'],
    '--conf spark.executor.memory=7168m \\\n--conf spark.executor.memoryOverhead=2048m',
  ]);
});

test('so is an overhead', () =>
  expect(peaking(15, 16, {}, { 'spark.executor.memoryOverhead': '10g' }).code).toBe(
    '--conf spark.executor.memoryOverhead=2048m',
  ));

test('a container that is nearly full is a warning, and one that was passed unharmed a note', () =>
  expect([peaking(15, 21.9).lead.severity, peaking(15, 23).lead.severity]).toEqual(['warning', 'info']));

test('a full heap is only garbage, until collecting it is costly', () =>
  expect([peaking(19.5).causes, peaking(19.5, undefined, { gcMs: 12_000 }).fixIds]).toEqual([[], ['more-heap']]));

test('memory is not called spare where tasks spilled', () =>
  expect(peaking(3, undefined, { diskSpillBytes: 1e6 }).notes).not.toContain('memory-sizing'));

test('with no peaks it cannot tell, and the rest is still green', () => {
  const { check, verdict } = peaking();
  expect([check('memory-sizing').kind, verdict]).toEqual(['cannot-tell', 'ok']);
});
