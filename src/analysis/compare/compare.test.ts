import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NO_STAGES } from '../../model/evidence.ts';
import { DEFAULT_POLICY } from '../../model/limits.ts';
import { evidence, exchange, node, scan, scanned, shuffled, times } from '../testing/cases.ts';
import { compareRuns } from './compare.ts';
import { applicationKey, isSameRun, offerBaselines } from './identity.ts';
import { leadOf } from './lead.ts';
import { regressionOf } from './regression.ts';
import { describeChange } from './settings.ts';
import { runOf } from './summarise.ts';

const stage = (id: number, shape: string[] | undefined, more = {}) => ({
  id,
  attempt: 0,
  name: 'save at Etl.scala:40',
  role: 'r',
  status: 'complete',
  tasks: 8,
  wallMs: 1000,
  readRecords: 1000,
  shape,
  stakesMs: {},
  short: (more.wallMs ?? 1000) < 2500,
  ...more,
});
const run = (stages, more = {}) => ({
  name: 'etl',
  policy: DEFAULT_POLICY,
  state: 'ended',
  stageCount: stages.length,
  stages,
  ...more,
});
const runWith = (app, ...examined) =>
  runOf({ app, scope: { kind: 'job', id: 1 }, overview: NO_STAGES, examined, gaps: [] });
const idsOf = ({ pairs }) => pairs.map(({ before, after }) => [before.id, after.id]).sort();

test('stages match by what they do, though ids and lines shift', () => {
  const moved = { name: 'save at Etl.scala:47' };
  const comparison = compareRuns(
    run([
      stage(0, ['scan', 'table orders']),
      stage(1, ['scan', 'table users']),
      stage(2, ['join', 'key id']),
      stage(3, ['window', 'key day']),
    ]),
    run([
      stage(0, ['aggregate'], moved),
      stage(1, ['scan', 'table users'], moved),
      stage(2, ['scan', 'table orders'], moved),
      stage(5, ['join', 'key id', 'key salt'], moved),
    ]),
  );
  expect(idsOf(comparison)).toEqual([
    [0, 2],
    [1, 1],
    [2, 5],
  ]);
  expect([comparison.onlyBefore, comparison.onlyAfter].map((stages) => stages.map(({ id }) => id))).toEqual([[3], [0]]);
});

test('with no shape, the call site and the role decide, and repeats pair in order', () => {
  const loop = (from: number) => run([0, 1, 2].map((at) => stage(from + at, undefined)));
  expect(idsOf(compareRuns(loop(0), loop(5)))).toEqual([
    [0, 5],
    [1, 6],
    [2, 7],
  ]);
  expect(compareRuns(loop(0), run([stage(0, undefined, { role: 'iw' })])).pairs).toEqual([]);
});

test('findings gone and new, and settings that changed, at launch or in code', () => {
  const { pairs, settings } = compareRuns(
    run([stage(1, ['join'], { findings: ['skew'], settings: {} }), stage(2, ['scan'], { settings: {} })], {
      settings: { a: '1', b: '1' },
    }),
    run(
      [
        stage(1, ['join'], { findings: ['spill'], settings: { b: '3', c: '1' } }),
        stage(2, ['scan'], { settings: { c: '1' } }),
      ],
      { settings: { a: '2', b: '1' } },
    ),
  );
  expect(settings).toEqual([
    { key: 'a', before: '1', after: '2' },
    { key: 'c', after: '1' },
  ]);
  expect(pairs).toMatchObject([
    { gone: ['skew'], added: ['spill'], settings: [{ key: 'b', before: '1', after: '3' }] },
    { settings: [] },
  ]);
});

test('a stage that was not examined loses no finding', () => {
  expect(
    compareRuns(run([stage(1, ['join'], { findings: ['skew'] })]), run([stage(1, undefined)])).pairs[0].gone,
  ).toEqual([]);
});

test('another input size is called unfair', () => {
  const at = (readRecords: number) =>
    compareRuns(run([stage(1, ['join'])]), run([stage(1, ['join'], { readRecords })])).pairs[0].unfair;
  expect([at(1200), at(400)]).toEqual([
    undefined,
    'Not a fair comparison: it read 400 records, against 1,000 records before.',
  ]);
});

test('another run of the same application is offered first', () => {
  const pin = (name: string, appId: string, pinnedAt: number) => ({ pinnedAt, run: run([], { name, appId }) });
  const offered = offerBaselines(
    [pin('other', 'c', 4), pin('etl', 'now', 3), pin('etl', 'a', 1), pin('etl', 'b', 2)],
    run([], { appId: 'now' }),
  );
  expect(offered.map((one) => one.run.appId)).toEqual(['b', 'a', 'now', 'c']);
});

