import { expect, test } from 'vitest';
import { evidence, judged, shuffled, times } from '../../../analysis/testing/cases.ts';
import { dagOf } from '../../dag.ts';
import { readPlan } from '../read-plan.ts';

type Line = [text: string, metrics?: Record<string, number>, ...children: Line[]];

function planOf(root: Line) {
  const nodes = [];
  function add([text, metrics = {}, ...children]: Line): number {
    const name = /^\w+/.exec(text.replace('GpuFileGpuScan', 'GpuScan'))[0].replace(/(?<!Batch)Scan$/, 'Scan parquet');
    const values = Object.entries(metrics).map(([key, total]) => [key, { total, stages: ['7.0'] }]);
    const node = { id: nodes.length, name, text, metrics: new Map(values), childIds: [] };
    nodes.push(node);
    node.childIds = children.map(add);
    return node.id;
  }
  add(root);
  return readPlan(nodes);
}
const opOf = (text: string) => planOf([text, {}, ['Project [a#1]']])[0].op;
const columns = (keys) => keys.map(({ column }) => column);

const SCAN =
  'parquet [k#1,v#2] DataFilters: [], Format: parquet, Location: InMemoryFileIndex(1 paths)[s3://lake/t], ReadSchema: struct<k:int,v:int>';
const shuffle = (partitioning: string, child: Line): Line => [
  'PhotonShuffleMapStage',
  {},
  [`PhotonShuffleExchangeSink ${partitioning}`, { 'num bytes written': 9 }, child],
];
const source = (child: Line): Line => ['PhotonShuffleExchangeSource', { 'local bytes read': 9 }, child];

test('Photon’s three operators for a shuffle are one exchange, a broadcast is none, and a reused one is counted once', () => {
  const small = shuffle('SinglePartition', [`PhotonScan ${SCAN.replaceAll('#', '#1')}`, { 'exclusive time': 5 }]);
  const large = shuffle('hashpartitioning(k#1, 200)', [
    `PhotonScan ${SCAN}`,
    { 'files read': 7, 'exclusive time': 90, 'cumulative time': 99 },
  ]);
  const join = 'PhotonBroadcastHashJoin [k#1], [k#11], Inner, BuildRight, false, true';
  const plan = planOf([
    join,
    {},
    [join, {}, source(large), source(small)],
    source(['ReusedExchange [k#21]', {}, small]),
  ]);
  const of = (kind: string) => plan.filter(({ op }) => op.kind === kind);
  expect(of('exchange')).toMatchObject([{ op: { by: 'hash', count: 200, writtenBytes: 9, readerStages: ['7.0'] } }]);
  expect(of('boundary')).toMatchObject([{ nativeName: 'PhotonShuffleExchangeSink', stages: [] }]);
  expect(of('scan').map(({ ownMs, op }) => [ownMs, op.files, op.path])).toEqual([
    [90, 7, 's3://lake/t'],
    [5, undefined, 's3://lake/t'],
  ]);
  expect(of('join')).toMatchObject(times(2, { op: { strategy: 'broadcast', hasCondition: false } }));
});

const NUMBERED = (spec: string) =>
  `[row_number() windowspecdefinition(${spec}, specifiedwindowframe(RowFrame, unboundedpreceding$(), currentrow$())) AS n#3]`;

test.each([
  [`PhotonWindow ${NUMBERED('v#2 ASC NULLS FIRST')}`, []],
  [`PhotonWindow ${NUMBERED('k#1, v#2 ASC NULLS FIRST')}`, ['k']],
  [`RunningWindowFunction ${NUMBERED('k#1, v#2 ASC NULLS FIRST')}, [k#1], [v#2 ASC NULLS FIRST], false`, ['k']],
  [`CometWindowExec [v#2, n#3], ${NUMBERED('v#2 ASC NULLS FIRST')}, [v#2 ASC NULLS FIRST]`, []],
])('a window’s keys: %s', (text, keys) => {
  const window = opOf(text);
  expect([columns(window.keys), window.order[0].key.column, window.only.alias]).toEqual([keys, 'v', 'n']);
});

test.each([
  [
    'GpuColumnarExchange gpuhashpartitioning(k#1, 200), ENSURE_REQUIREMENTS, [id=#8]',
    { by: 'hash', count: 200, asker: 'operator' },
  ],
  ['GpuColumnarExchange gpusinglepartitioning$(), ENSURE_REQUIREMENTS, [id=#9]', { by: 'single' }],
  ['GpuFilter gpuisnotnull(k#1)', { onlyNotNull: ['k'] }],
  ['GpuBroadcastHashJoin [k#1], [k#2], Inner, GpuBuildRight', { strategy: 'broadcast', hasCondition: false }],
  ['GpuHashAggregate(keys=[k#1], functions=[partial_gpusum(v#2)])', { phase: 'partial' }],
  [
    `GpuHashAggregate(keys=[k#1], functions=[${'gpusum(v#2), '.repeat(400)}gpusum(v#2)])`,
    { kind: 'aggregate', calls: undefined },
  ],
  [`GpuFileGpuScan ${SCAN}`, { kind: 'scan', source: 'file', format: 'parquet' }],
  ['CometExchange hashpartitioning(k#1, 200), REPARTITION_BY_NUM, CometNativeShuffle, [plan_id=2]', { asker: 'count' }],
  ['CometFilter [k#1, v#2L], isnotnull(k#1)', { onlyNotNull: ['k'] }],
  ['CometProject [d#4], [sha2(v#2, 512) AS d#4]', { defines: ['d'] }],
  [
    'CometHashAggregate [k#1, v#2L], [Partial], [k#1], [partial_sum(v#2L)]',
    { phase: 'partial', keys: [{ column: 'k' }] },
  ],
  ['CometSortAggregate [max#3], [Final], [max(v#2)]', { phase: 'final', keys: [] }],
  ['Exchange SinglePartition, EXECUTOR_BROADCAST, [plan_id=7]', { kind: 'boundary' }],
])('%s', (text, op) => expect(opOf(text)).toMatchObject(op));

test('a stage on a GPU is SQL, whatever its RDDs are called', () =>
  expect(dagOf(['GpuColumnarExchange'], [{ id: 1, name: 'ShuffledBatchRDD', parentIds: [] }])).toMatchObject({
    sql: true,
    source: 'sql-shuffle',
  }));

test('an operator that is not known hides only itself, and keeps its stage from green', () => {
  const verdictWith = (text: string) => {
    const seen = evidence({ tasks: times(16, shuffled(100, 20)) });
    const plan = planOf([text, { rows: 1 }, source(shuffle('hashpartitioning(k#1, 16)', [`PhotonScan ${SCAN}`]))]);
    for (const { op } of plan) if (op.kind === 'exchange') Object.assign(op, { dataBytes: 9, writerStages: [] });
    return judged({ ...seen, query: { ...seen.query, plan } });
  };
  expect(verdictWith('PhotonExpand [k#1]').verdict).toBe('ok');
  expect(verdictWith('PhotonNewJoin [k#1]')).toMatchObject({
    verdict: 'unknown',
    headline: expect.stringContaining('PhotonNewJoin'),
  });
});
