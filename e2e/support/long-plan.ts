// The sample log, with each query's plan replaced by a long chain of joins.

import { sampleText } from '../../src/sources/event-log/testing/files.ts';

const FIRST_METRIC = 1_000_000;

/** Each join is four operators, and there is one scan more. */
export async function withChainOf(joins: number): Promise<string> {
  const updates: [id: number, rows: number][] = [];
  function operator(nodeName: string, simpleString: string, rows: number | undefined, ...children: object[]): object {
    const accumulatorId = FIRST_METRIC + updates.length;
    if (rows) updates.push([accumulatorId, rows]);
    const metrics = rows ? [{ name: 'number of output rows', accumulatorId, metricType: 'sum' }] : [];
    return { nodeName, simpleString, children, metrics, metadata: {} };
  }
  const scan = (id: number, rows: number): object =>
    operator(
      'Scan parquet ',
      `FileScan parquet [k#${id}L] Batched: true, DataFilters: [], Format: Parquet, Location: InMemoryFileIndex(1 paths)[file:/lake/table_${id}], PartitionFilters: [], PushedFilters: [], ReadSchema: struct<k:bigint>`,
      rows,
    );
  let plan = scan(1, 9e6);
  for (let id = 2; id < joins + 2; id++) {
    const sent = operator(
      'BroadcastExchange',
      'BroadcastExchange HashedRelationBroadcastMode(List(input[0, bigint, false]),false)',
      100,
      scan(id, 100),
    );
    const joined = operator(
      'BroadcastHashJoin',
      `BroadcastHashJoin [k#1L], [k#${id}L], Inner, BuildRight, false`,
      9e6 - id,
      plan,
      sent,
    );
    plan = operator('Project', 'Project [k#1L]', undefined, joined);
  }
  return (await sampleText())
    .split('\n')
    .map((line) => {
      if (line.includes('SQLExecutionStart"'))
        return JSON.stringify({ ...JSON.parse(line), physicalPlanDescription: '', sparkPlanInfo: plan });
      return line.includes('DriverAccumUpdates"')
        ? JSON.stringify({ ...JSON.parse(line), accumUpdates: updates })
        : line;
    })
    .join('\n');
}
