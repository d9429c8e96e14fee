import { expect, test } from 'vitest';
import { judge } from '../analysis/report/judge.ts';
import { application } from '../analysis/testing/applications.ts';
import { scan, scanned, times } from '../analysis/testing/cases.ts';
import { fitted, MAX_SUMMARY_BYTES, summaryOf } from './summaries.ts';

function summary(count: number, name = 'nightly') {
  const steps = Array.from({ length: count }, (_, at) => ({
    from: 5 + 100 * at,
    description: `${name} ${String.fromCharCode(97 + (at % 26))}`,
    tasks: [scanned(3000, 90), ...times(31, scanned(100, 2))],
    plan: scan(`orders_${at}`, { columns: ['id', name] }, 1e6),
  }));
  const evidence = application({ seconds: 10 + 100 * count, steps, app: { name } });
  return fitted(summaryOf({ collector: { evidence }, report: judge(evidence) }), MAX_SUMMARY_BYTES);
}

test('a cause comes with what to search the code for', () =>
  expect(summary(1).causes[0]).toMatchObject({
    id: 'skew',
    callSite: 'save at Job.scala:0',
    tables: [{ name: 'orders_0', columns: 'id, nightly' }],
  }));

test('a summary fits, however long the log and its names', () => {
  const long = summary(300, '注文'.repeat(500));
  expect([Buffer.byteLength(JSON.stringify(long)) <= MAX_SUMMARY_BYTES, long.causes[0].cause]).toEqual([true, 1]);
});

test('code is never cut', () => expect(fitted({ code: 'x'.repeat(9000) }, 7000).code).toHaveLength(9000));
