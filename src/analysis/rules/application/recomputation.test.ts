import { expect, test } from 'vitest';
import { ranked, rankedBlind } from '../../testing/applications.ts';
import { exchange, key, node, other, scan, scanned, times } from '../../testing/cases.ts';

const actions = (...each) => ({
  seconds: 6 + 8 * each.length,
  steps: each.map((more, at) => ({ from: 5 + 8 * at, seconds: 8, ...more })),
});
const filtered = (condition: string) => ({
  plan: { ...node('Filter', { kind: 'filter', columns: [], condition }, scan('mail', {}, 4e6)), rows: 3e6 },
});
const COSTLY = filtered('RLIKE(body, spam)');
const cached = (computed?: number, memoryOnly = true, read = 2e6) => ({
  plan: other('HashAggregate', {
    ...scan('', { source: 'cache', path: undefined, cache: { memoryOnly, width: 2 } }, read),
    children: [scan('mail', { columnIds: [1, 2] }, computed)],
  }),
});
const rdd = (name: string, more = {}, rddIds = [0, 1, 2]) => ({
  name,
  dag: { sql: false, ...more },
  stage: { rddIds },
});

test('a costly step in three actions: the step, the actions, and where to persist', () => {
  const { raised, lead } = ranked(actions(COSTLY, COSTLY, COSTLY));
  expect([raised, lead.stakeMs, lead.covers]).toEqual([['recomputation'], 16_000, ['0.0', '1.0', '2.0']]);
  expect(lead.evidence[0]).toContain('Filter mail by RLIKE(body, spam)');
  expect(lead.fixes[0].reasoning[0]).toMatch(
    /before save at Job.scala:0 \(query 0\).*after save at Job.scala:2 \(query 2\)/,
  );
});

test('queries whose plans were not read count if they read the same rows as slowly', () =>
  expect(ranked(actions(COSTLY, COSTLY, COSTLY, { query: {} }, { query: {}, seconds: 1 })).lead.stakeMs).toBe(24_000));

test('a cache that later actions compute again, with the garbage collection that comes of it', () => {
  const strained = { ...cached(2e6), name: 'count at job.py:4', tasks: times(8, scanned(100, 8, { gcMs: 7000 })) };
  const { raised, lead, fixIds } = ranked(actions(strained, strained, strained));
  expect([raised, lead.symptoms.map(({ id }) => id), fixIds]).toEqual([
    ['recomputation'],
    ['gc-pressure'],
    ['cache-on-disk'],
  ]);
  expect(ranked(actions(cached(2e6, false), cached(2e6, false))).fixIds).toEqual(['keep-cache']);
});

test('RDDs that several actions share', () =>
  expect(ranked(actions(rdd('count at A.scala:1'), rdd('sum at A.scala:2'))).fixIds).toEqual(['rdd-persist']));

test('a first action that takes far longer, as it warms up, hides no repeat', () => {
  const first = { ...rdd('count at A.scala:1'), tasks: times(8, scanned(100, 16)) };
  const { lead } = ranked(actions(first, rdd('sum at A.scala:2'), rdd('max at A.scala:3')));
  expect([lead.id, lead.covers]).toEqual(['recomputation', ['0.0', '1.0', '2.0']]);
  expect(ranked(actions(first, rdd('sum at A.scala:2'))).raised).toEqual([]);
});

test.each([
  ['only a scan and a plain filter are shared', actions(...times(3, filtered('(k > 5)')))],
  ['the filters differ', actions(COSTLY, filtered('RLIKE(body, ham)'))],
  ['the cache holds', actions(cached(2e6), cached(), cached())],
  ['a first look filled a part of the cache', actions(cached(5e5, true, 2e4), cached(15e5))],
  [
    'the RDD is cached',
    actions(rdd('count at A.scala:1', { cached: true }), rdd('sum at A.scala:2', { cached: true })),
  ],
  [
    'RDDs share only their file',
    actions(rdd('count at A.scala:1', {}, [0, 1, 5]), rdd('sum at A.scala:2', {}, [0, 1, 6])),
  ],
  ['one line in a loop may be doing new work', actions(...times(3, rdd('sum at A.scala:2')))],
])('no alarm when %s', (_, spec) => expect(ranked(spec).raised).toEqual([]));

test('with no list of jobs it cannot tell', () =>
  expect(rankedBlind(actions(COSTLY, COSTLY)).check('recomputation').kind).toBe('cannot-tell'));

test('a step that one query computes three times', () => {
  const { raised, lead } = ranked({
    seconds: 36,
    steps: [{ from: 5, seconds: 30, plan: other('Union', ...times(3, COSTLY.plan)) }],
  });
  expect([raised, lead.nodeIds.length, lead.headline]).toEqual([
    ['recomputation'],
    3,
    expect.stringContaining('3 times'),
  ]);
});

test('a file that actions outside SQL parse again', () => {
  const parsing = (name: string) => ({ name, dag: { operators: ['Scan csv'] } });
  expect(
    ranked(actions(parsing('first at Lib.scala:1'), parsing('count at Lib.scala:2'), parsing('sum at Lib.scala:3')))
      .raised,
  ).toEqual(['recomputation']);
});

test('an RDD that was unpersisted before its actions ran', () => {
  const rdds = (cached: boolean) => [{ id: 2, parentIds: [], cached }];
  const steps = [
    rdd('take at A.scala:1', { cached: true, rdds: rdds(true) }),
    rdd('count at A.scala:2', { rdds: rdds(false) }),
    rdd('sum at A.scala:3', { rdds: rdds(false) }),
  ];
  expect(ranked(actions(...steps)).lead.headline).toContain('its cache was dropped too early');
});

test('a loop that parses one file with a new filter each time is told to use one query', () => {
  const turn = (store: number) => ({
    name: 'first at job.py:9',
    plan: node(
      'Filter',
      { kind: 'filter', columns: ['store'], condition: `(store = ${store})` },
      scan('sales', { format: 'csv' }, 1e5 + store),
    ),
  });
  expect(
    [
      [1, 2, 3, 4, 5],
      [1, 2, 3],
    ].map((stores) => ranked(actions(...stores.map(turn))).fixIds[0]),
  ).toEqual(['one-query', 'persist']);
});

test('a result that AQE had merged is cached with that count', () => {
  const merged = node('AQEShuffleRead', { kind: 'aqe-read' }, exchange(scan('mail', {}, 4e6), 100));
  const step = { plan: { ...node('Window', { kind: 'window', keys: [key('k')] }, merged), rows: 4e6 } };
  expect(ranked(actions(step, step, step)).code).toContain('fixed = df.coalesce(8).persist(');
  expect(ranked(actions(COSTLY, COSTLY, COSTLY)).code).toContain('fixed = df.persist(');
});

test('a run that is slow for a reason of its own is not all repeated work', () => {
  const steps = [1, 1, 40].map((seconds, at) => ({ ...COSTLY, from: 5 + at, seconds }));
  expect(ranked({ seconds: 48, steps }).raised).toEqual([]);
});