test('a run holds no credential', () => {
  const settings = {
    'spark.executor.memory': '8g',
    'spark.hadoop.fs.s3a.secret.key': 'hunter2',
    'spark.shuffle.x.password': '12345',
    'spark.sql.sources.url': 'hunter2',
  };
  const one = evidence({
    tasks: times(4, shuffled(1, 1)),
    settings,
    set: settings,
  });
  const summary = runWith(one.app, one);
  expect(JSON.stringify(summary)).not.toMatch(/hunter2|12345/);
  expect(summary.settings['spark.executor.memory']).toBe('8g');
});

const launched = (settings, id: string) => runWith({ id, name: 'etl', live: false, settings });
const settingsOf = (id: string, port: number, more) => ({
  'spark.app.id': id,
  'spark.app.startTime': String(port * 1e8),
  'spark.driver.port': String(port),
  'spark.kubernetes.driver.pod.name': `etl-${port}-driver`,
  'spark.checkpoint.dir': `hdfs:///tmp/${id}/${crypto.randomUUID()}`,
  ...more,
});

test('every setting that differs is shown, but for those that always do, and free text only as changed', () => {
  const before = launched(
    settingsOf('app-1', 4001, { 'spark.master': 'local[2]', 'spark.etl.input': 's3://a/b' }),
    'app-1',
  );
  const after = launched(
    settingsOf('app-2', 4002, {
      'spark.master': 'local[8]',
      'spark.serializer': 'org.apache.spark.serializer.KryoSerializer',
      'spark.io.compression.codec': 'zstd',
      'spark.etl.input': 's3://a/c',
      'spark.etl.batch': '500',
      'spark.executor.extraJavaOptions': '-XX:+UseG1GC',
    }),
    'app-2',
  );
  expect(compareRuns(before, after).settings.map(describeChange)).toEqual([
    'spark.etl.batch: default → 500',
    'spark.etl.input: a value → another value',
    'spark.executor.extraJavaOptions: default → a value',
    'spark.io.compression.codec: default → zstd',
    'spark.master: local[2] → local[8]',
    'spark.serializer: default → org.apache.spark.serializer.KryoSerializer',
  ]);
  expect(JSON.stringify(after)).not.toContain('s3://');
});

test('a pin of version 1 is compared only in the settings that it kept', () => {
  const old = run([], { tuningOnly: true, settings: { 'spark.executor.memory': '4g' } });
  const now = launched(
    { 'spark.executor.memory': '8g', 'spark.serializer': 'Kryo', 'spark.shuffle.manager': 'sort' },
    'b',
  );
  expect(compareRuns(old, now).settings.map(describeChange)).toEqual(['spark.executor.memory: 4g → 8g']);
});

const SKEW = { findings: ['skew'], stakesMs: { skew: 20_000 }, wallMs: 30_000 };
const goneWhen = (now, others = []) =>
  compareRuns(run([stage(1, ['join'], SKEW)]), run([stage(1, ['join'], { findings: [], ...now }), ...others])).pairs[0]
    .gone;

test.each([
  ['is still running', { status: 'running' }],
  ['failed', { status: 'failed', findings: ['task-failures'] }],
  ['is cut off by the end of the log', { status: 'unfinished' }],
  ['is a retry of a few tasks', { attempt: 1 }],
  ['could not be judged by that rule', { undecided: ['skew'] }],
  ['has it as a note or a symptom, at much the same cost', { stakesMs: { skew: 15_000 } }],
  ['has it in the same share, of less time', { stakesMs: { skew: 4000 }, wallMs: 6000 }],
  ['is all that cause, however short', { stakesMs: { skew: 1000 } }],
])('an alarm is not gone from a stage that %s', (_, now) => expect(goneWhen(now)).toEqual([]));

test('an alarm is gone when its cost is, unless it has moved to a new stage', () => {
  expect(goneWhen({ stakesMs: { skew: 900 } })).toEqual(['skew']);
  expect(goneWhen({}, [stage(2, ['window'], SKEW)])).toEqual([]);
});

test('against a pin that does not say what it was judged by, the time must bear a change out', () => {
  const old = run([stage(1, ['join'], { ...SKEW, stakesMs: undefined })], { policy: undefined });
  const gone = (wallMs: number) => compareRuns(old, run([stage(1, ['join'], { findings: [], wallMs })])).pairs[0].gone;
  expect([gone(29_000), gone(3000)]).toEqual([[], ['skew']]);
});

