// Changes a stage's task count through the knob that set it.

import { formatBytes, formatCount, MIB, plural } from '../../lib/units.ts';
import { KEYS } from '../../model/config.ts';
import type { Assignments, Fix } from '../../model/finding.ts';
import { columnsOf, ofKind } from '../../model/plan.ts';
import type { Origin } from '../../model/stage.ts';
import { isSorted } from '../context/plan-rows.ts';
import type { StageContext } from '../context/stage-context.ts';
import { tableWriteOf } from '../context/table-write.ts';
import { advice } from './advice.ts';
import { barrierFixes } from './barrier.ts';
import { recache } from './caching.ts';
import { columnLiterals, literal, sqlName } from './code/quote.ts';
import {
  atLaunch,
  dataFrameCode,
  inSession,
  rddCode,
  recountCode,
  sizeSetting,
  sizeSettingInWords,
} from './code/snippets.ts';
import { FEWER_LISTINGS } from './driver.ts';
import { hudiFixes } from './hudi.ts';
import { DEFAULT_PARALLELISM, EVERY_RDD_SHUFFLE } from './local.ts';
import { jdbcPartitions, readSplitFixes, repartitionAfterRead } from './read.ts';
import { windowRewrites } from './skewed-window.ts';
import { noDistribution, tableDistribution } from './table-distribution.ts';
import type { Target } from './target.ts';

const SET_IN_CODE = 'This Spark does not show settings made in code: if yours sets this one, change it there.';

function shuffleSettings({ config, stage, fragment, origin }: StageContext, { count, sizing }: Target): Fix {
  const settings: Assignments = {};
  const reasoning: string[] = [];
  const before = fragment?.inputs[0]?.op.count ?? (origin === 'aqe' ? config.shufflePartitions : stage.tasks.total);
  if (origin !== 'aqe' || count > before) settings[config.shuffleKey] = count;
  const share = (sizing.bytes ?? 0) / count;
  if (count > stage.tasks.total && config.mergesPartitions && share < config.advisoryBytes) {
    // Otherwise AQE would merge the new partitions straight back.
    settings[KEYS.advisoryBytes] = sizeSetting(share);
    if (share < MIB && config.since(3, 2))
      settings['spark.sql.adaptive.coalescePartitions.minPartitionSize'] = sizeSetting(share / 2);
    reasoning.push(
      `AQE merges partitions up to ${formatBytes(config.advisoryBytes)}; ${formatBytes(sizing.bytes ?? 0)} ÷ ${formatCount(count)} is about ${sizeSettingInWords(share)}, which keeps them apart.`,
    );
  }
  if (!Object.keys(settings).length) settings[config.shuffleKey] = count;
  return {
    id: origin === 'aqe' ? 'aqe-size' : 'shuffle-count',
    title: `Shuffle into ${plural(count, 'partition')}`,
    reasoning,
    ...inSession(settings),
    caveat: `It applies to every later shuffle in the session, so set it just before this query.${config.certain ? '' : ` ${SET_IN_CODE}`}`,
  };
}

function letAqeMerge({ config }: StageContext): Fix[] {
  if (!config.canAdapt || config.mergesPartitions) return [];
  const settings = {
    ...(!config.adaptive && { [KEYS.adaptive]: true }),
    ...(!config.flag(KEYS.coalesce, true) && { [KEYS.coalesce]: true }),
  };
  return [
    {
      id: 'aqe-merge',
      title: 'Let AQE merge small partitions',
      reasoning: ['It sizes each shuffle from the data, so the count follows as the data grows.'],
      ...inSession(settings),
    },
  ];
}

/** Data grows: this form works the count out on every run. */
function atRunTime({ config, limits, query }: StageContext): Fix[] {
  // Spark takes a source that has no size for an infinite one.
  const sizeless = query?.plan?.some(
    ({ op, name }) =>
      op.kind === 'scan' && (['jdbc', 'kafka', 'other'].includes(op.source) || name.includes('ExistingRDD')),
  );
  if (sizeless || config.isStream) return [];
  const key = literal(config.shuffleKey);
  const target = `(${Math.round(limits.targetBytes / MIB)} * 1024 * 1024)`;
  const perCore = `${Math.ceil(limits.tasksPerCore)} * spark.sparkContext.defaultParallelism`;
  return [
    {
      id: 'count-at-run-time',
      title: 'Compute the count from the data at run time',
      reasoning: ['df is the largest input, as it was read: Spark’s estimate of a join’s size is far too high.'],
      snippets: {
        pyspark: `size = int(str(df._jdf.queryExecution().optimizedPlan().stats().sizeInBytes()))\ncount = max(size // ${target} + 1, ${perCore})\nspark.conf.set(${key}, str(count))`,
        scala: `val size = df.queryExecution.optimizedPlan.stats.sizeInBytes\nval count = (size / ${target} + 1).max(${perCore})\nspark.conf.set(${key}, count.toString)`,
      },
      caveat: 'It holds for every later shuffle in the session, and needs a classic session, not Spark Connect.',
    },
  ];
}

