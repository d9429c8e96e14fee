import { expect, test } from 'vitest';
import { judged, node, scan, scanned, times } from '../../testing/cases.ts';

const calling = ({ rows = 4e6, cpuMs = 3000, version = '3.5.5', ...op } = {}) =>
  judged({
    version,
    tasks: times(8, scanned(100, 30, { cpuMs })),
    plan: {
      ...node(
        'BatchEvalPython',
        {
          kind: 'python',
          arrow: false,
          calls: [{ name: 'clean', columns: [{ text: 'note', column: 'note', columnId: 4 }] }],
          ...op,
        },
        scan('orders', { columnIds: [4] }),
      ),
      rows: rows || undefined,
    },
  });

test('it names the function and its share, and checks the new form against the old', () => {
  const { alarms, lead, code } = calling();
  expect([alarms, lead.nodeIds]).toEqual([['python-udf'], [0]]);
  expect(lead.headline).toBe(
    'clean runs in Python on 4 M rows, one at a time, and takes about 90% of the stage’s 30 s.',
  );
  expect(code).toContain('assert df.where(~batch_udf("note").eqNullSafe(row_udf("note"))).count() == 0');
});

test('each Spark gets the forms that keep a null there', () =>
  expect([calling({ version: '4.1.2' }), calling()].map(({ fixIds }) => fixIds.slice(1))).toEqual([
    ['arrow-udf', 'pandas-udf'],
    ['pandas-udf'],
  ]));

test('a function that is slow by itself is promised no gain from Arrow', () => {
  const { fixIds, lead } = calling({ rows: 20_000 });
  expect([fixIds[0], lead.saving.range]).toEqual(['cheaper-python', undefined]);
});

test('a function that gets single rows through Arrow is an alarm if it is slow, and otherwise a note', () => {
  const inArrow = { arrow: true, eachRow: true, version: '4.3.0' };
  expect(calling({ ...inArrow, rows: 20_000 })).toMatchObject({ alarms: ['python-udf'], fixIds: ['cheaper-python'] });
  const { alarms, findings } = calling(inArrow);
  expect([alarms, findings.find(({ id }) => id === 'python-udf').fixes.map(({ id }) => id)]).toEqual([
    [],
    ['built-in-functions'],
  ]);
});

test.each([{ rows: 20 }, { arrow: true }, { cpuMs: 24_000 }, { workerMs: 20_000 }])('near miss: %j', (change) =>
  expect(calling(change).alarms).toEqual([]),
);

test('with no row count it cannot tell', () =>
  expect(calling({ rows: 0 }).check('python-udf').kind).toBe('cannot-tell'));

test('an apply of pandas on Spark goes through Arrow, and still calls Python for each value', () =>
  expect(calling({ arrow: true, calls: [{ name: 'pudf' }] })).toMatchObject({
    alarms: ['python-udf'],
    fixIds: ['built-in-functions'],
  }));
