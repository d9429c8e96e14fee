import { unique } from '../../lib/stats.ts';
import { formatBytes, formatCount, listOf, MIB, plural } from '../../lib/units.ts';
import type { Fix } from '../../model/finding.ts';
import { columnKeys, ofKind, type Scan } from '../../model/plan.ts';
import { type JoinSide, type KeyedInput, type ShuffleJoin, shuffleJoins } from '../context/join-sides.ts';
import { isStored, onlyWidens } from '../context/plan-rows.ts';
import type { StageContext } from '../context/stage-context.ts';
import { advice } from './advice.ts';
import { joinCode } from './code/join-code.ts';
import { literal, sqlName, sqlNames, sqlTable } from './code/quote.ts';
import { dataFrameCode, inSession } from './code/snippets.ts';
import { copyName, readerLegend, readerOf, sqlSource } from './code/tables.ts';
import { sqlCommand } from './files.ts';

const BUCKET_BYTES = 512 * MIB;
const COALESCE = 'spark.sql.bucketing.coalesceBucketsInJoin.enabled';

interface Table {
  scan: Scan;
  columns: string[];
  /** Buckets serve a join only if the key is stored in the type that the join compares. */
  casts: [column: string, type: string][];
}

/** A key that is computed, or cast so that its values change, cannot replace the column in a copy of the table. */
function tableOf({ scan, keys, exchange }: KeyedInput): Table | undefined {
  const all = columnKeys(keys);
  if (!scan || !exchange || !all?.length) return undefined;
  const storable = all.every(
    ({ column, castTo }) => isStored(exchange, scan.op, column) && (!castTo || onlyWidens(scan.op, column, castTo)),
  );
  const casts = all.flatMap(({ column, castTo }): Table['casts'] => (castTo ? [[column, castTo]] : []));
  const columns = all.map(({ column }) => column);
  // A table is bucketed by each column at most once.
  return storable && unique(columns).length === columns.length ? { scan: scan.op, columns, casts } : undefined;
}

/** Buckets of up to 512 MiB, at least one a core, in a power of two so that counts divide each other. */
function bucketCount({ cores = 1 }: StageContext, inputs: KeyedInput[]): [number, string] {
  const bytes = Math.max(...inputs.map(({ scan, exchange }) => scan?.op.bytes ?? exchange?.op.writtenBytes ?? 0));
  const bySize = Math.ceil(bytes / BUCKET_BYTES);
  const count = 2 ** Math.ceil(Math.log2(Math.max(2, bySize, cores)));
  return [
    count,
    `${formatBytes(bytes)} ÷ 512 MiB = ${formatCount(bySize)}, and there are ${plural(cores, 'core')}: the next power of two is ${formatCount(count)}.`,
  ];
}

/** Iceberg's buckets spare a shuffle only with these. */
const BY_STORAGE = {
  'spark.sql.sources.v2.bucketing.enabled': true,
  'spark.sql.sources.v2.bucketing.pushPartValues.enabled': true,
  'spark.sql.iceberg.planning.preserve-data-grouping': true,
};

function icebergBuckets(tables: Table[], count: number, reasoning: string): Fix {
  const [key = '', ...more] = tables[0]?.columns ?? [];
  const { settings, snippets } = inSession({
    ...BY_STORAGE,
    ...(more.length && { 'spark.sql.requireAllClusterKeysForCoPartition': false }),
  });
  const copies = tables.map(({ scan, columns: [column = ''] }) =>
    sqlCommand(
      `CREATE TABLE ${sqlTable(`${scan.table}_bucketed`)} USING iceberg PARTITIONED BY (bucket(${count}, ${sqlName(column)})) AS SELECT * FROM ${sqlSource(scan)}`,
    ),
  );
  const whole = (language: 'pyspark' | 'scala' | 'sql'): string =>
    [...copies, snippets].map((code) => code[language]).join('\n');
  return {
    id: 'bucket-iceberg',
    title: `Store ${tables.length > 1 ? 'the tables' : 'the table'} in ${formatCount(count)} buckets by ${key}`,
    reasoning: [
      reasoning,
      'Then read the copies. The plan does not show how a table is partitioned: if yours have such buckets already, the settings alone remove the shuffle.',
    ],
    settings,
    snippets: { pyspark: whole('pyspark'), scala: whole('scala'), sql: whole('sql') },
    caveat: 'A copy has none of the table’s other partitions, properties or history.',
  };
}

