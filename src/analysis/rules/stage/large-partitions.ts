import { formatBytes, formatNumber, plural } from '../../../lib/units.ts';
import { NOTICEABLE_MS } from '../../../model/thresholds.ts';
import { READ_BYTES } from '../../context/measures.ts';
import { describeOrigin } from '../../context/origin.ts';
import { waitsForAnotherSystem } from '../../context/waiting.ts';
import { bySpillEnding, spillCostMs } from '../../estimates/spill-time.ts';
import { noEstimate } from '../../estimates/stage-saving.ts';
import { frameOf } from '../../fixes/code/frame.ts';
import { rowsPerPartition } from '../../fixes/diagnostics.ts';
import { resizeFixes } from '../../fixes/resize.ts';
import { targetCount } from '../../fixes/target.ts';
import { cannotTell, found, notApplicable, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';
import { timedTail } from '../slow-tasks.ts';

export const largePartitions: Rule<'stage'> = {
  id: 'large-partitions',
  subject: 'stage',
  title: 'Large partitions',
  docs: {
    meaning: 'Even partitions, far above the right size.',
    fires:
      'Both the average and the median partition are over the "too large" limit ({largeBytes}). It is a warning in any stage of 5 s or more, since such tasks risk running out of memory. At stake is the estimated cost of their spill.',
    quiet: 'Only a few partitions are large, which is skew.',
    remedy: 'More partitions, by changing what set their number.',
  },
  explains: ['spill', 'gc-pressure', 'waiting-tasks'],
  evaluate(context) {
    const { stage, volume, limits, wallMs, tail } = context;
    const average = volume.averageBytes;
    if (average === undefined) {
      return stage.totals.inputRecords
        ? cannotTell(volume.note ?? 'Partition sizes are unknown.', true)
        : notApplicable(volume.note ?? 'No task has read anything.');
    }
    if (average <= limits.largeBytes)
      return passed(
        `The average partition is ${formatBytes(average)}, within the limit of ${formatBytes(limits.largeBytes)}.`,
      );
    if (volume.filesOnly)
      return cannotTell('The files are large, but Spark does not report how much of them the tasks read.', true);
    const timed = timedTail(context);
    if ('kind' in timed && timed.kind === 'cannot-tell')
      return cannotTell(
        `The average partition is ${formatBytes(average)}, but a few large ones could account for that.`,
      );
    const typical = tail && READ_BYTES.of(tail.peer);
    if (typical !== undefined && typical <= limits.largeBytes && tail?.heavy.length)
      return passed(`The median partition is ${formatBytes(typical)}; a few large ones raise the average.`);
    if (wallMs === undefined) return cannotTell('The stage’s duration is unknown.');
    const { diskSpillBytes } = stage.totals;
    if (!diskSpillBytes && waitsForAnotherSystem(context))
      return passed('Its partitions are large, but nothing spilled: the time went into waiting for another system.');
    const stakeMs = spillCostMs(context);
    return found({
      severity: severityOf(stakeMs, wallMs, wallMs >= NOTICEABLE_MS),
      headline: `${plural(stage.tasks.total, 'task')} read ${formatBytes(average)}${stage.tasks.total > 1 ? ' each' : ''}, ${formatNumber(average / limits.targetBytes)} times the target size${diskSpillBytes ? `, and spilled ${formatBytes(diskSpillBytes)} to disk` : ''}.`,
      isRisk: wallMs >= NOTICEABLE_MS,
      stakeMs,
      saving: diskSpillBytes
        ? bySpillEnding(stakeMs, wallMs)
        : noEstimate('Nothing spilled, so the time that the size costs is unknown.'),
      evidence: [
        `The number of tasks was set by ${describeOrigin(context)}.`,
        `Over ${formatBytes(limits.largeBytes)}, a task risks running out of memory, and a retry repeats a lot of work.`,
      ],
      fixes: resizeFixes(context, targetCount(context)),
      diagnostics: [rowsPerPartition(frameOf(context))],
    });
  },
};
