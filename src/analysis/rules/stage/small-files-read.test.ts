import { expect, test } from 'vitest';
import { GIB, MIB } from '../../../lib/units.ts';
import { judged, scan, scanned, times } from '../../testing/cases.ts';

const tasks = times(1250, scanned(0.5, 0.4));
const reading = (more = {}) => judged({ tasks, plan: scan('logs', { files: 40_000, bytes: 600 * MIB, ...more }, 1e6) });

test('fires, with the tiny partitions folded in, and writes a copy', () => {
  const { alarms, symptoms, lead } = reading();
  expect([alarms, symptoms]).toEqual([['small-files-read'], ['tiny-partitions']]);
  expect(lead.fixes[0].snippets.pyspark).toMatch(
    /repartition\(8\)[\s.]+write[\s.]+parquet\("file:\/lake\/logs_compact"\)/,
  );
});

test.each([
  ['delta', 'OPTIMIZE lake.db.logs;'],
  ['iceberg', "CALL lake.system.rewrite_data_files(table => 'lake.db.logs');"],
])('a %s table gets its own command', (source, sql) => {
  expect(reading({ source, table: 'lake.db.logs' }).lead.fixes[0]).toMatchObject({
    snippets: { sql },
  });
});

test('near miss: many files of a fair size', () =>
  expect(reading({ bytes: 800 * GIB }).check('small-files-read')?.kind).toBe('passed'));

test('cannot tell without the file count', () =>
  expect(reading({ files: undefined }).check('small-files-read')?.kind).toBe('cannot-tell'));

test('Iceberg’s delete files count, however large the data files are', () => {
  const table = { source: 'iceberg', table: 'lake.db.logs', files: 40, bytes: 40 * 2 ** 28 };
  expect(reading({ ...table, deleteFiles: 20_000 }).code).toContain("'delete-file-threshold', '1'");
  expect(reading({ ...table, deleteFiles: 40 }).check('small-files-read').kind).toBe('passed');
});
