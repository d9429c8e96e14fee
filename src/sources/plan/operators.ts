// One operator's line of a plan, as Spark 2.4 to 4.3 print it.

import { knownSum } from '../../lib/stats.ts';
import type { Aggregate, Exchange, Join, JoinType, Operator, Project, Python, Window } from '../../model/plan.ts';
import { type AggregateOutputs, aggregateSignature } from './aggregate-outputs.ts';
import {
  aliased,
  bracketed,
  callOf,
  columnIn,
  idOf,
  keyOf,
  keysOf,
  projectedItems,
  splitList,
  withoutIds,
} from './expressions.ts';
import { readFilter } from './filter.ts';
import { readLoopJoin } from './loop-join.ts';
import { maxOf, type RawOperator, stagesNamedIn, totalOf } from './raw-operator.ts';
import { readScan } from './scan.ts';
import { readRowChange, readTableWriter, readWrite } from './writes.ts';

const OTHER: Operator = { kind: 'other' };

/** Longer lines are cut, which bounds the time that any pattern here can take. */
const MAX_TEXT_CHARS = 4000;

const isCut = (text: string): boolean => text.length >= MAX_TEXT_CHARS || /\.\.\. \d+ more fields/.test(text);

const PARTITIONINGS = new Map<string, Exchange['by']>([
  ['hashpartitioning', 'hash'],
  ['rangepartitioning', 'range'],
  ['RoundRobinPartitioning', 'round-robin'],
  ['SinglePartition', 'single'],
]);

/** The count is the last of a partitioning's arguments, and so the first that Spark cuts. */
function readPartitioning(text: string): Pick<Exchange, 'by' | 'keys' | 'count'> & { after: string } {
  const [, name = '', list = '', after = ''] = /^\w+ (\w+)(?:\((.*)\))?((?:, .*)?)$/s.exec(text) ?? [];
  const by = PARTITIONINGS.get(name) ?? 'unknown';
  if (by === 'single' || by === 'unknown') return { by, keys: [], count: by === 'single' ? 1 : undefined, after };
  const [, keys, count] = /^(?:(.*), )?(\d+)$/s.exec(list) ?? [];
  // Any other direction stays in the key's text, so that no snippet takes it for a plain column.
  const all = keysOf((count ? (keys ?? '') : list).replaceAll(' ASC NULLS FIRST', ''));
  return count ? { by, keys: all, count: Number(count), after } : { by, keys: all.slice(0, -1), after };
}

function readExchange(text: string, operator: RawOperator): Exchange {
  const { after, ...partitioning } = readPartitioning(text);
  // Spark 3.0 prints only whether AQE may change the count.
  const counted = /REPARTITION_(BY|WITH)_NUM|^, false/.test(after);
  const asker = counted
    ? 'count'
    : /REPARTITION|REBALANCE/.test(after)
      ? 'columns'
      : /ENSURE_REQUIREMENTS/.test(after)
        ? 'operator'
        : undefined;
  return {
    kind: 'exchange',
    ...partitioning,
    asker,
    advisoryBytes: Number(/REBALANCE\w+, (\d+)/.exec(after)?.[1]) || undefined,
    dataBytes: totalOf(operator, 'data size'),
    writtenBytes: totalOf(operator, 'shuffle bytes written'),
    writtenRows: totalOf(operator, 'shuffle records written', 'number of output rows'),
    maxReadBytes: knownSum(maxOf(operator, 'local bytes read'), maxOf(operator, 'remote bytes read')),
    writerStages: stagesNamedIn(operator, /^(data size|shuffle bytes written)$/),
    readerStages: stagesNamedIn(operator, /bytes read$|^fetch wait time$/),
  };
}

const JOIN_TYPES = new Map<string, JoinType>([
  ['Inner', 'inner'],
  ['Cross', 'inner'],
  ['LeftOuter', 'left'],
  ['RightOuter', 'right'],
  ['FullOuter', 'full'],
  ['LeftSemi', 'left_semi'],
  ['LeftAnti', 'left_anti'],
]);

function readJoin(text: string, { name }: RawOperator): Join | undefined {
  const middle = text.search(/(?<=[\dL)]|more fields)\], \[/);
  const end = /\], (Inner|Cross|Left[A-Z]\w+|RightOuter|FullOuter|ExistenceJoin)/.exec(text.slice(middle));
  if (middle < 0 || !end) return undefined;
  const after = text.slice(middle + end.index + end[0].length);
  return {
    kind: 'join',
    strategy: name.startsWith('Broadcast') ? 'broadcast' : 'shuffle',
    type: JOIN_TYPES.get(end[1] ?? '') ?? 'other',
    keys: {
      left: keysOf(text.slice(text.indexOf('[') + 1, middle)),
      right: keysOf(text.slice(middle + 4, middle + end.index)),
    },
    hasCondition: !/^(, Build(Left|Right))?(, (true|false))*\s*$/.test(after),
    skewSplit: text.includes('(skew=true)') || name.includes('(skew=true)'),
  };
}

