import { describe, expect, test } from 'vitest';
import { MIB } from '../../../lib/units.ts';
import {
  evidence,
  exchange,
  join,
  judged,
  key,
  NO_TASKS,
  node,
  other,
  scan,
  scanned,
  shuffled,
  times,
} from '../../testing/cases.ts';

const hot = [...times(199, shuffled(11, 4)), shuffled(412, 180)];
const joined = (more = {}, small = 5000) =>
  join(
    exchange(scan('orders'), 9000, { maxReadBytes: 400 * MIB }),
    exchange(scan('users'), small, { maxReadBytes: 12 * MIB }),
    more,
  );
const AQE_OFF = { 'spark.sql.adaptive.enabled': 'false' };

test('fires on one hot partition, with the numbers', () => {
  const { verdict, headline, alarms } = judged({ tasks: hot, cores: 40 });
  expect([verdict, alarms]).toEqual(['critical', ['skew']]);
  expect(headline).toBe('One task read 412 MiB, 37 times the median, and ran for 3 min of the stage’s 3 min 16 s.');
});

test.each([
  ['just under the ratio', [...times(15, shuffled(100, 20)), shuffled(290, 58)]],
  ['far over it, in a stage of a second', [...times(15, shuffled(1, 0.03)), shuffled(35, 1)]],
  ['more bytes, but no slower', [...times(15, scanned(2, 20)), scanned(96, 22)]],
  ['so many large tasks that the cores stay busy', [...times(60, scanned(128, 40)), ...times(100, scanned(10, 3))]],
])('near miss: %s', (_, tasks) => expect(judged({ tasks }).verdict).toBe('ok'));

test('cannot tell without the tasks, and the stage is then not healthy', () => {
  const report = judged({ tasks: hot, stage: NO_TASKS });
  expect([report.check('skew')?.kind, report.verdict]).toEqual(['cannot-tell', 'unknown']);
});

test('times alone do not choose between skew and a straggler', () => {
  const seen = evidence({ tasks: hot, stage: { slowest: undefined } });
  const only = (runMs: number) => ({ runMs });
  seen.stage.spread = { min: only(4000), q1: only(4000), median: only(4000), q3: only(4000), max: only(180_000) };
  expect(judged(seen)).toMatchObject({
    verdict: 'unknown',
    alarms: [],
    headline: expect.stringContaining('skew or a straggler'),
  });
});

test('an outlier among retained tasks is still a finding; even ones are not proof of health', () => {
  const gap = 'Spark has dropped some tasks.';
  expect(judged({ tasks: hot, stage: { gap } }).alarms).toEqual(['skew']);
  expect(judged({ tasks: times(200, shuffled(100, 10)), stage: { gap } }).verdict).toBe('unknown');
});

test('the hot task’s spill is a symptom, not a second finding', () => {
  const report = judged({ tasks: [...times(15, shuffled(20, 2)), shuffled(900, 90, { diskSpillBytes: 800 * MIB })] });
  expect([report.alarms, report.symptoms]).toEqual([['skew'], ['spill']]);
});

test('skew and a straggler in one stage are two findings', () => {
  expect(judged({ tasks: [...times(30, shuffled(20, 2)), shuffled(600, 60), shuffled(20, 45)] }).alarms).toEqual([
    'skew',
    'straggler',
  ]);
});

describe('where AQE merged the other partitions', () => {
  const mergedJoin = (count = 200) => {
    const side = (table, maxMib) =>
      node(
        'AQEShuffleRead',
        { kind: 'aqe-read', splitPartitions: 0 },
        exchange(scan(table), 500, { count, maxReadBytes: maxMib * MIB }),
      );
    return join(side('orders', 128), side('users', 1));
  };
  const tasks = [...times(9, shuffled(60, 5)), shuffled(130, 35)];

  test('a partition of only twice the median task is skew, and AQE’s factor is left alone', () => {
    const { alarms, lead } = judged({ tasks, plan: mergedJoin() });
    expect(alarms).toEqual(['skew']);
    expect(lead.evidence[0]).toMatch(/one partition of 200, and the others average 2.7 MiB/);
    expect(lead.fixes[0].snippets.sql).toMatch(/ThresholdInBytes = 64m/);
    expect(lead.fixes[0].snippets.sql).not.toMatch(/Factor/);
  });

  test('so is one that computes for far longer than its size would suggest', () =>
    expect(judged({ tasks: tasks.with(-1, shuffled(130, 100)), plan: mergedJoin() }).alarms).toEqual(['skew']));

  test.each([
    ['it waited for that long', { tasks: tasks.with(-1, shuffled(130, 100, { cpuMs: 9000 })) }],
    ['it is small enough to have been merged', { tasks: [...times(9, shuffled(30, 5)), shuffled(65, 35)] }],
    ['the advisory size is larger', { set: { 'spark.sql.adaptive.advisoryPartitionSizeInBytes': '128m' } }],
    ['hardly any were merged', { plan: mergedJoin(11) }],
    ['a task as large was quick', { tasks: [...tasks, shuffled(120, 6)] }],
    ['there is no plan to show the merge', { plan: undefined }],
  ])('it stays a straggler if %s', (_, change) =>
    expect(judged({ tasks, plan: mergedJoin(), ...change }).alarms).toEqual(['straggler']),
  );
});