test.each([
  ['Daily load 2026-12-24', 'Daily load 2026-12-25', true],
  ['load_20261231T0300Z', 'load_20270101T0300Z', true],
  ['Report for Thu, 31st Dec', 'Report for Fri, 1st Jan', true],
  ['etl-7f3a9c1e', 'etl-0b4dd2aa', true],
  ['etl 9b1deb4d-3b7d-4bad-9bdd-2b0d7b3dcb6d', 'etl abcdefab-aaaa-4bad-bbdd-2b0d7b3dcb6d', true],
  ['Daily load', 'Daily export', false],
  ['market', 'ket', false],
  ['夜間 1', '昼間 1', false],
])('“%s” and “%s” are one application: %s', (a, b, same) =>
  expect(applicationKey({ name: a }) === applicationKey({ name: b })).toBe(same),
);

test('two attempts are two runs, also where a pin names no attempt', () => {
  const attempt = (more, wallMs = 1000) => run([stage(1, ['join'], { wallMs })], { appId: 'application_1_2', ...more });
  expect([
    isSameRun(attempt({ attempt: '1' }), attempt({ attempt: '2' })),
    isSameRun(attempt({ startedAt: 1 }), attempt({ startedAt: 2 })),
    isSameRun(attempt({}), attempt({ startedAt: 2 }, 1043)),
    isSameRun(attempt({}), attempt({ startedAt: 2 })),
  ]).toEqual([false, false, false, true]);
});

test('in a run and its exact copy, each stage finds itself, whichever were examined and whatever the page', () => {
  const stages = fc.array(
    fc.record({
      step: fc.constantFrom('join', 'scan'),
      readRecords: fc.constantFrom(10, 11, 5000),
      wallMs: fc.integer({ min: 1, max: 60_000 }),
      pinnedExamined: fc.boolean(),
      onPage: fc.boolean(),
    }),
    { minLength: 1, maxLength: 25 },
  );
  fc.assert(
    fc.property(stages, fc.boolean(), fc.constantFrom('same', 'copy'), (all, whole, appId) => {
      const built = all.map(({ step, readRecords, wallMs }, id) =>
        stage(id, [step], { readRecords, wallMs, findings: wallMs > 30_000 ? ['skew'] : [] }),
      );
      const pinned = built.map((one, id) =>
        all[id].pinnedExamined ? one : { ...one, shape: undefined, findings: undefined },
      );
      const shown = built.filter((_, id) => whole || all[id].onPage);
      const { pairs, onlyAfter } = compareRuns(run(pinned, { appId: 'same' }), run(shown, { appId }), whole);
      expect(
        pairs.flatMap(({ before, after, gone, added }) => (before.id === after.id ? [...gone, ...added] : after.id)),
      ).toEqual([]);
      expect(onlyAfter).toEqual([]);
    }),
    { seed: 17, numRuns: 200 },
  );
});

test('a schema that is still inferred, only in less time, is not gone', () => {
  const inferring = (seconds: number) => {
    const read = {
      ...evidence({ tasks: times(8, scanned(100, seconds)), stage: { name: 'json at job.py:3' } }),
      query: undefined,
    };
    return runWith(read.app, read);
  };
  expect(inferring(60).stages[0].findings).toEqual(['schema-inference']);
  for (const seconds of [6, 60])
    expect(compareRuns(inferring(seconds), inferring(4)).pairs).toMatchObject([{ gone: [] }]);
});

const job = (name: string, table: string, work: string[], more = {}) =>
  run(
    [
      stage(0, ['parallelize', 'mapPartitions'], { wallMs: 300, findings: [] }),
      stage(1, ['scan', `table ${table}`, ...work], { wallMs: 30_000, findings: [] }),
      stage(2, ['write', 'aggregate', 'key country'], { wallMs: 400, findings: [] }),
    ],
    { name, state: 'ended', findings: [], ...more },
  );
const UDF = ['aggregate', 'BatchEvalPython', 'key country'];

test.each([
  [
    'two shells with no stage in common',
    'Spark shell',
    run([stage(0, ['window'], { findings: [] })], { name: 'Spark shell' }),
  ],
  ['two shells on other tables', 'Spark shell', job('Spark shell', 'visits', UDF)],
  ['one name on other tables', 'etl', job('etl', 'visits', UDF)],
  [
    'names that differ by a number',
    'daily-3811',
    job('daily-2029', 'orders', ['aggregate', 'generate', 'key country']),
  ],
])('%s are not one job, and nothing is claimed', (_, name, other) => {
  const comparison = compareRuns(job(name, 'orders', UDF, { findings: ['recomputation'] }), {
    state: 'ended',
    findings: [],
    ...other,
  });
  const lead = leadOf(comparison);
  expect([comparison.pairs, comparison.wider.gone, lead.outcome]).toEqual([[], [], 'unknown']);
  expect(regressionOf(comparison, lead, true).found).toBeUndefined();
});