function inStream({ stage, fragment }: StageContext, { count }: Target): Fix {
  const keys = columnsOf(fragment?.inputs[0]?.op.keys ?? []);
  const call = `repartition(${count}, ${keys ? columnLiterals(keys) : 'its keys'})`;
  return {
    ...advice(
      'stream-repartition',
      `Call ${call} on ${fragment?.inputs.length === 2 ? 'both sides of the join' : 'the rows as they enter this step'}`,
      `The stream’s checkpoint keeps its ${plural(stage.tasks.total, 'shuffle partition')}, so the shuffle setting changes nothing on a restart.`,
    ),
    caveat: 'A new checkpoint would take the setting, but forgets which rows the stream has already read.',
  };
}

function byShuffleSetting(context: StageContext, target: Target): Fix[] {
  if (context.config.keepsShuffleCount) return [inStream(context, target)];
  const fewer = target.count < context.stage.tasks.total;
  return [shuffleSettings(context, target), ...(fewer ? letAqeMerge(context) : []), ...atRunTime(context)];
}

function byTable(context: StageContext, target: Target): Fix[] {
  const { stage, fragment, config } = context;
  const write = tableWriteOf(stage, fragment) ?? 'delta-merge';
  const hasOwnSize = write === 'delta-optimized' || (write === 'iceberg' && config.adaptive && config.since(3, 5));
  if (hasOwnSize) return tableDistribution(context, write, target.count);
  // A shuffle by the table's partitions has no more tasks with rows than the table has partitions.
  const shuffle = shuffleSettings(context, target);
  return target.count > stage.tasks.total ? [noDistribution(write), shuffle] : [shuffle];
}

function changeRepartition({ stage, fragment }: StageContext, { count }: Target): Fix[] {
  const exchange = fragment?.inputs[0]?.op;
  const columns = exchange?.by === 'round-robin' ? [] : exchange && columnsOf(exchange.keys);
  const fix = advice(
    'repartition-count',
    `Change repartition(${stage.tasks.total}) to ${formatCount(count)}`,
    'Neither the shuffle setting nor AQE touches a count that the code names.',
  );
  if (!columns) return [{ ...fix, caveat: 'Change only the count, and keep what you repartition by.' }];
  const [method, hint] =
    exchange?.by === 'range' ? ['repartitionByRange', 'REPARTITION_BY_RANGE'] : ['repartition', 'REPARTITION'];
  const snippets = dataFrameCode(
    (d) => [d.assign('fixed', 'df', `${method}(${[count, ...columns.map(d.col)].join(', ')})`)],
    `SELECT /*+ ${hint}(${[count, ...columns.map(sqlName)].join(', ')}) */ * FROM df;`,
  );
  return [{ ...fix, snippets }];
}

function replaceCoalesce({ stage, fragment }: StageContext, { count }: Target): Fix[] {
  const now = stage.tasks.total;
  const recount: Fix = {
    id: 'coalesce-count',
    title: `Change coalesce(${now}) to ${formatCount(count)}`,
    reasoning: [],
    snippets: stage.dag?.sql === false ? rddCode(`coalesce(${count})`) : recountCode('coalesce', count),
  };
  if (count < now) return [recount];
  const [coalesce] = ofKind(fragment?.nodes ?? [], 'coalesce');
  const shuffle: Fix = {
    id: 'coalesce-to-repartition',
    title: `If you need ${plural(now, 'file')}, use repartition(${now})`,
    reasoning: ['Its shuffle lets the work before it use every core; only the write stays narrow.'],
    snippets: recountCode('repartition', now),
  };
  return [
    {
      ...recount,
      reasoning: ['coalesce does not shuffle, so everything before it in the stage runs in that many tasks.'],
      caveat: 'It writes one file a task, and cannot raise the count above the input’s.',
    },
    // A repartition loses the order of sorted rows.
    ...(coalesce && !isSorted(coalesce) ? [shuffle] : []),
  ];
}

