import { formatCount, formatPercent, listOf, MIB, plural } from '../../../lib/units.ts';
import { ofKind, tableName } from '../../../model/plan.ts';
import { droppedRowsMs, filterOver, SELECTIVE } from '../../context/filtered-scan.ts';
import { aroundEstimate } from '../../estimates/stage-saving.ts';
import { pruningFixes } from '../../fixes/pruning.ts';
import { planned } from '../planned.ts';
import { cannotTell, found, notApplicable, passed, type Rule, worked } from '../rule.ts';
import { severityOf } from '../severity.ts';

const SMALL_TABLE_BYTES = 16 * MIB;
const SEVERAL_DIRECTORIES = 4;
const HALF = 0.5;

export const noPruning: Rule<'stage'> = {
  id: 'no-pruning',
  subject: 'stage',
  title: 'No pruning',
  docs: {
    meaning: 'A selective filter still reads every directory of a partitioned table.',
    fires:
      'A scan of at least 4 directories has no filter on a partition column, and the filter above it keeps at most a fifth of the rows, or half where it names days that the directories name too. At stake is the share of the stage spent on rows that were dropped. On a table of 16 MiB or more with no directories it is only a note.',
    quiet:
      'A partition filter chose the directories (reported as passed), the filter keeps most rows, or it is a hash, a pattern or a UDF, which no layout can serve.',
    remedy:
      'Filter on the partition column too, after a check that this loses no row. Otherwise lay the table out by the filter’s column, if it has few distinct values.',
  },
  explains: ['no-pushdown', 'tiny-partitions', 'waiting-tasks'],
  evaluate(context) {
    const plan = planned(context);
    if ('kind' in plan) return plan;
    const { nodes } = plan.fragment;
    const [scan] = ofKind(nodes, 'scan')
      .filter(({ op }) => op.source === 'file' || op.source === 'delta')
      .sort((a, b) => (b.rows ?? 0) - (a.rows ?? 0));
    if (!scan) return notApplicable('This stage scans no directories of files.');
    const { pruned, directories = 0, partitionColumns, bytes } = scan.op;
    const table = tableName(scan.op) ?? 'the table';
    if (pruned)
      return worked(
        `Pruning worked: a filter on ${listOf(partitionColumns) || 'a partition column'} chose ${plural(directories, 'partition')} of ${table}.`,
      );
    if (pruned === undefined) return cannotTell('Spark cut the scan’s partition filters short.', true);
    const filter = filterOver(scan, nodes);
    if (!filter?.op.columns.length) return notApplicable(`No plain comparison filters ${table} as it is read.`);
    if (!scan.rows || filter.rows === undefined)
      return cannotTell('The plan does not give the rows read and kept.', true);
    const kept = filter.rows / scan.rows;
    const fixes = pruningFixes(scan.op, filter.op);
    // A filter on the directories costs nothing to add, so it pays sooner than a new layout.
    if (kept > (fixes[0]?.id === 'partition-filter' ? HALF : SELECTIVE))
      return passed(`The filter keeps ${formatPercent(kept)} of the rows.`);
    const stakeMs = droppedRowsMs(context, bytes, kept);
    const partitioned = directories >= SEVERAL_DIRECTORIES;
    if (!partitioned && filter.op.hidden) return notApplicable(`${table} has no directories to skip.`);
    if (!partitioned && (bytes ?? SMALL_TABLE_BYTES) < SMALL_TABLE_BYTES)
      return passed(`${table} is too small to split into directories.`);
    const keeping = `to keep ${formatCount(filter.rows)} of ${plural(scan.rows, 'row')}`;
    const on = listOf(filter.op.columns);
    return found({
      severity: partitioned ? severityOf(stakeMs, plan.wallMs) : 'info',
      headline: partitioned
        ? `It read all ${formatCount(directories)} directories of ${table} ${keeping}: the filter is on ${on}, but the table is partitioned by ${listOf(partitionColumns) || 'another column'}.`
        : `It read the whole of ${table} ${keeping}, by a filter on ${on}.`,
      isFirm: !partitioned,
      about: `${table} ${on}`,
      stakeMs,
      saving: aroundEstimate(
        stakeMs,
        plan.wallMs * (1 - kept),
        'if the rows that the filter keeps are in their own directories',
      ),
      evidence: ['Spark skips a directory only for a filter on the column that names it.'],
      fixes,
      nodeIds: [scan.id, filter.id],
    });
  },
};
