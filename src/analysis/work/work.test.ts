import { expect, test } from 'vitest';
import { linkPlan } from '../../model/plan.ts';
import { fragmentOf } from '../context/fragment.ts';
import { ranked } from '../testing/applications.ts';
import { evidence, flatten, join, node, scan, scanned, times } from '../testing/cases.ts';

const steps = (...each) =>
  ranked({
    seconds: 6 + 10 * each.length,
    steps: each.map((more, at) => ({ from: 5 + 10 * at, seconds: 10, ...more })),
  });
const secondsOf = ({ work }) => work.map(({ name, taskMs }) => [name, taskMs / 1000]);
const parsed = (table: string) => ({ plan: scan(table, { format: 'csv' }, 1e6) });
const JOINED = { ...join(scan('orders', {}, 9e6), { ...scan('fx', {}, 100), ownMs: 4000 }), rows: 9e6 };

test('stages that do the same thing are one entry, the largest first', () => {
  const report = steps(parsed('returns'), parsed('orders'), parsed('orders'));
  expect(secondsOf(report)).toEqual([
    ['Parse orders as CSV', 160],
    ['Parse returns as CSV', 80],
  ]);
  expect(report.headline).toContain('The largest step, “Parse orders as CSV”, is 67% of the task time.');
});

test('only what Spark timed has a time of its own, and the rest is the fused block’s', () => {
  const report = steps({ plan: JOINED });
  expect(secondsOf(report)).toEqual([
    ['Join orders to fx on k', 76],
    ['Read fx', 4],
  ]);
  const [{ fusedMs, operators }] = report.queries[0].profile;
  expect([fusedMs, operators.flatMap(({ ms }) => ms ?? []), operators[0]]).toMatchObject([
    76_000,
    [4000],
    { rowsIn: 9_000_100, rows: 9e6 },
  ]);
});

test('a timed operator of no known kind goes by Spark’s name for it', () => {
  const plan = { ...node('CometColumnarToRow', { kind: 'other' }, scan('orders', {}, 1e6)), ownMs: 60_000 };
  expect(secondsOf(steps({ plan }))[0]).toEqual(['Run CometColumnarToRow on orders', 60]);
});

test('a stage of an RDD that a query reads is not that query’s write', () => {
  const plan = node(
    'Execute',
    { kind: 'write', path: '/out', partitionColumns: [] },
    { ...scan('', { source: 'code', path: undefined }), name: 'Scan' },
  );
  const placed = (operators: string[]) => {
    const { stage } = evidence({ tasks: [scanned(1, 1)], dag: { operators } });
    return Boolean(fragmentOf(stage, linkPlan(flatten(plan, '99.0'))));
  };
  expect([placed(['Scan csv', 'map']), placed(['reduceByKey', 'Scan'])]).toEqual([false, true]);
});

test('a green report says whether more cores would help', () =>
  expect(
    [steps({ tasks: times(80, scanned(100, 1)) }), steps({})].map(({ verdict, headline }) => [
      verdict,
      /More cores would (not )?help/.exec(headline)[0],
    ]),
  ).toEqual([
    ['ok', 'More cores would help'],
    ['ok', 'More cores would not help'],
  ]));

test('a query is listed with its text or call site, and what failed comes first', () =>
  expect(
    steps({ query: {}, description: 'SELECT 1' }, { seconds: 1, query: { error: 'It broke.' } }).queries,
  ).toMatchObject([
    { id: 1, callSite: 'save at Job.scala:1', error: 'It broke.' },
    { id: 0, text: 'SELECT 1', callSite: 'save at Job.scala:0' },
  ]));
