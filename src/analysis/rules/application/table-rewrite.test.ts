import { expect, test } from 'vitest';
import { at, ranked, rankedBlind } from '../../testing/applications.ts';
import { flatten, key, node, scan, scanned, times } from '../../testing/cases.ts';

const step = (from: number, seconds: number, description: string, table = 'db.orders') => ({
  from,
  seconds,
  description,
  plan: scan('orders', { source: 'delta', table, isTarget: true }, 1e6),
});

function deltaMerge(counts = {}, more = {}) {
  const op = {
    kind: 'row-change',
    statement: 'MERGE',
    changedRows: 100,
    copiedRows: 9e6,
    searchedFiles: 90,
    touchedFiles: 80,
    ...counts,
  };
  const plan = flatten(node('Execute MergeIntoCommand', op));
  return {
    seconds: 200,
    steps: [
      step(6, 60, 'MERGE operation - scanning files for matches'),
      step(66, 120, 'Delta: MERGE operation - Rewriting 80 files'),
    ],
    commands: [{ id: -1, submittedAt: at(5), durationMs: 185_000, plan }],
    ...more,
  };
}

test('a MERGE that copies nine million rows to change a hundred', () => {
  const { lead, code } = ranked(deltaMerge());
  expect(lead).toMatchObject({ id: 'table-rewrite', severity: 'critical', covers: ['1.0'] });
  expect(code).toContain("ALTER TABLE db.orders SET TBLPROPERTIES ('delta.enableDeletionVectors' = 'true');");
});

test('one that searches every file for rows that lie in two gets words, since a wrong condition changes the result', () =>
  expect(ranked(deltaMerge({ copiedRows: 0, touchedFiles: 2 }))).toMatchObject({
    fixIds: ['narrow-the-match'],
    code: '',
  }));

test('no table is altered where the steps name two', () => {
  const { steps } = deltaMerge();
  const other = step(66, 100, 'Delta: MERGE operation - Rewriting 9 files', 'db.other');
  expect(ranked(deltaMerge({}, { steps: [...steps, other] }))).toMatchObject({
    lead: { id: 'table-rewrite' },
    code: '',
  });
});

test('a MERGE that changes a tenth of what it rewrites is in proportion', () =>
  expect(ranked(deltaMerge({ changedRows: 1e6 })).check('table-rewrite').kind).toBe('passed'));

test('Iceberg’s copy-on-write, by the rows that its subquery matched', () => {
  const table = { source: 'iceberg', table: 'lake.db.orders', columns: ['k', '_file'] };
  const matches = (rows: number) => ({
    ...node('Filter', { kind: 'filter', columns: [] }, scan('orders', table, 9e6)),
    rows,
  });
  const files = (rows: number) => ({
    ...node('HashAggregate', { kind: 'aggregate', keys: [key('_file')], phase: 'final' }, matches(rows)),
    rows: 8,
  });
  const updating = (rows: number) => {
    const target = { ...scan('orders', table, 9e6), children: [node('Subquery', { kind: 'boundary' }, files(rows))] };
    const plan = node('ReplaceData', { kind: 'table-writer', mode: 'rewrites' }, target);
    return ranked({ seconds: 130, steps: [{ from: 5, seconds: 120, plan }] });
  };
  expect(updating(50).code).toContain("('write.update.mode' = 'merge-on-read', 'write.delete.mode' = 'merge-on-read')");
  expect(updating(5e6).raised).toEqual([]);
});

test('Delta’s work on its log raises no alarm, however it is divided', () => {
  const snapshot = { from: 5, tasks: [scanned(1, 90), ...times(3, scanned(0.01, 0.1))] };
  expect(ranked({ seconds: 100, steps: [snapshot] }).raised).not.toEqual([]);
  expect(ranked({ seconds: 100, steps: [{ ...snapshot, stage: { upkeep: 'Delta' } }] })).toMatchObject({
    verdict: 'ok',
    work: [{ name: 'Delta’s own work on a table’s log and files' }],
  });
});

test('with no list of queries it cannot tell', () =>
  expect(rankedBlind(deltaMerge()).check('table-rewrite').kind).toBe('cannot-tell'));
