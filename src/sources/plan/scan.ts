import type { Scan } from '../../model/plan.ts';
import { bracketed, columnIn, idOf, listItems, splitList } from './expressions.ts';
import { type RawOperator, totalOf } from './raw-operator.ts';

/** Spark cuts each of a scan's fields at 100 characters, and marks the cut. */
const isCut = (field: string): boolean => /\.\.\.(?: \d+ more fields)?[>\]]?$/.test(field);

function fieldOf(text: string, name: string): string | undefined {
  return new RegExp(`[ ,]${name}: (.*?)(?:, [A-Z][A-Za-z]+: |$)`, 's').exec(text)?.[1];
}

function bucketingOf(text: string): Scan['bucketing'] {
  // Iceberg groups its files by a table's partitions only for an operator that then needs no shuffle.
  if (/groupedBy=\w*_bucket/.test(text)) return { state: 'used' };
  const count = Number(/out of (\d+)/.exec(fieldOf(text, 'SelectedBucketsCount') ?? '')?.[1]) || undefined;
  const state = fieldOf(text, 'Bucketed');
  if (!state?.startsWith('false')) return state || count ? { state: 'used', count } : undefined;
  if (state.includes('configuration')) return { state: 'switched-off' };
  if (state.includes('not read')) return { state: 'other-column' };
  return state.includes('planner') ? { state: 'unused' } : undefined;
}

function pathOf(location: string): string | undefined {
  const list = /\[(.*)\]$/s.exec(location)?.[1];
  return list && !isCut(location) && !list.includes(', ') ? list : undefined;
}

export const firstPathOf = (location = ''): string | undefined => /\[([^,\]]+?)(?<!\.\.\.)[,\]]/.exec(location)?.[1];

/** A scan of a table with deletion vectors adds these. */
const OF_THE_FILE = /^(file_(path|name|size|block_start|block_length|modification_time)|_tmp_metadata_row_index)$/;

/** The columns that are not in the files come from the directories' names. */
function partitionColumnsOf(columns: string[], schema: string | undefined): string[] {
  if (schema === undefined || isCut(schema)) return [];
  return columns.filter(
    (name) => ![name, `\`${name}\``].some((one) => schema.includes(`<${one}:`) || schema.includes(`,${one}:`)),
  );
}

/** The last field of a schema that was cut may be cut itself. */
export function schemaOf(schema: string | undefined): Pick<Scan, 'types' | 'wholeSchema'> {
  const fields = splitList(schema?.replace(/^struct<|>$/g, '') ?? '');
  const types = Object.fromEntries(
    (isCut(schema ?? '') ? fields.slice(0, -1) : fields).flatMap((field) => {
      const [, name, type] = /^`?(.+?)`?:(.+)$/s.exec(field) ?? [];
      return name && type ? [[name, type]] : [];
    }),
  );
  return { types, wholeSchema: schema !== undefined && !schema.includes('...') };
}

function sourceOf(text: string, operator: RawOperator, location: string | undefined): Scan['source'] {
  if (operator.name.startsWith('InMemoryTableScan') || operator.name.startsWith('Scan In-memory table')) return 'cache';
  if (/JDBCRelation|JDBCScan/.test(text)) return 'jdbc';
  if (/Kafka(Relation|Scan|V2|Source)/.test(text)) return 'kafka';
  if (/Delta|Tahoe/.test(location?.split('[')[0] ?? '')) return 'delta';
  if (operator.metrics.has('number of result data files') || /\bIceberg\w*Scan\(|\[filters=.*groupedBy=/s.test(text))
    return 'iceberg';
  if (location !== undefined) return 'file';
  return /^(Range|LocalTableScan|Scan ExistingRDD)/.test(operator.name) ? 'code' : 'other';
}

function tableOf(text: string, source: Scan['source']): string | undefined {
  if (source === 'jdbc') return bracketed(/JDBCRelation(\(.*)/s.exec(text)?.[1] ?? '', 0)?.[0];
  if (source === 'iceberg')
    return /^BatchScan ?([\w.]+)\[/.exec(text)?.[1] ?? /\] ([\w.]+) (?:\(branch|\[filters)/.exec(text)?.[1];
  return /^FileScan \w+ ([^[\s]+)\[/.exec(text)?.[1]?.replace(/^spark_catalog\./, '');
}

/** The first bracket that holds a column's id is the scan's output. */
function columnsOf(text: string): Pick<Scan, 'columns' | 'columnIds' | 'moreColumns'> {
  const firstId = text.search(/#\d/);
  const from = text.lastIndexOf('[', firstId) + 1;
  const length = text.slice(from).search(/(?<=#\d+L?)(?:\]|,\.\.\. \d+ more)/);
  const items = firstId < 0 || length < 0 ? [] : listItems(text.slice(from, from + length));
  const columns = items.flatMap((item) => columnIn(item) ?? []);
  return {
    columns,
    columnIds: items.map(idOf),
    moreColumns: !items.length || columns.length < items.length || text[from + length] !== ']',
  };
}

/** Spark lists its own `isnotnull` terms first, so those may be all that is left of a list that it cut. */
export function prunedBy(filters: string): boolean | undefined {
  const sparesNothing = (term: string): boolean =>
    ['isnotnull(', 'dynamicpruningexpression(true)'].some(
      (start) => term.startsWith(start) || start.startsWith(term.replace(/\.\.\.( \d+ more fields)?$/, '')),
    );
  return splitList(filters).some((term) => !sparesNothing(term)) || (isCut(filters) ? undefined : false);
}

export function readScan(text: string, operator: RawOperator): Scan {
  const location = fieldOf(text, 'Location');
  const source = sourceOf(text, operator, location);
  const output = columnsOf(text);
  const schema = fieldOf(text, 'ReadSchema');
  const partitionFilters = (fieldOf(text, 'PartitionFilters') ?? '').replace(/^\[|\]$/g, '');
  return {
    kind: 'scan',
    source,
    format: /^FileScan (\w+)/.exec(text)?.[1] ?? fieldOf(text, 'Format'),
    table: tableOf(text, source),
    path: location && pathOf(location),
    firstPath: firstPathOf(location),
    ...output,
    ...schemaOf(schema),
    partitionColumns: partitionColumnsOf(output.columns, schema).filter((name) => !OF_THE_FILE.test(name)),
    filtersPartitions: partitionFilters !== '',
    pruned: prunedBy(partitionFilters),
    files: totalOf(operator, 'number of files read', 'number of files', 'number of result data files'),
    isTarget: location?.startsWith('TahoeBatchFileIndex') || undefined,
    deleteFiles: totalOf(operator, 'number of result delete files'),
    bytes: totalOf(operator, 'size of files read', 'total data file size (bytes)'),
    directories:
      totalOf(operator, 'number of partitions read') ?? (Number(fieldOf(text, 'PartitionCount')) || undefined),
    listingMs: totalOf(operator, 'metadata time'),
    bucketing: bucketingOf(text),
  };
}