function rddCount({ origin, stage, config }: StageContext, { count }: Target): Fix[] {
  if (origin === 'rdd-shuffle') {
    const fix = advice(
      'rdd-shuffle-count',
      `Shuffle into ${plural(count, 'partition')}`,
      `Pass ${count} as the last argument of the groupByKey, reduceByKey, join or sortByKey.`,
    );
    // A count other than the setting's is named in the code, and the setting would not reach it.
    if ((config.number(DEFAULT_PARALLELISM) ?? stage.tasks.total) !== stage.tasks.total) return [fix];
    return [
      { ...fix, reasoning: [...fix.reasoning, EVERY_RDD_SHUFFLE], ...atLaunch({ [DEFAULT_PARALLELISM]: count }) },
    ];
  }
  const call = `${count < stage.tasks.total ? 'coalesce' : 'repartition'}(${count})`;
  return [
    {
      id: 'rdd-source-count',
      title: `Call ${call} straight after the read`,
      reasoning: ['No SQL setting applies to RDD code.'],
      snippets: rddCode(call),
    },
  ];
}

const ONE_WINDOW: Fix = advice(
  'window-keys',
  'Compute less in the window without keys',
  'It moves every row to one task, whatever the settings. Filter and drop columns before it.',
  'Giving it keys would change the result: a running total or a rank would start again for each key.',
);

const ONE_PARTITION: Fix = advice(
  'single-partition',
  'Give the single task less work',
  'A global limit, an aggregate without keys and repartition(1) each gather every row in one task. Do the heavy work before that point, or repartition after it.',
);

function singlePartition(context: StageContext, { count }: Target): Fix[] {
  const { fragment, stage } = context;
  const window = ofKind(fragment?.nodes ?? [], 'window').at(-1);
  if (window) return [...windowRewrites(context, window, Math.max(2, count)), ONE_WINDOW];
  return [stage.dag?.operators.includes('Window') ? ONE_WINDOW : ONE_PARTITION];
}

function unknownKnob(context: StageContext, target: Target): Fix[] {
  if (!context.stage.totals.shuffleReadBytes) return [repartitionAfterRead(context, target.count)];
  if (context.config.keepsShuffleCount) return [inStream(context, target)];
  if (!context.stage.dag || context.fragment?.inputs[0]?.op.by === 'unknown')
    return [
      advice(
        'count-only',
        `Aim for ${plural(target.count, 'partition')}`,
        'What sets the number of partitions could not be read.',
      ),
    ];
  const caveat = `If the code calls repartition(${context.stage.tasks.total}), change that count instead: no setting overrides it.`;
  return [{ ...shuffleSettings(context, target), caveat }, ...atRunTime(context)];
}

const afterRead = (context: StageContext, { count }: Target): Fix[] => [repartitionAfterRead(context, count)];

const KNOBS: Record<Origin, (context: StageContext, target: Target) => Fix[]> = {
  files: readSplitFixes,
  jdbc: jdbcPartitions,
  cache: (context, { count }) => [recache(count < context.stage.tasks.total ? 'coalesce' : 'repartition', count)],
  listing: () => [FEWER_LISTINGS],
  source: afterRead,
  'shuffle-setting': byShuffleSetting,
  aqe: byShuffleSetting,
  table: byTable,
  library: ({ stage }) => hudiFixes(stage),
  repartition: changeRepartition,
  coalesce: replaceCoalesce,
  single: singlePartition,
  'rdd-shuffle': rddCount,
  'rdd-source': rddCount,
  unknown: unknownKnob,
  kafka: (_, { count }) => [
    advice(
      'kafka-partitions',
      `Set the Kafka source’s minPartitions option to ${count}`,
      'It splits each topic partition’s offsets over several tasks; the file split size does not apply.',
    ),
  ],
  buckets: (_, { count }) => [
    advice(
      'bucket-count',
      `Rewrite the table with about ${plural(count, 'bucket')}`,
      'A bucketed read has one task for each bucket, whatever the settings.',
    ),
  ],
  state: (_, { count }) => [
    advice(
      'stream-count',
      `Restart the stream from a new checkpoint, with ${plural(count, 'shuffle partition')}`,
      'The checkpoint fixes the count, so the setting alone changes nothing. A new checkpoint loses the stream’s state.',
    ),
  ],
};

export function resizeFixes(context: StageContext, target: Target): Fix[] {
  if (target.count === context.stage.tasks.total && context.origin !== 'single') {
    // The inputs that the user is editing stay on the page.
    const kept = advice('same-count', `Keep the ${plural(target.count, 'partition')}`, ...target.reasoning);
    return (context.sizing.bytes ?? context.sizing.cores) ? [{ ...kept, sizing: target.sizing }] : [];
  }
  if (context.stage.dag?.barrier) return barrierFixes(context, target.count);
  // Where an operator needs one partition, no count applies.
  return KNOBS[context.origin](context, target).map((fix, index) =>
    index || context.origin === 'single' || context.origin === 'library' || fix.id.endsWith('-distribution')
      ? fix
      : { ...fix, reasoning: [...target.reasoning, ...fix.reasoning], sizing: target.sizing },
  );
}