test('of two tasks, the smaller is the peer', () =>
  expect(judged({ tasks: [shuffled(20, 2), shuffled(400, 40)], cores: 2 }).alarms).toEqual(['skew']));

test('even input with uneven output is skew', () => {
  const out = (mib: number) => ({ shuffleWriteBytes: mib * MIB, shuffleWriteRecords: mib * 1e4 });
  expect(judged({ tasks: [...times(15, shuffled(20, 2, out(20))), shuffled(20, 60, out(900))] }).headline).toMatch(
    /^One task wrote 900 MiB, 45 times/,
  );
});

test('a join that multiplies rows into an aggregate is skew, though no task metric shows it', () => {
  const tasks = [...times(15, shuffled(20, 2)), shuffled(20, 60)];
  expect(judged({ tasks, plan: { ...joined(), rows: 2e9 } }).alarms).toEqual(['skew']);
  expect(judged({ tasks, plan: { ...joined(), rows: 3e6 } }).alarms).toEqual(['straggler']);
});

test('with AQE off, turning it on comes first; with it on, that is never advised', () => {
  const off = judged({ tasks: hot, plan: joined(), set: AQE_OFF });
  expect(off.lead.fixes[0].snippets.conf).toBe('--conf spark.sql.adaptive.enabled=true');
  expect(judged({ tasks: hot, plan: joined() }).code).not.toMatch(/enabled/);
});

test('under AQE’s size limit, the limit and the piece size are computed', () => {
  const plan = join(
    exchange(scan('orders'), 900, { maxReadBytes: 80 * MIB }),
    exchange(scan('users'), 500, { maxReadBytes: MIB }),
  );
  const { lead } = judged({ tasks: [...times(199, shuffled(2, 1)), shuffled(81, 60)], plan });
  expect(lead.evidence).toContain('AQE did not split it: the partition’s 80 MiB is under its limit of 256 MiB.');
  expect(lead.fixes[0].snippets.sql).toMatch(/ThresholdInBytes = 40m;\n.*advisoryPartitionSizeInBytes = 10m;/);
});

test.each([
  ['inner', ['aqe-skew-join', 'broadcast-hint', 'salt-join']],
  ['left', ['aqe-skew-join', 'broadcast-hint', 'salt-join', 'nulls-apart']],
  ['left_anti', ['aqe-skew-join', 'broadcast-hint', 'salt-join', 'nulls-apart']],
  ['right', ['set-aside']],
  ['full', ['nulls-apart']],
])('a %s join, hot on the left, gets only fixes that keep its result', (type, fixes) => {
  expect(judged({ tasks: hot, plan: joined({ type }, 30), set: AQE_OFF }).fixIds).toEqual(fixes);
});

test('Spark 2.4 is not told about AQE', () =>
  expect(judged({ tasks: hot, plan: joined(), version: '2.4.6' }).fixIds).toEqual(['salt-join']));

test('an aggregate that relies on the join’s partitions needs the forced split', () => {
  const plan = node('HashAggregate', { kind: 'aggregate', keys: [key('k')], phase: 'final' }, joined());
  expect(judged({ tasks: hot, plan }).code).toContain('forceOptimizeSkewedJoin');
  expect(judged({ tasks: hot, plan, version: '3.2.1' }).code).not.toContain('adaptive');
});

test.each([
  [
    'window-in-slices',
    {
      kind: 'window',
      keys: [key('k')],
      order: [{ key: key('ts'), descending: false, nullsFirst: true }],
      only: { call: { name: 'row_number' }, frame: 'running-rows', alias: 'n' },
    },
    'operator',
  ],
  [
    'window-to-join',
    {
      kind: 'window',
      keys: [key('k')],
      order: [],
      only: { call: { name: 'sum', argument: key('v') }, frame: 'whole', alias: 'n' },
    },
    'operator',
  ],
  [
    'collect-in-pieces',
    { kind: 'aggregate', keys: [key('k')], calls: [{ name: 'collect_list', argument: key('v') }], phase: 'final' },
    'operator',
  ],
  [
    'aggregate-first',
    { kind: 'aggregate', keys: [key('k')], calls: [{ name: 'sum', argument: key('v') }], phase: 'partial' },
    'columns',
  ],
  ['aggregate-first', { kind: 'aggregate', keys: [key('k')], calls: [], phase: 'final' }, 'columns'],
  ['set-aside', { kind: 'aggregate', keys: [key('k')], calls: [], phase: 'final' }, 'operator'],
  ['spread-write', { kind: 'write', partitionColumns: ['k'] }, 'columns'],
  ['round-robin', { kind: 'project', defines: [], passes: [] }, 'count'],
])('%s is the remedy for its operator, and AQE’s skew join is not', (id, op, asker) => {
  const report = judged({
    tasks: hot,
    set: AQE_OFF,
    plan: node('Operator', op, exchange(scan('orders'), 3000, { asker })),
  });
  expect(report.fixIds[0]).toBe(id);
  expect(report.code).not.toMatch(/adaptive/);
});

