// A table that shuffles before its write would undo a repartition, so the fix is a setting of its format.

import { formatBytes, formatCount, KIB, MIB, plural } from '../../lib/units.ts';
import type { Assignments, Fix } from '../../model/finding.ts';
import type { StageContext } from '../context/stage-context.ts';
import type { TableWrite } from '../context/table-write.ts';
import { inSession, sizeSetting } from './code/snippets.ts';

const MORE_FILES = 'Each task then writes a file in every partition that it has rows for.';
const THIS_SESSION = 'It holds for every later write of this session, and for no other writer.';

/** For a stage whose rows should be in `count` tasks. */
export function icebergSize({ stage, config, fragment }: StageContext, count: number): Fix {
  const bytes = stage.totals.shuffleReadBytes ?? 0;
  const share = Math.max(KIB, Math.ceil(bytes / count));
  const now = fragment?.inputs[0]?.op.advisoryBytes;
  const settings: Assignments = { 'spark.sql.iceberg.advisory-partition-size': share };
  if (share < MIB && config.since(3, 2))
    settings['spark.sql.adaptive.coalescePartitions.minPartitionSize'] = sizeSetting(share / 2);
  return {
    id: 'iceberg-size',
    title: `Have Iceberg write in about ${plural(count, 'task')}`,
    reasoning: [
      `Iceberg gives AQE a size of its own${now ? `, now ${formatBytes(now)}` : ''}, so Spark’s advisory size does nothing here. AQE merges and splits the table’s partitions to that size.`,
      `${formatBytes(bytes)} ÷ ${formatCount(count)} = ${formatBytes(share)}.`,
    ],
    ...inSession(settings),
    caveat: `Each task writes files of its own, so they get smaller too. ${THIS_SESSION}`,
  };
}

const OFF: Record<TableWrite, Assignments> = {
  iceberg: { 'spark.sql.iceberg.distribution-mode': 'none' },
  'delta-merge': { 'spark.databricks.delta.merge.repartitionBeforeWrite.enabled': false },
  'delta-optimized': { 'spark.databricks.delta.optimizeWrite.enabled': false },
};

export function noDistribution(write: TableWrite): Fix {
  const format = write === 'iceberg' ? 'Iceberg' : 'Delta';
  return {
    id: `${format.toLowerCase()}-distribution`,
    title: `Turn off ${format}’s own shuffle before the write`,
    reasoning: [`${format} shuffles the rows by the table’s partitions, and would undo a repartition in the code.`],
    ...inSession(OFF[write]),
    caveat: `${MORE_FILES} ${THIS_SESSION}`,
  };
}

export const tableDistribution = (context: StageContext, write: TableWrite, count: number): Fix[] => [
  // Only from Spark 3.5 can a write name its size.
  ...(write === 'iceberg' && context.config.adaptive && context.config.since(3, 5)
    ? [icebergSize(context, count)]
    : []),
  noDistribution(write),
];
