// Reading and naming tables in snippets.
import { type Scan, tableName } from '../../../model/plan.ts';
import { literal, sqlName, sqlTable, variableFor } from './quote.ts';

/** The format, if a path alone is enough to read it. The others need the user's own reader, with its options. */
function selfDescribing(scan: Scan): string | undefined {
  const format = scan.source === 'delta' ? 'delta' : scan.format?.toLowerCase();
  return format && ['parquet', 'orc', 'delta'].includes(format) ? format : undefined;
}

/** The table as SQL names it: by its name, or by its format and path. */
export function sqlSource(scan: Scan): string {
  if (scan.table) return sqlTable(scan.table);
  const format = selfDescribing(scan);
  return scan.path && format ? `${format}.${sqlName(scan.path)}` : standIn(scan);
}

export function readerOf(scan: Scan): string {
  if (scan.table) return `spark.table(${literal(sqlTable(scan.table))})`;
  const format = selfDescribing(scan);
  return scan.path && format ? `spark.read.format("${format}").load(${literal(scan.path)})` : standIn(scan);
}

/** Not `df`, which is usually filtered by the time that it has a name. */
const standIn = (scan: Scan): string => variableFor(tableName(scan) ?? 'table', 'whole');

/** Tells the reader what to define, where a snippet cannot read a table by itself. */
export const readerLegend = (scan: Scan): string[] =>
  readerOf(scan) === standIn(scan)
    ? [`${standIn(scan)} stands for the whole table, as your own reader loads it, with no filter.`]
    : [];

/** A name for a rewritten copy. A snippet never overwrites the user's data. */
export const copyName = (scan: Scan, suffix: string): string =>
  `${(tableName(scan) ?? 'table').replace(/\W+/g, '_')}_${suffix}`;

export const copyPath = (scan: Scan, suffix: string): string =>
  scan.path ? `${scan.path.replace(/\/+$/, '')}_${suffix}` : copyName(scan, suffix);
