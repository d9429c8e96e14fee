// Fixes for the layout on disk: fewer, larger files.

import { formatBytes, listOf, MIB, plural } from '../../lib/units.ts';
import type { Fix } from '../../model/finding.ts';
import type { Scan, Write } from '../../model/plan.ts';
import { isSorted } from '../context/plan-rows.ts';
import type { StageContext } from '../context/stage-context.ts';
import { advice } from './advice.ts';
import { columnLiterals, literal, sqlName, sqlNames, sqlString, sqlTable } from './code/quote.ts';
import { type Dialect, dataFrameCode } from './code/snippets.ts';
import { copyName, copyPath, readerLegend, readerOf, sqlSource } from './code/tables.ts';

function fileCount({ limits }: StageContext, bytes: number): [number, string] {
  const count = Math.max(1, Math.ceil(bytes / limits.targetBytes));
  return [count, `${formatBytes(bytes)} ÷ ${formatBytes(limits.targetBytes)} = ${plural(count, 'file')}.`];
}

/** A table format's own command, in all three languages. */
export function sqlCommand(statement: string): Fix['snippets'] {
  const call = `spark.sql(${literal(statement)})`;
  return { pyspark: call, scala: call, sql: `${statement};` };
}

export const partitionByStep = (columns: string[]): string[] =>
  columns.length ? [`partitionBy(${columns.map(literal).join(', ')})`] : [];

const repartitionBy = (d: Dialect, columns: string[], count?: number): string =>
  `repartition(${[...(count ? [String(count)] : []), ...columns.map(d.col)].join(', ')})`;

/** Spark gives a task of its own to each file of this size. */
const WORTH_A_TASK_BYTES = 4 * MIB;

/** One small file would be read by one task. */
function filesToRead(context: StageContext, bytes: number): [number, string] {
  const [bySize, arithmetic] = fileCount(context, bytes);
  const count = Math.floor(Math.min(context.cores ?? 1, bytes / WORTH_A_TASK_BYTES));
  return count > bySize ? [count, `${arithmetic} With ${count}, that many cores can read it.`] : [bySize, arithmetic];
}

const COMES_BACK = 'It changes no row. Run it from time to time, as each write adds small files again.';

export function compactTable(context: StageContext, scan: Scan, bytes: number): Fix {
  const title = 'Compact the table';
  if (scan.source === 'delta')
    return {
      id: 'compact-delta',
      title,
      reasoning: [],
      snippets: sqlCommand(`OPTIMIZE ${sqlSource(scan)}`),
      caveat: COMES_BACK,
    };
  if (scan.source === 'iceberg') {
    // Without its catalog, Iceberg first takes the table's database for one.
    const name = scan.table ?? 'catalog.db.table';
    const [catalog = ''] = name.split('.');
    // By itself it leaves a file of the right size alone, however many of its rows are deleted.
    const options = scan.deleteFiles
      ? ", options => map('delete-file-threshold', '1', 'remove-dangling-deletes', 'true')"
      : '';
    const statement = `CALL ${sqlName(catalog)}.system.rewrite_data_files(table => ${sqlString(sqlTable(name))}${options})`;
    return { id: 'compact-iceberg', title, reasoning: [], snippets: sqlCommand(statement), caveat: COMES_BACK };
  }
  const [count, arithmetic] = filesToRead(context, bytes);
  // Directories that hold one tiny file each are the fault themselves.
  const { directories = 0, files = 0 } = scan;
  const columns = directories * 4 <= files ? scan.partitionColumns : [];
  const save = scan.table
    ? `saveAsTable(${literal(copyName(scan, 'compact'))})`
    : `parquet(${literal(copyPath(scan, 'compact'))})`;
  const hint = columns.length ? sqlNames(columns) : count;
  const layout = columns.length ? ` PARTITIONED BY (${sqlNames(columns)})` : '';
  return {
    id: 'compact-files',
    title: `${title} into ${columns.length ? `one file for each ${listOf(columns)}` : plural(count, 'file')}`,
    reasoning: [...(columns.length ? [] : [arithmetic]), ...readerLegend(scan)],
    snippets: dataFrameCode(
      (d) => [
        d.run(
          readerOf(scan),
          repartitionBy(d, columns, columns.length ? undefined : count),
          'write',
          ...partitionByStep(columns),
          save,
        ),
      ],
      `CREATE TABLE ${sqlName(copyName(scan, 'compact'))} USING parquet${layout}\nAS SELECT /*+ REPARTITION(${hint}) */ * FROM ${sqlSource(scan)};`,
    ),
    caveat:
      'Run it once, then read the copy. The job that writes the table needs the same repartition, or the small files come back.',
  };
}

