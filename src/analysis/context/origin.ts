import { formatCount } from '../../lib/units.ts';
import type { Config } from '../../model/config.ts';
import { ofKind } from '../../model/plan.ts';
import type { Origin, Stage } from '../../model/stage.ts';
import type { Fragment } from './fragment.ts';
import { tableWriteOf } from './table-write.ts';
import { readsCache } from './volume.ts';

function fromPlan(stage: Stage, fragment: Fragment, config: Config): Origin | undefined {
  const { nodes, inputs } = fragment;
  if (ofKind(nodes, 'coalesce').some(({ op }) => op.count === stage.tasks.total)) return 'coalesce';
  const scans = ofKind(nodes, 'scan').map(({ op }) => op);
  if (scans.some(({ bucketing }) => bucketing?.state === 'used')) return 'buckets';
  const exchange = inputs[0]?.op;
  if (exchange) {
    if (exchange.by === 'single') return 'single';
    if (exchange.by === 'unknown') return 'unknown';
    const isTheSettings = (exchange.count ?? stage.tasks.total) === config.shufflePartitions;
    // Before Spark 3.4, a table's shuffle names the setting's count, as a repartition does its own.
    if (tableWriteOf(stage, fragment) && (exchange.asker !== 'count' || isTheSettings)) return 'table';
    if (ofKind(nodes, 'aqe-read').length && stage.tasks.total !== exchange.count) return 'aqe';
    if (exchange.asker) return exchange.asker === 'count' ? 'repartition' : 'shuffle-setting';
    const required = nodes.some(({ op }) => op.kind === 'join' || op.kind === 'aggregate' || op.kind === 'sort');
    if (exchange.by === 'round-robin') return 'repartition';
    return required || isTheSettings ? 'shuffle-setting' : undefined;
  }
  const source = scans[0]?.source;
  if (source === 'file' || source === 'delta') return 'files';
  return source === 'jdbc' || source === 'kafka' || source === 'cache' ? source : undefined;
}

function fromDag({ dag, tasks, totals }: Stage, config: Config): Origin {
  if (!dag) return 'unknown';
  if (dag.coalesced) return 'coalesce';
  switch (dag.source) {
    case 'aqe-shuffle':
      return 'aqe';
    case 'sql-shuffle':
      if (tasks.total === config.shufflePartitions) return 'shuffle-setting';
      if (tasks.total === 1) return 'single';
      return config.certain ? 'repartition' : 'unknown';
    case 'rdd-files':
      return 'rdd-source';
    case 'code':
      if (totals.shuffleReadBytes) return 'unknown';
      return dag.sql ? 'source' : 'rdd-source';
    default:
      return dag.source;
  }
}

export function originOf(stage: Stage, fragment: Fragment | undefined, config: Config): Origin {
  if (stage.dag?.stateful) return 'state';
  if (tableWriteOf(stage, undefined)) return 'table';
  // Only its first stage, which reads the user's own rows, is divided by Spark.
  if (stage.library === 'Hudi' && stage.dag && (stage.dag.source === 'rdd-shuffle' || !stage.dag.sql)) return 'library';
  if (readsCache(stage) && !stage.totals.shuffleReadBytes && !stage.dag?.coalesced)
    return stage.dag?.sql ? 'cache' : 'rdd-source';
  if (stage.dag?.source === 'rdd-shuffle')
    return stage.dag.coalesced ? 'coalesce' : stage.dag.repartitioned ? 'repartition' : 'rdd-shuffle';
  if (stage.description?.startsWith('Listing leaf files')) return 'listing';
  return (fragment && fromPlan(stage, fragment, config)) ?? fromDag(stage, config);
}

/** Completes "The task count was set by …". */
export function describeOrigin({
  origin,
  stage,
  config,
  fragment,
}: {
  origin: Origin;
  stage: Stage;
  config: Config;
  fragment?: Fragment;
}): string {
  if (stage.attempt > 0) return 'the retry, which runs only the partitions that were missing';
  const count = formatCount(stage.tasks.total);
  const isDefault = stage.tasks.total === 200 && config.text(config.shuffleKey) === undefined;
  const unknown = stage.totals.shuffleReadBytes
    ? 'the shuffle setting, AQE or a repartition; which one is not known'
    : 'the source';
  const descriptions: Record<Origin, string> = {
    files: 'the files and their split size',
    buckets: 'the table’s buckets',
    jdbc: 'the JDBC source’s numPartitions',
    kafka: 'the Kafka topic’s partitions',
    listing: 'the number of paths to list',
    cache: 'the cached data’s partitions',
    source: 'the source’s own partitions',
    'shuffle-setting': config.keepsShuffleCount
      ? 'the shuffle setting, as it was when the stream’s checkpoint was made'
      : `the shuffle setting, ${config.shuffleKey}${isDefault ? ', left at its default of 200' : ''}`,
    aqe: 'AQE, which resized the shuffle’s partitions',
    repartition:
      fragment?.inputs.length || stage.dag?.repartitioned
        ? `repartition(${count}) in the code`
        : `a repartition, probably, as the shuffle setting is not ${count}`,
    table: 'the shuffle that the table asks for before its write',
    library: `${stage.library}, which divides this work itself`,
    coalesce: `coalesce(${count}) in the code`,
    single: 'an operator that needs every row in one partition',
    state: 'the stream’s checkpoint, which fixes its shuffle count',
    'rdd-shuffle': 'the RDD shuffle’s numPartitions',
    'rdd-source': 'the RDD’s own partitions',
    unknown,
  };
  return descriptions[origin];
}
