import { formatBytes, formatCount, listOf, MIB, plural } from '../../../lib/units.ts';
import { filesWritten } from '../../context/files-written.ts';
import { fileCostMs, MANY_FILES } from '../../estimates/file-time.ts';
import { aroundEstimate } from '../../estimates/stage-saving.ts';
import { fewerDirectories, fewerWriters } from '../../fixes/files.ts';
import { planned } from '../planned.ts';
import { cannotTell, found, notApplicable, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';

const CREATE_MS = 30;
/** This many tiny files slow every later reader, however quickly they were written. */
const BURDEN = { files: 1000, bytes: MIB };

export const smallFilesWrite: Rule<'stage'> = {
  id: 'small-files-write',
  subject: 'stage',
  title: 'Small files written',
  docs: {
    meaning: 'A write leaves many files that are far under the right size.',
    fires:
      'At least 100 files, under the "too small" limit ({tinyBytes}) on average. At stake is 30 ms for each local file, or 120 ms for a remote one, divided by the cores. A thousand files under 1 MiB are always a warning, since every reader pays for them. Where Delta or Iceberg does not count its files, each task that wrote counts as one.',
    quiet: 'The files are few or large.',
    remedy:
      'Too many writers: `repartition` by the directory columns, which keeps the layout; or, with no directories, `coalesce` after light work and `repartition` after heavy work. Only then, too many directories: sort by the column instead of partitioning by it.',
  },
  explains: ['tiny-partitions', 'low-parallelism', 'waiting-tasks'],
  evaluate(context) {
    const plan = planned(context);
    if ('kind' in plan) return plan;
    const written = filesWritten(context, plan.fragment);
    if (!written) return notApplicable('This stage writes no files.');
    const { write, node, isLeast } = written;
    const { files, bytes, path, directories = 0, partitionColumns } = write;
    if (files === undefined || bytes === undefined)
      return cannotTell('The plan does not give the number and size of the files.', true);
    const average = bytes / Math.max(1, files);
    const wrote = isLeast
      ? `at least ${plural(files, 'file')}, of ${formatBytes(average)} or less on average`
      : `${plural(files, 'file')} of ${formatBytes(average)} on average`;
    if (files < MANY_FILES || average >= context.limits.tinyBytes) return passed(`It wrote ${wrote}.`);
    const timedMs = Math.min(plan.wallMs, (node?.ownMs ?? 0) / plan.sideBySide);
    const stakeMs = Math.max(fileCostMs(files, CREATE_MS, path, plan), average < BURDEN.bytes ? timedMs : 0);
    // The table's layout is the last thing to give up: only where one writer for each directory is no cure.
    const tooManyDirectories = directories >= MANY_FILES && files < 2 * directories;
    const isBurden = files >= BURDEN.files && average < BURDEN.bytes;
    const by = partitionColumns.length ? `partitionBy(${listOf(partitionColumns)})` : 'partitionBy';
    const count = context.stage.tasks.total;
    const writers =
      context.origin === 'repartition'
        ? `the ${formatCount(count)} tasks of repartition(${count})`
        : plural(count, 'task');
    const cause = tooManyDirectories
      ? `too many directories, as ${by} made ${formatCount(directories)}`
      : `too many writers, as ${writers} each wrote ${directories ? `into up to ${formatCount(directories)} directories` : 'their own'}`;
    return found({
      severity: severityOf(stakeMs, plan.wallMs, isBurden),
      // A layout is not given up for a small gain, and readers pay for a burden whatever it costs this run.
      isFirm: (tooManyDirectories || isBurden) && severityOf(stakeMs, plan.wallMs) === 'info',
      headline: `It wrote ${wrote}: ${cause}.`,
      stakeMs,
      saving: aroundEstimate(stakeMs, plan.wallMs, 'if creating files is the cost; readers gain too'),
      evidence: [`The output is ${formatBytes(bytes)} in all. Every later reader has to open each file.`],
      fixes: [(tooManyDirectories ? fewerDirectories : fewerWriters)(context, write, bytes)],
      nodeIds: node && [node.id],
    });
  },
};