function readAggregate(text: string, _: RawOperator, outputs: AggregateOutputs): Aggregate | undefined {
  const [, keys, functions] =
    /\(keys?=\[(.*?)\], functions=\[(.*)\]/s.exec(text.length < MAX_TEXT_CHARS ? text : `${text}, …]`) ?? [];
  if (keys === undefined || functions === undefined) return undefined;
  const items = splitList(functions.replace(/\], output=\[.*/s, ''));
  const calls = items.flatMap((item) => callOf(item) ?? []);
  return {
    kind: 'aggregate',
    keys: keysOf(keys),
    calls: calls.length === items.length ? calls : undefined,
    names: outputs.get(aggregateSignature(keys, functions)),
    phase: functions.startsWith('partial_') ? 'partial' : 'final',
  };
}

function readGroups(text: string): Aggregate {
  return { kind: 'aggregate', keys: keysOf(bracketed(text, text.indexOf('['))?.[0] ?? ''), phase: 'whole' };
}

function onlyFunction(expressions: string): Window['only'] {
  const [, printed = '', kind, upper, alias] =
    /^(.*?) windowspecdefinition\(.*specifiedwindowframe\((Row|Range)Frame, unboundedpreceding\$\(\), (currentrow|unboundedfollowing)\$\(\)\)\) AS (.*#\d+L?)$/s.exec(
      expressions,
    ) ?? [];
  const call = expressions.split('windowspecdefinition').length === 2 ? callOf(printed) : undefined;
  if (!call || !alias) return undefined;
  const running = kind === 'Row' ? 'running-rows' : 'running-range';
  return {
    call,
    frame: upper === 'currentrow' ? running : 'whole',
    alias: columnIn(alias),
    isLong: alias.endsWith('L'),
  };
}

function readWindow(text: string): Window | undefined {
  // The lists of keys and of sort orders follow the expressions; an empty one is left out.
  const [expressions, ...lists] = text.slice(text.indexOf('[') + 1, -1).split(/(?<=[\dLT)]|more fields)\], \[/);
  if (!expressions || !text.endsWith(']')) return undefined;
  const sorts = lists.find((list) => /NULLS (FIRST|LAST)(, ?\.\.\. \d+ more fields)?$/.test(list));
  const order = [...(sorts ?? '').matchAll(/(?:^|, )(.+?) (ASC|DESC) NULLS (FIRST|LAST)/gs)].map(
    ([, key = '', direction, nulls]) => ({
      key: keyOf(key),
      descending: direction === 'DESC',
      nullsFirst: nulls === 'FIRST',
    }),
  );
  return {
    kind: 'window',
    keys: keysOf(lists.find((list) => list !== sorts) ?? ''),
    order,
    only: isCut(text) ? undefined : onlyFunction(expressions),
  };
}

/** The list between an operator's first bracket and its last. */
const listIn = (text: string): string => text.slice(text.indexOf('[') + 1, text.lastIndexOf(']'));

function readProject(text: string): Project {
  const items = projectedItems(listIn(text)).map((item) => ({ item, ...aliased(item) }));
  const names = items.flatMap(({ name }) => name ?? []);
  return {
    kind: 'project',
    columns: names.length === items.length && !isCut(text) ? names : undefined,
    columnIds: items.map(({ item }) => idOf(item) || 0),
    defines: items.flatMap(({ expression, name }) => (expression === undefined ? [] : (name ?? []))),
    passes: items.map(({ expression, item }) => idOf(expression ?? item)).filter(Number.isInteger),
    computes: items.flatMap(({ expression }) => (expression?.includes('(') ? withoutIds(expression) : [])),
    width: items.filter(({ item }) => item).length + Number(/(\d+) more fields\]$/.exec(text)?.[1] ?? 0),
  };
}

const readSort = (text: string): Operator => ({
  kind: 'sort',
  keys: keysOf(listIn(text).replace(/ (?:ASC|DESC) NULLS (?:FIRST|LAST)/g, '')),
});