function bucketTables({ config }: StageContext, inputs: KeyedInput[], count: number, reasoning: string): Fix[] {
  const scans = inputs.flatMap(({ scan }) => scan?.op ?? []);
  // A table that is saved on Databricks is a Delta table, which has no buckets.
  if (!scans.length || config.isDatabricks || scans.some(({ source }) => source === 'delta')) return [];
  const inIceberg = scans.filter(({ source }) => source === 'iceberg').length;
  // Iceberg's buckets and Spark's own hash a key in different ways.
  if (inIceberg && inIceberg < inputs.length) return [];
  const tables = inputs.flatMap((input) => tableOf(input) ?? []);
  const [first] = tables;
  if (
    !first ||
    tables.length < scans.length ||
    (inIceberg && tables.some(({ casts, scan }) => casts.length || !scan.table)) ||
    unique(scans.map((scan) => copyName(scan, ''))).length < scans.length
  )
    return [
      advice(
        'bucket-computed-key',
        `Store the key as a column of its own, in ${formatCount(count)} buckets`,
        reasoning,
        `Buckets work only if the key is stored exactly as the join compares it. Add ${listOf(inputs.flatMap(({ keys }) => keys.map(({ text }) => text)))} to a copy of each table under a new name, bucket by that, and join on it.`,
      ),
    ];
  if (inIceberg) return [icebergBuckets(tables, count, reasoning)];
  const name = ({ scan }: Table): string => copyName(scan, 'bucketed');
  const create = (table: Table): string => {
    const keys = sqlNames(table.columns);
    return `CREATE TABLE ${sqlName(name(table))} USING parquet\nCLUSTERED BY (${keys}) SORTED BY (${keys}) INTO ${count} BUCKETS\nAS SELECT /*+ REPARTITION(${count}, ${keys}) */ * FROM ${sqlSource(table.scan)};`;
  };
  return [
    {
      id: 'bucket-tables',
      title: `Store ${tables.length > 1 ? 'the tables' : 'the table'} in ${formatCount(count)} buckets by ${listOf(first.columns)}`,
      reasoning: [
        reasoning,
        'The repartition gives each bucket one file. That removes the Exchange, but not the Sort.',
        ...tables.flatMap(({ scan, casts }) => [
          ...casts.map(
            ([column, type]) => `${column} keeps its values, and is stored as ${type}, as the join compares it.`,
          ),
          ...readerLegend(scan),
        ]),
      ],
      snippets: dataFrameCode(
        (d) =>
          tables.map((table) => {
            const keys = table.columns.map(literal).join(', ');
            const repartition = `repartition(${count}, ${table.columns.map(d.col).join(', ')})`;
            return d.run(
              readerOf(table.scan),
              ...table.casts.map(
                ([column, type]) => `withColumn(${literal(column)}, ${d.col(column)}.cast(${literal(type)}))`,
              ),
              repartition,
              'write',
              `bucketBy(${count}, ${keys})`,
              `sortBy(${keys})`,
              `saveAsTable(${literal(name(table))})`,
            );
          }),
        // SQL could change one column's type only by listing all the others, which the plan may not show.
        tables.some(({ casts }) => casts.length) ? undefined : tables.map(create).join('\n'),
      ),
      caveat: `Read ${tables.length > 1 ? 'them' : 'it'} with spark.table: a read by path ignores buckets. The key needs at least ${formatCount(2 * count)} distinct values.`,
    },
  ];
}

