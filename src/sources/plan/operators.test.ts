import { expect, test } from 'vitest';
import { withScanDetails } from './details.ts';
import { readOperator } from './operators.ts';

const read = (text: string) =>
  readOperator(text, {
    name: /^\w+/.exec(text.replace('FileScan', 'Scan'))[0].replace(/^Scan/, 'Scan '),
    metrics: new Map(),
  });
const loop = (condition: string) => read(`BroadcastNestedLoopJoin BuildRight, Inner, ${condition}`);

test.each([
  ['((amount#25 >= lo#29) AND (amount#25 < hi#30))', ['amount', '>=', 'lo', '<', 'hi']],
  ['((hi#30L >= n#25L) AND (lo#29L < n#25L))', ['n', '>', 'lo', '<=', 'hi']],
  ['((cast(n#1 as bigint) >= lo#2L) AND (cast(n#1 as bigint) <= hi#3L))', ['n', '>=', 'lo', '<=', 'hi']],
  ['(((n#1 >= lo#2) AND (n#1 < hi#3)) AND (a#4 > b#5))', undefined],
  ['((n#1 >= (lo#2 - 1)) AND (n#1 < hi#3))', undefined],
  ['(NOT (n#1 >= lo#2) AND (n#1 < hi#3))', undefined],
  ['NOT ((n#1 >= lo#2) AND (n#1 < hi#3))', undefined],
  ['((n#1 >= lo#2) OR (n#1 < hi#3))', undefined],
  ['((n#1 >= lo#2) AND (n#1 > hi#3))', undefined],
  ['((abs(n#1) >= lo#2) AND (abs(n#1) < hi#3))', undefined],
])('the range in %s', (condition, expected) => {
  const { range } = loop(condition);
  expect(range && [range.point.column, range.lowSign, range.low.column, range.highSign, range.high.column]).toEqual(
    expected,
  );
});

test.each([
  ['((a#1 = b#2) OR (c#3L = d#4L))', ['a', 'b', 'c', 'd']],
  ['((a#1 = b#2) OR isnull((a#1 = b#2)))', undefined],
  ['(((a#1 = b#2) OR (c#3 = d#4)) AND (e#5 > f#6))', undefined],
  ['((a#1 = b#2) OR NOT (c#3 = d#4))', undefined],
  ['((a#1 = b#2) OR (c#3 <=> d#4))', undefined],
])('the equalities in %s', (condition, expected) =>
  expect(
    loop(condition)
      .either?.flat()
      .map(({ column }) => column),
  ).toEqual(expected),
);

test('a join with no condition', () =>
  expect([read('BroadcastNestedLoopJoin BuildRight, Cross'), read('CartesianProduct')]).toEqual(
    Array(2).fill({ kind: 'loop-join', type: 'inner' }),
  ));

test.each([
  ['(isnotnull(day#33) AND (date_format(cast(day#33 as timestamp), yyyy-MM, Some(Etc/UTC)) = 2024-02))', 'day'],
  ['(lower(land#3) IN (de,fr) AND (n#4L > 5))', 'land'],
  ['((n#4L + 1) = 7)', 'n'],
  ['(isnotnull(n#4L) AND (n#4L = 7))', undefined],
  ['((n#4L % 100) = 0)', undefined],
  ['((crc32(cast(note#6 as binary)) > 10) AND (year(day#3) = 2024))', undefined],
  ['(year(sent#3) = year(paid#4))', undefined],
  ['StartsWith(name#3, a = b)', undefined],
])('the column that %s hides', (condition, column) => expect(read(`Filter ${condition}`).hidden?.column).toBe(column));

test('Python functions, and their arguments where those are plain', () =>
  expect(
    read('BatchEvalPython [<lambda>(note#27)#28, score(a#1L, (b#2 + 1))#30], [pythonUDF0#39, pythonUDF1#40]').calls,
  ).toMatchObject([
    { name: 'lambda(note)', columns: [{ column: 'note' }] },
    { name: 'score', columns: undefined },
  ]));

test('the text under the graph has the schema and the path that the graph cuts, and a cache’s level', () => {
  const details = `(1) Scan json
Output [2]: [amount#6, country#7L]
Batched: false
Location: InMemoryFileIndex [file:/lake/orders_json, ... 3 entries]
ReadSchema: struct<amount:double,country:bigint>

(2) InMemoryRelation
Arguments: [id#1241L, country#1244L, token#1249], StorageLevel(memory, 1 replicas)`;
  const entries = [
    'FileScan json [amount#6,country#7L] Location: InMemoryFileIndex(4 paths)[file:/la..., ReadSchema: struct<amount:dou...',
    'InMemoryTableScan [token#1249]',
  ].map((text) => ({ op: read(text) }));
  expect(entries[0].op).toMatchObject({ wholeSchema: false, firstPath: undefined });
  expect(withScanDetails(entries, details).map(({ op }) => op)).toMatchObject([
    {
      types: { amount: 'double', country: 'bigint' },
      wholeSchema: true,
      path: undefined,
      firstPath: 'file:/lake/orders_json',
    },
    { cache: { memoryOnly: true, width: 3 } },
  ]);
});

