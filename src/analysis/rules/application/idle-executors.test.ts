import { expect, test } from 'vitest';
import { ranked, rankedBlind } from '../../testing/applications.ts';
import { scanned, times } from '../../testing/cases.ts';

const executors = [{ taskMs: 192_000 }, ...times(4, { taskMs: 0 })];
const inOnePlace = { from: 5, tasks: times(48, scanned(100, 4)), cores: 4 };
const narrow = (more = {}) =>
  ranked({
    seconds: 46,
    executors,
    steps: Array.from({ length: 10 }, (_, at) => ({ from: 5 + 4 * at, tasks: times(2, scanned(100, 4)) })),
    ...more,
  });

test('even tasks that queue for one executor', () => {
  const { raised, lead, code } = ranked({ seconds: 54, executors, steps: [inOnePlace] });
  expect([raised, lead.evidence[0]]).toEqual([
    ['idle-executors'],
    expect.stringContaining('Executor 1, of 5, did 100%'),
  ]);
  expect(code).toContain('spark.locality.wait=0s');
});

test('a cluster that short, narrow stages never fill', () => {
  expect(narrow().causes.find(({ id }) => id === 'idle-executors')).toMatchObject({
    severity: 'warning',
    fixes: [{ snippets: { conf: '--conf spark.executor.instances=1' } }],
  });
  expect(
    [
      narrow({ settings: { 'spark.master': 'local[20]' } }).raised,
      narrow({ app: { name: 'Spark shell' } }).raised,
    ].flat(),
  ).not.toContain('idle-executors');
});

test.each([
  [{}, '--conf spark.cores.max=2'],
  [{ 'spark.executor.cores': '4' }, '--conf spark.cores.max=4'],
])('a standalone cluster shrinks by whole executors only when they have a set size: %o', (size, conf) => {
  const { causes } = narrow({ settings: { 'spark.master': 'spark://master:7077', ...size } });
  expect(causes.find(({ id }) => id === 'idle-executors').fixes[0].snippets.conf).toBe(conf);
});

test.each([
  ['the other cores ran another stage', [inOnePlace, { from: 5, seconds: 48, cores: 16 }], []],
  ['too few tasks explain it', [{ from: 5, tasks: times(2, scanned(100, 48)) }], ['low-parallelism']],
  ['skew explains it', [{ from: 5, cores: 20, tasks: [scanned(4000, 48), ...times(39, scanned(100, 1))] }], ['skew']],
])('not when %s', (_, steps, raised) => expect(ranked({ seconds: 54, executors, steps }).raised).toEqual(raised));

test('with no executors it cannot tell', () =>
  expect(rankedBlind({ seconds: 54, steps: [inOnePlace] }).check('idle-executors').kind).toBe('cannot-tell'));