test('one large gzip file gets a repartition, and no shuffle setting', () => {
  const report = judged({
    tasks: [...times(30, scanned(2, 0.4)), scanned(900, 120)],
    plan: scan('feed', { format: 'csv', files: 31 }),
  });
  expect(report.fixIds).toEqual(['repartition-after-read']);
});

const inRdds = (operators: string[], otherProcess = false) =>
  judged({ tasks: hot, dag: { sql: false, source: 'rdd-shuffle', operators, otherProcess } });

test.each([
  [['groupByKey', 'map'], false, ['rdd-combine', 'set-aside']],
  [['join', 'map'], false, ['rdd-salt-join', 'set-aside']],
  [['fullOuterJoin'], false, ['set-aside']],
  [['reduceByKey'], false, ['set-aside']],
  [['partitionBy'], false, ['set-aside']],
  [['partitionBy', 'mapPartitions'], true, ['rdd-combine', 'rdd-salt-join', 'set-aside']],
])('RDD code gets the fix for its operation, %s', (operators, inPython, ids) =>
  expect(inRdds(operators, inPython).fixIds).toEqual(ids),
);

test('an outer RDD join never copies the side whose unmatched rows it keeps', () => {
  expect(inRdds(['leftOuterJoin']).code).toMatch(/copied = other.*salted.leftOuterJoin\(copied/s);
  expect(inRdds(['rightOuterJoin']).code).toMatch(/copied = rdd.*copied.rightOuterJoin\(salted/s);
});

test('a shuffle that is left under a broadcast join is not a repartition', () => {
  const plan = { ...join(scan('a'), scan('b'), { strategy: 'broadcast' }), children: [exchange(scan('orders'), 9000)] };
  const fixes = (set) => judged({ tasks: hot, plan, set }).fixIds;
  expect(fixes({ 'spark.sql.adaptive.localShuffleReader.enabled': 'false' })[0]).toBe('local-shuffle-reader');
  expect(fixes({})).toEqual(['broadcast-from-the-start']);
});

test('a table’s own shuffle gets the table’s fix, and is not said to be in the code', () => {
  const iceberg = (more = {}, set = {}, writer = { mode: 'adds', isIceberg: true }) =>
    judged({
      tasks: hot,
      set,
      plan: node(
        'AppendData',
        { kind: 'table-writer', ...writer },
        exchange(scan('t', { source: 'iceberg' }), 9000, { asker: 'columns', ...more }),
      ),
    });
  expect(iceberg().fixIds).toEqual(['iceberg-size', 'iceberg-distribution']);
  expect(iceberg().code).toMatch(/SET `spark.sql.iceberg.advisory-partition-size` = \d+;/);
  expect(iceberg().code).not.toMatch(/advisoryPartitionSizeInBytes|ALTER TABLE/);
  expect(iceberg({}, { 'spark.sql.adaptive.enabled': 'false' }).fixIds).toEqual(['iceberg-distribution']);
  expect(iceberg({ asker: 'count' }).metrics.origin).not.toContain('in the code');
  expect(iceberg({}, {}, { mode: 'changes' }).fixIds[0]).toBe('iceberg-size');
  expect(iceberg({}, {}, { mode: 'adds' }).code).not.toContain('iceberg');
  expect(iceberg({ by: 'round-robin', asker: 'count' }).metrics.origin).toContain('repartition(200) in the code');
  const plan = other('WriteFiles', exchange(scan('t'), 9000, { asker: 'columns' }));
  const delta = (description) => judged({ tasks: hot, plan, stage: { description } }).fixIds[0];
  expect([delta('Delta: MERGE operation - Rewriting 3 files'), delta('load')]).toEqual([
    'delta-distribution',
    'round-robin',
  ]);
});

test('skew that AQE split is reported as handled', () => {
  const plan = other(
    'Project',
    node('AQEShuffleRead', { kind: 'aqe-read', splitPartitions: 1 }, exchange(scan('orders'), 900)),
  );
  expect(judged({ tasks: times(24, shuffled(64, 5)), plan }).check('skew')).toMatchObject({
    kind: 'passed',
    worked: true,
  });
});

test('a join that a MERGE built gets settings, and no rewrite of code that the user does not have', () => {
  const plan = join(exchange(scan('orders'), 9000), exchange(scan('changes'), 500));
  const merge = judged({ tasks: hot, plan, stage: { description: 'Delta: MERGE operation - Rewriting 3 files' } });
  expect(judged({ tasks: hot, plan }).code).toContain('fixed');
  expect(merge.code).not.toContain('fixed');
  expect(merge.fixIds.filter((id) => id === 'change-the-source')).toHaveLength(1);
});
