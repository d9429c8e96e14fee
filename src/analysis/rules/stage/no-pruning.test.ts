import { expect, test } from 'vitest';
import { judged, node, scan, scanned, times } from '../../testing/cases.ts';

function filtering(kept: number | undefined, filter = {}, table = {}) {
  const source = scan('clicks', { directories: 365, partitionColumns: ['dt'], ...table }, 1e9);
  const plan = {
    ...node(
      'Filter',
      { kind: 'filter', columns: ['ts'], days: { from: '2026-01-15', to: '2026-01-15' }, ...filter },
      source,
    ),
    rows: kept,
  };
  return judged({ tasks: times(200, scanned(128, 5)), plan });
}

test('fires, and adds the same day as a partition filter', () => {
  const { alarms, lead } = filtering(3e6);
  expect([alarms, lead.fixes[0].snippets.sql]).toEqual([
    ['no-pruning'],
    expect.stringMatching(/assert_true.*\nSELECT \* FROM df WHERE dt = '2026-01-15';$/),
  ]);
});

test('another filter column gets partitionBy, with the warning about distinct values', () => {
  expect(filtering(3e6, { columns: ['country'], days: undefined }).lead.fixes[0]).toMatchObject({
    id: 'partition-by',
    caveat: expect.stringContaining('few distinct values'),
  });
});

test('a quarter is enough where a filter on the directories is all that is missing', () =>
  expect(filtering(2.5e8).alarms).toEqual(['no-pruning']));

test('a small table is not told to get directories', () =>
  expect(
    [1e6, 1e9].map((bytes) => filtering(3e6, {}, { directories: undefined, partitionColumns: [], bytes }).lead?.id),
  ).toEqual([undefined, 'no-pruning']));

test('says when pruning worked', () =>
  expect(filtering(3e6, {}, { pruned: true }).check('no-pruning')?.worked).toBe(true));

test.each([
  ['a filter on days that keeps most', () => filtering(6e8)],
  ['another filter that keeps a quarter', () => filtering(2.5e8, { columns: ['country'], days: undefined })],
  ['a filter that no directory could serve', () => filtering(3e6, { columns: [] })],
  ['a table without directories', () => filtering(3e6, {}, { directories: undefined, partitionColumns: [] })],
])('near miss: %s', (_, report) => expect(report().verdict).toBe('ok'));

test('cannot tell without row counts', () =>
  expect(filtering(undefined).check('no-pruning')?.kind).toBe('cannot-tell'));
