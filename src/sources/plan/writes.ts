// The operators that write: to files, through a connector, or as one of Delta's commands.

import { knownSum } from '../../lib/stats.ts';
import type { RowChange, TableWriter, Write } from '../../model/plan.ts';
import { keysOf } from './expressions.ts';
import { type RawOperator, totalOf } from './raw-operator.ts';

export function readWrite(text: string, operator: RawOperator): Write {
  const [, path, columns = /^Writer, partitioned by \[(.*)\]$/s.exec(text)?.[1] ?? '', format] =
    /InsertIntoHadoopFsRelationCommand (.+?), (?:.*?, )?(?:true|false), (?:\[(.*?#\d+L?)\], )?(?:\d+ buckets.*?, )?(Parquet|ORC|CSV|JSON|Text|Avro|XML)\b/s.exec(
      text,
    ) ?? [];
  return {
    kind: 'write',
    path: path ?? /^Execute WriteIntoDeltaCommand OutputSpec\(([^,]+),/.exec(text)?.[1],
    format,
    partitionColumns: keysOf(columns).flatMap((key) => key.column ?? []),
    files: totalOf(operator, 'number of written files'),
    bytes: totalOf(operator, 'written output', 'bytes of written output'),
    directories: totalOf(operator, 'number of dynamic part'),
    commitMs: totalOf(operator, 'job commit time'),
  };
}

export const readTableWriter = (text: string, operator: RawOperator): TableWriter => ({
  kind: 'table-writer',
  mode: operator.name === 'ReplaceData' ? 'rewrites' : operator.name === 'WriteDelta' ? 'changes' : 'adds',
  isIceberg: /Iceberg\w*Write\(|\.iceberg\./.test(text) || undefined,
  files: totalOf(operator, 'number of added data files'),
});

export function readRowChange(_: string, operator: RawOperator): RowChange {
  const total = (...names: string[]): number | undefined => totalOf(operator, ...names);
  return {
    kind: 'row-change',
    statement: /Merge|Update|Delete/.exec(operator.name)?.[0].toUpperCase() ?? '',
    changedRows: knownSum(
      total('number of updated rows', 'number of rows updated.'),
      total('number of deleted rows', 'number of rows deleted.'),
    ),
    copiedRows: total('number of target rows rewritten unmodified', 'number of rows copied.'),
    searchedFiles: total('number of target files after skipping'),
    touchedFiles: knownSum(total('number of files removed to target'), total('number of deletion vectors added')),
  };
}