function readPython(text: string, operator: RawOperator): Python {
  const list = /^\w+ \[(.*)\], \[pythonUDF/s.exec(text)?.[1] ?? '';
  const calls = projectedItems(list).flatMap((item) => {
    const [, name, inside = ''] = /^([^(]+)\((.*)\)#\d+L?$/s.exec(item) ?? [];
    const keys = keysOf(inside);
    const plain = keys.every(({ column, castTo }) => column !== undefined && !castTo);
    // A lambda has no name but its arguments.
    return name
      ? [{ name: name === '<lambda>' ? `lambda(${withoutIds(inside)})` : name, columns: plain ? keys : undefined }]
      : [];
  });
  return {
    kind: 'python',
    arrow: !operator.name.startsWith('Batch'),
    // The text ends with PySpark's number for the kind of function.
    ...(/\], 101$/.test(text.trim()) && { eachRow: true }),
    calls,
    workerMs: totalOf(operator, 'time to run Python workers'),
  };
}

const readBroadcast = (_: string, operator: RawOperator): Operator => ({
  kind: 'boundary',
  broadcast: {
    bytes: totalOf(operator, 'data size', 'data size (bytes)'),
    collectMs: totalOf(operator, 'time to collect', 'time to collect (ms)'),
    buildMs: totalOf(operator, 'time to build', 'time to build (ms)'),
    sendMs: totalOf(operator, 'time to broadcast', 'time to broadcast (ms)'),
  },
});

const readGenerate = (text: string): Operator => ({
  kind: 'generate',
  call: withoutIds(splitList(text.replace(/^Generate /, ''))[0] ?? ''),
});

/** The part of a condition that was cut off may be the one that decides. */
function readWholeFilter(text: string): Operator {
  const filter = readFilter(text);
  return text.length < MAX_TEXT_CHARS ? filter : { kind: 'filter', columns: [], condition: filter.condition };
}

function readPairs(text: string): Operator {
  const join = readLoopJoin(text, JOIN_TYPES);
  return text.length < MAX_TEXT_CHARS ? join : { ...join, range: undefined, either: undefined };
}

type Reader = (text: string, operator: RawOperator, outputs: AggregateOutputs) => Operator | undefined;

const READERS: [name: RegExp, read: Reader][] = [
  [/^(Columnar)?BroadcastExchange$/, readBroadcast],
  // Databricks sends a broadcast through a shuffle.
  [
    /^(Columnar)?Exchange$/,
    (text, operator) => (text.includes('EXECUTOR_BROADCAST') ? readBroadcast : readExchange)(text, operator),
  ],
  [/^(Subquery\w*|ReusedSubquery)$/, () => ({ kind: 'boundary' })],
  [/^(SortMergeJoin|ShuffledHashJoin|BroadcastHashJoin)\b/, readJoin],
  [/^(BroadcastNestedLoopJoin|CartesianProduct)$/, readPairs],
  [/^(Batch|Arrow)EvalPython$/, readPython],
  [/^Generate$/, readGenerate],
  [/^(Hash|ObjectHash|Sort)Aggregate$/, readAggregate],
  [/^(FlatMapGroupsIn(Pandas|Arrow)|AggregateInPandas|ArrowAggregatePython)$/, readGroups],
  [/^(Window|RunningWindowFunction)$/, (text) => readWindow(text.replace(/\], (true|false)$/, ']'))],
  [/^Filter$/, readWholeFilter],
  [/^Project$/, readProject],
  [/^Sort$/, readSort],
  [/^Coalesce$/, (text) => ({ kind: 'coalesce', count: Number(/\d+/.exec(text)?.[0]) })],
  [
    /^(AQEShuffleRead|CustomShuffleReader)$/,
    (text, operator) => ({
      kind: 'aqe-read',
      splitPartitions: totalOf(operator, 'number of skewed partitions') ?? Number(text.includes('skewed')),
    }),
  ],
  [/^(AppendData|Overwrite(ByExpression|PartitionsDynamic)|ReplaceData|WriteDelta)$/, readTableWriter],
  [/^Execute (MergeInto|Update|Delete)Command/, readRowChange],
  [/^(Scan |BatchScan|MicroBatchScan|InMemoryTableScan|LocalTableScan|Range$)/, readScan],
];

export function readOperator(fullText: string, operator: RawOperator, outputs: AggregateOutputs = new Map()): Operator {
  const text = fullText.slice(0, MAX_TEXT_CHARS);
  if (operator.metrics.has('number of written files')) return readWrite(text, operator);
  return READERS.find(([name]) => name.test(operator.name))?.[1](text, operator, outputs) ?? OTHER;
}

export const varies = (text: string, { name }: RawOperator): boolean =>
  /^(\w*Limit|TakeOrderedAndProject|Sample)$/.test(name.replace('WindowGroupLimit', '')) ||
  /\b(randn?|randstr|uniform|uuid|shuffle|monotonically_increasing_id|SPARK_PARTITION_ID|(partial_)?(first|last|any_value))\(/i.test(
    text,
  );