function keepResult(join: ShuffleJoin | undefined): Fix[] {
  const code = join && joinCode(join);
  if (!code) return [];
  const { left, right } = code.frames;
  const list = code.selectList ?? [];
  // A table cannot have two columns of one name.
  const namedOnce =
    list.length > 0 && unique(list.map((name) => name.replace(/^[lr]\./, '').toLowerCase())).length === list.length;
  return [
    {
      id: 'keep-result',
      title: 'Or join once, and keep the result',
      reasoning: ['Within one application, the later queries can read the cached join instead.', code.legend],
      snippets: dataFrameCode(
        (d) => [d.assign('fixed', ...code.chain(d, left.variable, right.variable), 'cache()')],
        namedOnce
          ? `CACHE LAZY TABLE joined AS SELECT ${list.join(', ')} FROM ${code.sql(left.view, right.view)};`
          : undefined,
      ),
      caveat: 'Select only the columns that those queries need before you cache.',
    },
  ];
}

const AGGREGATE_FIRST: Fix = advice(
  'aggregate-before-join',
  'Aggregate before the join, if the query allows',
  'The join’s rows are only aggregated. If the sums need columns of one side only, group that side by the join key first: far less is shuffled, and nothing is rewritten.',
);

export function bucketFixes(context: StageContext, inputs: KeyedInput[]): Fix[] {
  const [join] = context.fragment ? shuffleJoins(context.fragment) : [];
  const [count, reasoning] = bucketCount(context, inputs);
  const fixes = [
    ...(join && aggregatesOneSide(context, join) ? [AGGREGATE_FIRST] : []),
    ...bucketTables(context, inputs, count, reasoning),
    ...keepResult(join),
  ];
  const persist: Fix = advice(
    'persist-shuffled',
    'Shuffle once, and cache the result',
    'Repartition by the key and cache: later queries on that key need no shuffle. Delta tables have no buckets.',
  );
  return fixes.length ? fixes : [persist];
}

/** True when the stage goes on to add up columns that all come from one of the join's tables. */
function aggregatesOneSide({ fragment }: StageContext, { sides }: ShuffleJoin): boolean {
  const calls = ofKind(fragment?.nodes ?? [], 'aggregate').at(-1)?.op.calls;
  const splits = calls?.length && calls.every(({ name }) => ['sum', 'count', 'min', 'max'].includes(name));
  return (
    Boolean(splits) &&
    sides.some(({ scan }) =>
      calls?.every(({ argument }) => !argument?.column || scan?.op.columns.includes(argument.column)),
    )
  );
}

export function rebucketFixes(
  context: StageContext,
  join: ShuffleJoin,
  side: JoinSide,
  otherCount: number | undefined,
): Fix[] {
  const { config } = context;
  const { bucketing, files = 0 } = side.scan?.op ?? {};
  if (bucketing?.state === 'switched-off') {
    return [
      {
        id: 'bucketing-on',
        title: 'Turn bucketing back on',
        reasoning: [],
        ...inSession({ 'spark.sql.sources.bucketing.enabled': true }),
      },
    ];
  }
  const shuffled = join.sides.filter(({ exchange }) => exchange);
  const [count, reasoning] = otherCount
    ? [otherCount, `The other table has ${otherCount} buckets.`]
    : bucketCount(context, shuffled);
  const rewrite = bucketTables(context, shuffled, count, reasoning);
  // Spark hides the count of buckets that it does not use; with one file a bucket, the files give it.
  const own = bucketing?.count ?? files;
  const factor = otherCount && own ? Math.max(own, otherCount) / Math.min(own, otherCount) : 1;
  const divides =
    Number.isInteger(factor) &&
    factor > 1 &&
    factor <= (config.number('spark.sql.bucketing.coalesceBucketsInJoin.maxBucketRatio') ?? 4);
  if (
    !divides ||
    side.keys.some(({ castTo }) => castTo) ||
    !config.since(3, 1) ||
    config.flag(COALESCE, false) ||
    bucketing?.state === 'other-column'
  )
    return rewrite;
  const merge: Fix = {
    id: 'coalesce-buckets',
    title: 'Let Spark merge the buckets of the table that has more',
    reasoning: [
      `${side.label} has ${own} ${bucketing?.count ? 'buckets' : 'files, so probably as many buckets'}; one count is ${factor} times the other, so no rewrite is needed.`,
    ],
    ...inSession({ [COALESCE]: true }),
  };
  return [merge, ...rewrite];
}
