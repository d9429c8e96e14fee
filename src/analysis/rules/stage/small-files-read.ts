import { formatBytes, formatDuration, plural } from '../../../lib/units.ts';
import { ofKind, tableName } from '../../../model/plan.ts';
import { fileCostMs, MANY_FILES } from '../../estimates/file-time.ts';
import { aroundEstimate } from '../../estimates/stage-saving.ts';
import { compactTable } from '../../fixes/files.ts';
import { planned } from '../planned.ts';
import { cannotTell, found, notApplicable, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';

const OPEN_MS = 10;

export const smallFilesRead: Rule<'stage'> = {
  id: 'small-files-read',
  subject: 'stage',
  title: 'Small files read',
  docs: {
    meaning: 'A scan opens many files that are far under the right size.',
    fires:
      'At least 100 files, under the "too small" limit ({tinyBytes}) on average; Iceberg’s delete files count too. At stake is 10 ms for each local file, or 40 ms for a remote one, divided by the cores.',
    quiet: 'The files are few, or the stage spends its time on other work.',
    remedy: 'Compact the table once. Iceberg and Delta tables get their own command.',
  },
  explains: ['tiny-partitions', 'waiting-tasks'],
  evaluate(context) {
    const plan = planned(context);
    if ('kind' in plan) return plan;
    const [scan] = ofKind(plan.fragment.nodes, 'scan')
      .filter(({ op }) => ['file', 'delta', 'iceberg'].includes(op.source))
      .sort((a, b) => (b.op.files ?? 0) - (a.op.files ?? 0));
    if (!scan) return notApplicable('This stage reads no files.');
    const { files, deleteFiles = 0, path } = scan.op;
    const bytes = scan.op.bytes ?? (context.volume.taskBytes ? context.stage.totals.inputBytes : undefined);
    if (files === undefined || bytes === undefined)
      return cannotTell('The plan does not give the number and size of the files.', true);
    const average = bytes / Math.max(1, files);
    const read = `${plural(files, 'file')} of ${formatBytes(average)} on average${deleteFiles ? ` and ${plural(deleteFiles, 'delete file')}` : ''}`;
    const small = deleteFiles + (average < context.limits.tinyBytes ? files : 0);
    if (small < MANY_FILES) return passed(`It read ${read}.`);
    const stakeMs = fileCostMs(small, OPEN_MS, path, plan);
    return found({
      severity: severityOf(stakeMs, plan.wallMs),
      headline: `${tableName(scan.op) ?? 'The table'} is ${read}, ${formatBytes(bytes)} in all: opening them took an estimated ${formatDuration(stakeMs)} of the stage’s ${formatDuration(plan.wallMs)}.`,
      about: path ?? scan.op.table,
      stakeMs,
      saving: aroundEstimate(
        stakeMs,
        plan.wallMs,
        'if opening files is the cost, on each read after the one-off rewrite',
      ),
      evidence: ['The fault is in the layout on disk. Whatever the settings, Spark has to open each file.'],
      fixes: [compactTable(context, scan.op, bytes)],
      nodeIds: [scan.id],
    });
  },
};