test('a connector’s write says whether it is Iceberg’s', () => {
  expect(read('AppendData Strategy$$Lambda$7@5c, IcebergWrite(table=lake.db.t, format=ORC)').isIceberg).toBe(true);
  expect(read('WriteDelta org.apache.iceberg.spark.source.SparkPositionDeltaWrite@55')).toMatchObject({
    isIceberg: true,
    mode: 'changes',
  });
  expect(read('AppendData Strategy$$Lambda$7@5c, NoopWrite').isIceberg).toBeUndefined();
});

test('the term that a deletion vector adds to a filter is not the user’s', () =>
  expect(
    read('Filter (((__delta_internal_is_row_deleted#6 = 0) AND isnotnull(region#4)) AND (region#4 < 3))').columns,
  ).toEqual(['region']));

test.each([
  ['hashpartitioning(a#1, b#2L, 8), ENSURE_REQUIREMENTS, [plan_id=5]', ['hash', 2, 8, 'operator']],
  [
    'hashpartitioning(a#1, b#2L, ... 3 more fields), ENSURE_REQUIREMENTS, [plan_id=5]',
    ['hash', 4, undefined, 'operator'],
  ],
  [
    'rangepartitioning(a#1 ASC NULLS FIRST, ... 2 more fields), REPARTITION_BY_NUM, [id=#5]',
    ['range', 2, undefined, 'count'],
  ],
  ['RoundRobinPartitioning(4), false, [id=#5]', ['round-robin', 0, 4, 'count']],
  ['SinglePartition, ENSURE_REQUIREMENTS, [plan_id=5]', ['single', 0, 1, 'operator']],
  ['SinglePartition', ['single', 0, 1, undefined]],
  ['deltaoptimizedwritepartitioning(day#1, 200), DELTA_OPTIMIZED_WRITE', ['unknown', 0, undefined, undefined]],
  [`hashpartitioning(${'a#1, '.repeat(1000)}8), ENSURE_REQUIREMENTS`, ['unknown', 0, undefined, undefined]],
])('only SinglePartition is one partition: case %#', (text, expected) => {
  const { by, keys, count, asker } = read(`Exchange ${text}`);
  expect([by, keys.length, count, asker]).toEqual(expected);
});

test('a list of keys that Spark cut keeps its length, and cannot be restated', () => {
  const { keys } = read('SortMergeJoin [a#1, ... 2 more fields], [a#5, ... 2 more fields], Inner');
  expect(keys.right.map(({ column }) => column)).toEqual(['a', undefined, undefined]);
  const window = read(
    'Window [rank(n#3) windowspecdefinition(a#1) AS r#9], [a#1, ... 2 more fields], [n#3 ASC NULLS FIRST]',
  );
  expect([window.keys.length, window.order.length]).toEqual([3, 1]);
});

test('a condition that is too long to read whole proves nothing', () =>
  expect(
    read(`Filter ${'(isnotnull(a#1) AND '.repeat(199)}isnotnull(abcdefg#2)) AND (b#2 = 7)`.slice(0, 4100)).onlyNotNull,
  ).toBeUndefined());

test.each([
  ['isnotnull(year#1), isnotnull(month#2), isnotn...', undefined],
  ['isnotnull(year#1), isnotnull(mon...', undefined],
  ['isnotnull(year#1), (year#1 = 20...', true],
  ['isnotnull(year#1)]', false],
])('partition filters that end in %s', (filters, pruned) => {
  const op = read(
    `FileScan parquet [n#3,year#1] Location: InMemoryFileIndex[file:/t], PartitionFilters: [${filters}, PushedFilters: []`,
  );
  expect(op.pruned).toBe(pruned);
  const details = `Output [2]: [n#3, year#1]
Location: InMemoryFileIndex [file:/t]
PartitionFilters: [isnotnull(year#1), (year#1 = 2024)]
ReadSchema: struct<n:int>`;
  expect(withScanDetails([{ op }], details)[0].op.pruned).toBe(true);
});

test('the first column of a session, number 0, is passed on like any other', () =>
  expect(read('Project [a#0, (b#1 + 1) AS c#2, d#3L]').passes).toEqual([0, 3]));