/** The write itself stays the user's own: its mode, its options and the table's name are not all in the plan. */
function beforeWrite(steps: (d: Dialect) => string[], how: string, sql: string): Fix['snippets'] {
  return dataFrameCode(
    (d) => [d.assign('fixed', 'df', ...steps(d)), d.comment(`Write fixed as you wrote df, ${how}.`)],
    sql,
  );
}

const isSortedWrite = ({ fragment }: StageContext, { partitionColumns }: Write): boolean =>
  (fragment?.nodes ?? []).some(
    (node, at) =>
      (node.op.kind === 'write' || node.op.kind === 'table-writer' || !at) && isSorted(node, partitionColumns),
  );

/** A shuffle just before the write would lose the order of the rows in each file. */
const unlessSorted = (context: StageContext, write: Write, fix: Fix): Fix =>
  isSortedWrite(context, write)
    ? { ...fix, snippets: {}, caveat: 'The query sorts its rows: sort them again after any repartition.' }
    : fix;

export function fewerDirectories(context: StageContext, write: Write, bytes: number): Fix {
  if (context.origin === 'table')
    return advice(
      'coarser-partitions',
      'Give the table fewer partitions',
      `Each gets ${formatBytes(bytes / (write.directories ?? 1))} of this write. Partition it by a coarser transform, such as months for days, or by none.`,
    );
  const [count, arithmetic] = fileCount(context, bytes);
  const columns = write.partitionColumns;
  return unlessSorted(context, write, {
    id: 'fewer-directories',
    title: `Write without partitionBy${columns.length ? `, sorted by ${listOf(columns)}` : ''}`,
    reasoning: [
      `Each directory gets ${formatBytes(bytes / (write.directories ?? 1))}; partitionBy suits only a column with few distinct values.`,
      `${arithmetic} Sorted files still let a filter skip most of the data.`,
    ],
    snippets: beforeWrite(
      (d) =>
        columns.length
          ? [
              `repartitionByRange(${count}, ${columns.map(d.col).join(', ')})`,
              `sortWithinPartitions(${columnLiterals(columns)})`,
            ]
          : [`repartition(${count})`],
      'but to a new place and without partitionBy',
      `SELECT /*+ REPARTITION(${count}) */ * FROM df${columns.length ? ` SORT BY ${sqlNames(columns)}` : ''};`,
    ),
    caveat: 'Readers that name a directory, and writes that replace one, need the old layout.',
  });
}

export function fewerWriters(context: StageContext, write: Write, bytes: number): Fix {
  const columns = write.partitionColumns;
  if (columns.length) {
    return unlessSorted(context, write, {
      id: 'one-writer-each',
      title: `Repartition by ${listOf(columns)} before the write${context.origin === 'repartition' ? `, in place of repartition(${context.stage.tasks.total})` : ''}`,
      reasoning: [
        `Each directory then has one writer: ${plural(write.directories ?? 0, 'file')} of about ${formatBytes(bytes / Math.max(1, write.directories ?? 1))}.`,
      ],
      snippets: beforeWrite(
        (d) => [repartitionBy(d, columns)],
        'with the same partitionBy',
        `SELECT * FROM df DISTRIBUTE BY ${sqlNames(columns)};`,
      ),
    });
  }
  const [count, arithmetic] = fileCount(context, bytes);
  // coalesce would put the whole stage, not just its write, into that many tasks.
  const light =
    count >= (context.cores ?? 1) &&
    !context.fragment?.nodes.some(({ op }) => ['aggregate', 'join', 'window'].includes(op.kind));
  const method = light ? 'coalesce' : 'repartition';
  return unlessSorted(context, write, {
    id: `${method}-before-write`,
    title: `Call ${method}(${count}) before the write`,
    reasoning: [
      arithmetic,
      light
        ? 'coalesce needs no shuffle, and this many tasks still fill the cores.'
        : `coalesce would squeeze the whole stage into ${plural(count, 'task')}; repartition narrows only the write.`,
    ],
    snippets: beforeWrite(
      () => [`${method}(${count})`],
      'with the same options',
      `SELECT /*+ ${method.toUpperCase()}(${count}) */ * FROM df;`,
    ),
  });
}
