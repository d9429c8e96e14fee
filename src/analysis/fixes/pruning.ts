import type { Fix } from '../../model/finding.ts';
import type { Filter, Scan } from '../../model/plan.ts';
import { advice } from './advice.ts';
import { literal, sqlName, sqlString } from './code/quote.ts';
import { dataFrameCode } from './code/snippets.ts';
import { copyName, readerLegend, readerOf, sqlSource } from './code/tables.ts';
import { partitionByStep, sqlCommand } from './files.ts';

const DAY_COLUMN = /(^|_)(dt|ds|date|day)($|_)/i;
/** Beside one of these, `day` is the day of the month. */
const LARGER_UNIT = /(^|_)(year|month|yyyy|mm)($|_)/i;

/** The plan cannot show that the directories are named after the filtered column's day, so the snippet proves it on the rows. */
function filterOnDay(column: string, { from, to }: NonNullable<Filter['days']>, filtered: string): Fix {
  const name = sqlName(column);
  const bounds = [from && `${name} >= ${sqlString(from)}`, to && `${name} <= ${sqlString(to)}`]
    .filter(Boolean)
    .join(' AND ');
  const condition = from && from === to ? `${name} = ${sqlString(from)}` : bounds;
  const outside = `NOT coalesce(${condition}, false)`;
  const once = 'This check fails if a row would be lost. It reads the whole table: run it once, then delete it.';
  return {
    id: 'partition-filter',
    title: `If ${column} is the day of ${filtered}, filter on it as well`,
    reasoning: [
      `Keep your filter on ${filtered}: df stands for the rows that it keeps. Spark cannot know that it implies one on ${column}.`,
    ],
    snippets: dataFrameCode(
      (d) => [
        d.comment(once),
        `assert(df.where(${literal(outside)}).count() == 0)`,
        d.assign('fixed', 'df', `where(${literal(condition)})`),
      ],
      `-- ${once}\nSELECT assert_true(count(*) = 0) FROM df WHERE ${outside};\nSELECT * FROM df WHERE ${condition};`,
    ),
    caveat: `The check fails where ${column} is in another format or time zone, or is the day on which a row arrived.`,
  };
}

function layOutBy(scan: Scan, column: string): Fix {
  const title = `If most queries filter on ${column}, lay the table out by it`;
  if (scan.source === 'delta') {
    return {
      id: 'cluster-delta',
      title,
      reasoning: ['Delta clusters the files, then skips them by their statistics.'],
      snippets: sqlCommand(`OPTIMIZE ${sqlSource(scan)} ZORDER BY (${sqlName(column)})`),
      caveat: `It rewrites the table’s files, and changes no row. Delta refuses it on a table with liquid clustering: there, add ${column} with ALTER TABLE … CLUSTER BY, and run OPTIMIZE alone.`,
    };
  }
  const fix = advice('partition-by', title, 'Each value gets a directory, and a filter on it opens only that one.');
  const caveat = `Only if ${column} has few distinct values, hundreds at most: an id or a timestamp would make a tiny file for each.`;
  const type = scan.types?.[column];
  // Other types do not come back whole from a directory's name.
  if (!/^(string|boolean|tinyint|smallint|int|bigint|date)$/.test(String(type))) return { ...fix, caveat };
  const name = sqlName(column);
  const copy = copyName(scan, 'partitioned');
  const guard = type === 'string' ? `assert_true(NOT (${name} <=> '')) IS NULL` : undefined;
  return {
    ...fix,
    reasoning: [
      ...fix.reasoning,
      ...(guard ? ['A directory turns an empty string into a null, so the copy stops if it meets one.'] : []),
      ...readerLegend(scan),
    ],
    snippets: dataFrameCode(
      (d) => [
        d.run(
          readerOf(scan),
          ...(guard ? [`where(${literal(guard)})`] : []),
          `repartition(${d.col(column)})`,
          'write',
          ...partitionByStep([column]),
          `saveAsTable(${literal(copy)})`,
        ),
      ],
      `CREATE TABLE ${sqlName(copy)} USING parquet PARTITIONED BY (${name})\nAS SELECT * FROM ${sqlSource(scan)}${guard ? ` WHERE ${guard}` : ''} DISTRIBUTE BY ${name};`,
    ),
    caveat: `${caveat} Read the copy with spark.table, which keeps its type; it becomes the last column.`,
  };
}

export function pruningFixes(scan: Scan, { columns: [column = ''], days }: Filter): Fix[] {
  const { partitionColumns } = scan;
  const [outer] = partitionColumns;
  const day = partitionColumns.some((name) => LARGER_UNIT.test(name))
    ? undefined
    : partitionColumns.find((name) => DAY_COLUMN.test(name));
  if (days && day) return [filterOnDay(day, days, column)];
  const byHand: Fix[] = outer
    ? [
        advice(
          'own-partition-filter',
          `Filter on ${outer} as well, if you know which values hold the rows`,
          'It needs no rewrite. The values must cover every row that your filter keeps.',
        ),
      ]
    : [];
  const isTime = days !== undefined || /^(timestamp|date)/.test(String(scan.types?.[column]));
  return isTime && outer ? byHand : [layOutBy(scan, column), ...byHand];
}
