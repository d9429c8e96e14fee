import { describe, expect, test } from 'vitest';
import { GIB, MIB } from '../../lib/units.ts';
import { DEFAULT_POLICY } from '../../model/limits.ts';
import { application, at } from '../testing/applications.ts';
import { scanned, times } from '../testing/cases.ts';
import { judge } from './judge.ts';

const SETTINGS = { 'spark.executor.memory': '16g', 'spark.executor.cores': '4' };
const sized = (spec, policy = {}) =>
  judge(application({ ...spec, settings: { ...SETTINGS, ...spec.settings } }), { ...DEFAULT_POLICY, ...policy });
/** 32 tasks of 10 s on 8 cores, between two spells of the driver. */
const waves = (step = {}, more = {}) => ({
  seconds: 60,
  steps: [{ from: 10, tasks: times(32, scanned(100, 10)), ...step }],
  ...more,
});
const narrow = (step = {}, more = {}) => waves({ tasks: times(2, scanned(100, 40)), ...step }, more);
const seconds = ({ size }) => size.sizes.map(({ cores, predictedMs }) => [cores, predictedMs / 1000]);

describe('cost', () => {
  test('counts each executor from when it came until it went, with its overhead', () => {
    const executors = [{}, { addedAt: at(5), removedAt: at(50) }];
    const { cost } = sized(waves({}, { executors }), { price: { coreHour: 36, gibHour: 1, currency: 'EUR' } });
    expect([cost.coreHours, cost.gibHours, cost.usedCoreHours].map((hours) => Math.round(hours * 3600))).toEqual([
      420, 1848, 320,
    ]);
    expect([cost.money, cost.currency]).toEqual([expect.closeTo(4.2 + 1848 / 3600), 'EUR']);
  });

  test('a skipped stage, which has no totals on Spark’s page, does not hide what was used', () => {
    const evidence = application(waves());
    const { stages } = evidence.overview;
    stages.push({ ...stages[0], id: 9, status: 'skipped', totals: {} });
    expect(judge(evidence, DEFAULT_POLICY).cost.usedCoreHours * 3600).toBeCloseTo(320);
  });

  test('has no money without a price, and is absent without executors', () => {
    expect(sized(waves()).cost).not.toHaveProperty('money');
    expect(sized(waves({}, { app: { executors: undefined } })).cost).toBeUndefined();
  });

  test('a finding wastes what was held for as long as its fix would save', () => {
    const [{ waste, saving }] = sized(waves({ tasks: [scanned(3000, 40), ...times(31, scanned(100, 1))] })).causes;
    expect(waste.coreHours * 3_600_000).toBeCloseTo((8 * (saving.range.lowMs + saving.range.highMs)) / 2);
  });
});

describe('the replay', () => {
  test('scales the stages, and not the driver', () =>
    expect(seconds(sized(waves()))).toEqual([
      [4, 100],
      [8, 60],
      [16, 40],
      [32, 30],
      [64, 30],
    ]));

  test('gives tasks that wait for a database nothing from more cores', () => {
    const reading = { tasks: times(32, { ...scanned(100, 10), cpuMs: 100 }), dag: { source: 'jdbc' } };
    expect(seconds(sized(waves(reading))).slice(1, 3)).toEqual([
      [8, 60],
      [16, 60],
    ]);
  });

  test('allows that more cores on one host are no more CPUs', () => {
    const slowest = (executors) => sized(waves({}, { executors })).size.sizes[2].highMs;
    expect([slowest([{}, {}]) < 60_000, slowest([{}, { host: 'worker-1' }]) > 60_000]).toEqual([true, true]);
  });

  test.each([
    ['misses its real time', waves({ cores: 2 }, { seconds: 180 })],
    ['last job failed', waves({ job: { status: 'failed' } })],
    ['stream', waves({ description: 'id = 1a\nrunId = 2b\nbatch = 3' })],
  ])('predicts nothing where it says “%s”', (why, spec) =>
    expect(sized(spec).size).toEqual({ sizes: [], headline: expect.stringContaining(why) }),
  );
});

describe('the block', () => {
  const conf = (spec, policy?) => sized(spec, policy).size.fix.settings;

  test('is the cheapest size that is about as fast', () => {
    expect(conf(narrow())).toEqual({
      'spark.executor.instances': 1,
      'spark.executor.cores': 4,
      'spark.executor.memory': '16384m',
      'spark.executor.memoryOverhead': '1638m',
    });
    expect(conf(waves())['spark.executor.instances']).toBe(2);
  });

  test('meets a deadline with the fewest cores, or says that none can', () => {
    expect([41_000, 101_000].map((deadlineMs) => conf(waves(), { deadlineMs })['spark.executor.instances'])).toEqual([
      4, 1,
    ]);
    expect(sized(waves(), { deadlineMs: 20_000 }).size.headline).toContain('cannot take less than about 30 s');
  });

  test('lowers the other limits of dynamic allocation with its largest', () => {
    const settings = { 'spark.dynamicAllocation.enabled': 'true', 'spark.dynamicAllocation.minExecutors': '2' };
    expect(conf(narrow({}, { settings }))).toMatchObject({
      'spark.dynamicAllocation.maxExecutors': 1,
      'spark.dynamicAllocation.minExecutors': 1,
    });
  });

  test('keeps the executors that hold a cache or a barrier stage', () => {
    const executors = times(2, { taskMs: 40_000 });
    for (const dag of [{ cached: true }, { barrier: true }])
      expect(conf(narrow({ dag }, { executors }))['spark.executor.instances']).toBe(2);
  });

  test('keeps those that a stage which was not examined may need for a cache, unless their heaps were nearly empty', () => {
    const unread = (executor) =>
      narrow({ examined: false, stage: { dag: undefined } }, { executors: times(2, { taskMs: 40_000, ...executor }) });
    expect(conf(unread({}))['spark.executor.instances']).toBe(2);
    expect(sized(unread({})).size.headline).toMatch(/keep that size\. Some stages were not examined\./);
    expect(conf(unread({ peakHeapBytes: GIB }))['spark.executor.instances']).toBe(1);
  });

  const peaks = (more = {}) => ({
    executors: [
      { taskMs: 160_000, peakHeapBytes: GIB },
      { taskMs: 160_000, peakHeapBytes: GIB, ...more },
    ],
  });
  const each = (metrics) => ({ tasks: times(32, { ...scanned(100, 10), ...metrics }) });

  test('shrinks the heap on sampled peaks, and keeps the overhead as it was', () =>
    expect(conf(waves({}, peaks()))).toMatchObject({
      'spark.executor.memory': '3072m',
      'spark.executor.memoryOverhead': '1638m',
    }));

  test.each([
    ['a peak is missing', waves({}, peaks({ peakHeapBytes: undefined })), 'logStageExecutorMetrics'],
    ['tasks spilled', waves(each({ diskSpillBytes: MIB }), peaks()), 'spilled'],
    [
      'a task needs more than its share would be',
      waves(each({ peakMemoryBytes: 1.2 * GIB }), peaks()),
      'not made smaller',
    ],
  ])('leaves the heap alone where %s', (_, spec, why) => {
    const { settings, reasoning } = sized(spec).size.fix;
    expect([settings['spark.executor.memory'], reasoning[0]]).toEqual(['16384m', expect.stringContaining(why)]);
  });
});
