// Which tables a query shuffled, from the formatted plan text that REST gives (Spark 3.1 and later).
import type { TableShuffle } from '../../model/plan.ts';
import { idOf, keysOf, listItems } from './expressions.ts';

const MAX_LINE_CHARS = 20_000;

/** A column keeps its id from the scan to the Exchange, which ties the two without the tree. */
export function shufflesIn(planText: string): TableShuffle[] {
  const tables = new Map<number | undefined, string>();
  const keyLists = new Set<string>();
  let output: string[] = [];
  for (const line of planText.split('\n').filter(({ length }) => length <= MAX_LINE_CHARS)) {
    const columns = /^Output \[\d+\]: \[(.*)\]$/.exec(line)?.[1];
    const table =
      /^Location: \w+(?:\(\d+ paths\))? ?\[(.*)\]$/.exec(line)?.[1] ??
      /^([\w.]+) (?:\(branch=.*)?\[filters=/.exec(line)?.[1] ??
      /^IcebergScan\(table=([\w.]+),/.exec(line)?.[1];
    const keys = /^Arguments: hashpartitioning\((.*), \d+\)/.exec(line)?.[1];
    if (columns !== undefined) output = listItems(columns);
    if (table !== undefined) for (const column of output) tables.set(idOf(column), table);
    if (keys !== undefined) keyLists.add(keys);
  }
  return [...keyLists].flatMap((list) => {
    const keys = keysOf(list);
    const table = tables.get(keys[0]?.columnId);
    return table && keys.every((key) => tables.get(key.columnId) === table)
      ? [{ table, columns: keys.map(({ text }) => text) }]
      : [];
  });
}