test.each([
  ['the same work under a scheduler’s numbers', 'daily-3811', job('daily-3812', 'orders', UDF)],
  ['a fix, under a date', 'etl 2026-12-28', job('etl 2026-12-29', 'orders', ['generate'])],
  ['a fix that reads a copy', 'etl-7f3a9c1e', job('etl-0b4dd2aa', 'orders_compact', UDF)],
])('near miss: %s is the same job', (_, name, other) =>
  expect(compareRuns(job(name, 'orders', UDF), other).pairs).not.toEqual([]),
);

test.each([
  ["SELECT * FROM t WHERE tier = 'gold' AND id IN (42, 7.5)", 'SELECT * FROM t WHERE tier = ? AND id IN (?, ?)'],
  ['select `2020` from t1 where a = "it\\"s" -- for Jane\nlimit 5', 'select `2020` from t1 where a = ? ?\nlimit ?'],
  ["INSERT INTO t SELECT a FROM u WHERE name = 'Jane D", 'INSERT INTO t SELECT a FROM u WHERE name = ?'],
  ["Jane's export of 'gold' for customer 88231, region=north", "Jane's export of ? for customer ?, region=?"],
  ['Load part 3', 'Load part 3'],
])('a pin holds no literal of %s', (description, kept) => {
  const read = evidence({
    tasks: times(8, shuffled(1, 1)),
    stage: { description },
    plan: node(
      'HashAggregate',
      { kind: 'aggregate', phase: 'final', keys: [{ text: 'CASE WHEN (tier = gold) THEN vip END' }] },
      exchange(scan('t'), 8),
    ),
    dag: { operators: ["Scan JDBCRelation((select a from t where tier = 'gold') x)"] },
  });
  for (const examined of [read, { ...read, query: undefined }]) {
    const pinned = runWith(read.app, examined);
    expect(pinned.stages[0].description).toBe(kept);
    expect(JSON.stringify(pinned)).not.toMatch(/gold|vip/);
  }
});

test('a pin from before literals were left out still matches', () => {
  const query = (description: string) => run([stage(0, undefined, { description })]);
  expect(
    compareRuns(query("SELECT a FROM t WHERE b = 'x' LIMIT 5"), query('SELECT a FROM t WHERE b = ? LIMIT ?')).pairs,
  ).toHaveLength(1);
});

const READ = stage(0, ['scan', 'table orders'], { findings: [] });

test.each([
  ['the run ended, and all of it was seen', {}, {}, ['recomputation']],
  ['both are held open', { state: 'open' }, { state: 'open' }, ['recomputation']],
  ['the run is held open, and may do more', {}, { state: 'open' }, []],
  ['it failed', {}, { state: 'failed' }, []],
  ['a long stage was not examined', {}, { stages: [READ, stage(1, undefined, { wallMs: 60_000, name: 'other' })] }, []],
])('an alarm about the application is gone only where the run shows it: %s', (_, before, after, gone) =>
  expect(
    compareRuns(run([READ], { findings: ['recomputation'], ...before }), run([READ], { findings: [], ...after })).wider
      .gone,
  ).toEqual(gone),
);

test('another Spark version is a change, and an unknown one is not', () =>
  expect(
    ['4.1.2', '3.5.5', undefined].map(
      (sparkVersion) =>
        compareRuns(run([READ], { sparkVersion: '3.5.5' }), run([READ], { sparkVersion })).settings.length,
    ),
  ).toEqual([1, 0, 0]));

test.each([
  ['was examined', { findings: [] }, {}, [1, false]],
  ['was not examined', {}, {}, [0, true]],
  ['was examined, but this one still runs', { findings: [] }, { status: 'running' }, [0, false]],
])('an alarm in a stage whose baseline %s', (_, before, after, expected) => {
  const long = (more) => run([stage(0, ['scan', 'table orders'], { wallMs: 60_000, ...more })]);
  const comparison = compareRuns(
    long(before),
    long({ findings: ['skew'], stakesMs: { skew: 50_000 }, wallMs: 110_000, ...after }),
  );
  const { newAlarms, reasons } = regressionOf(comparison, leadOf(comparison), true);
  expect([newAlarms.length, reasons.join().includes('not examined far enough')]).toEqual(expected);
});
