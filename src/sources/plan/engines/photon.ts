// Databricks' Photon. Each of its operators times itself alone.

import { bracketed, splitList } from '../expressions.ts';
import { type RawNode, totalOf } from '../raw-operator.ts';
import type { Engine } from './engine.ts';

const [SOURCE, MAP_STAGE, SINK] = ['PhotonShuffleExchangeSource', 'PhotonShuffleMapStage', 'PhotonShuffleExchangeSink'];
const READ_METRICS = ['local bytes read', 'remote bytes read'];
/** What may stand between an operator and the shuffle that it reads. */
const ON_THE_WAY = /^(PhotonShuffle(ExchangeSource|MapStage)|AQEShuffleRead|ShuffleQueryStage|ReusedExchange)$/;

/** It prints a window's keys and order only inside the functions. */
function withWindowLists(text: string): string {
  const [spec] = bracketed(text, text.indexOf('(', text.indexOf(' windowspecdefinition('))) ?? [];
  if (spec === undefined) return 'Window';
  const terms = splitList(spec).filter((term) => !term.startsWith('specifiedwindowframe('));
  const isOrder = (term: string): boolean => / NULLS (FIRST|LAST)$/.test(term);
  const lists = [terms.filter((term) => !isOrder(term)), terms.filter(isOrder)].filter(({ length }) => length);
  return [text, ...lists.map((list) => `[${list.join(', ')}]`)].join(', ');
}

/** Its shuffle is three operators, one in each of two stages and one between. The sink stands for it, as an Exchange does. */
function reshape(given: RawNode[]): RawNode[] {
  const nodes = new Map(given.map((node) => [node.id, { ...node, metrics: new Map(node.metrics) }]));
  const childrenOf = (node: RawNode): RawNode[] => node.childIds.flatMap((id) => nodes.get(id) ?? []);
  const all = [...nodes.values()];

  // A reused shuffle is written out again in full, with the same metrics. A parent is listed before its children.
  const identities = new Map<string, number>();
  const identityOf = new Map<number, number>();
  for (const { id, text, childIds } of all.toReversed()) {
    const whole = `${text}(${childIds.map((child) => identityOf.get(child))})`;
    identities.set(whole, identities.get(whole) ?? identities.size);
    identityOf.set(id, identities.get(whole) as number);
  }
  const firstSinks = new Map(
    all.flatMap((one) => (one.name === SINK ? [[identityOf.get(one.id), one] as const] : [])).reverse(),
  );
  function sinkBeneath(top: RawNode | undefined): RawNode | undefined {
    let node = top;
    for (let depth = 0; node && depth < 5 && ON_THE_WAY.test(node.name); depth += 1) [node] = childrenOf(node);
    return node?.name === SINK ? firstSinks.get(identityOf.get(node.id)) : undefined;
  }

  const broadcasts = new Set<RawNode | undefined>();
  for (const node of all) {
    const [children, sink] = [childrenOf(node), sinkBeneath(node)];
    const built = /^PhotonBroadcast\w+Join/.test(node.name) ? /Build(Left|Right)/.exec(node.text)?.[1] : undefined;
    if (built) broadcasts.add(sinkBeneath(children[built === 'Left' ? 0 : 1]));
    // Newer runtimes say here what asked for the shuffle.
    if (sink && node.name === MAP_STAGE && children[0] === sink)
      sink.text += node.text.replace(/^\w+/, '').replace(' ', ', ');
    for (const name of sink && node.name === SOURCE ? READ_METRICS : [])
      if (node.metrics.has(name)) sink?.metrics.set(name, node.metrics.get(name) ?? {});
  }
  const links = all.map((node) =>
    childrenOf(node).map(
      (child) => ((/^(PhotonShuffleMapStage|ReusedExchange)$/.test(child.name) && sinkBeneath(child)) || child).id,
    ),
  );
  for (const [at, node] of all.entries()) node.childIds = links[at] ?? [];
  for (const sink of broadcasts)
    if (sink) Object.assign(sink, { name: 'PhotonBroadcastExchange', native: { name: SINK } });

  const children = new Set(given.flatMap(({ childIds }) => childIds));
  const reached = new Set(all.filter(({ id }) => !children.has(id)));
  for (const node of reached) for (const child of childrenOf(node)) reached.add(child);
  return all.filter((node) => reached.has(node));
}

export const photon: Engine = {
  prefix: /^Photon/,
  operators: {
    ShuffleExchangeSink: 'Exchange',
    Agg: 'HashAggregate',
    GroupingAgg: 'HashAggregate',
    GroupingAggWithRollup: 'HashAggregate',
    TopK: 'TakeOrderedAndProject',
    JsonScan: 'Scan',
    ...Object.fromEntries(
      [
        'ShuffleExchangeSource',
        'ShuffleMapStage',
        'ResultStage',
        'WriteStage',
        'Adapter',
        'RowToColumnar',
        'Clustering',
      ].map((name) => [name, 'InputAdapter']),
    ),
  },
  metrics: {
    'files read': 'number of files read',
    'partitions read': 'number of partitions read',
    'driver time - list and filter partitions': 'metadata time',
    'num bytes written': 'shuffle bytes written',
    'num uncompressed bytes written': 'data size',
    'num bytes spilled to disk due to memory pressure': 'spill size',
    'files written': 'number of written files',
    'file size': 'written output',
  },
  rdds: { PhotonFileScanRDD: 'FileScanRDD', ShuffledBlockRDD: 'ShuffledRowRDD' },
  text: (text) =>
    (text.startsWith('Window [') ? withWindowLists(text) : text)
      .replace(/^(BroadcastNestedLoopJoin) (\w+), (Build\w+)/, '$1 $3, $2')
      .replace(/^ParquetWriter (\[.*?\]), \[.*/s, 'Writer, partitioned by $1'),
  ownMs(operator) {
    const ms = totalOf(operator, 'exclusive time');
    // The wait for shuffle data is counted by itself.
    return ms && Math.max(0, ms - (totalOf(operator, 'fetch wait time') ?? 0));
  },
  reshape,
};
