import { formatBytes, formatDuration, formatPercent, plural } from '../../../lib/units.ts';
import { describeOrigin } from '../../context/origin.ts';
import { overheadOf } from '../../context/overhead.ts';
import type { StageContext } from '../../context/stage-context.ts';
import { byMerging } from '../../estimates/stage-saving.ts';
import { frameOf } from '../../fixes/code/frame.ts';
import { rowsPerPartition } from '../../fixes/diagnostics.ts';
import { resizeFixes } from '../../fixes/resize.ts';
import { targetCount } from '../../fixes/target.ts';
import { cannotTell, found, notApplicable, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';

/** Fewer tasks than this cannot cost much to start. */
const MANY_TASKS = 100;
/** A task that runs this long is paying for itself. */
const SHORT_TASK_MS = 500;

/** Stages are one cause where one change suits them all: they read one cache, or want about the same of one setting. */
function sourceOfCount({ origin, stage }: StageContext, wanted: number): string[] {
  if (origin === 'cache') return [`a cache of ${stage.tasks.total}`];
  const scale = Math.round(Math.log2(wanted));
  return origin === 'shuffle-setting' ? [scale, scale + 1].map((near) => `the setting, near 2^${near}`) : [];
}

export const tinyPartitions: Rule<'stage'> = {
  id: 'tiny-partitions',
  subject: 'stage',
  title: 'Tiny partitions',
  docs: {
    meaning: 'So many short tasks that starting them is the cost.',
    fires:
      'At least 100 tasks, under the "too small" limit ({tinyBytes}) on average and under 0.5 s each, and over four times the count that the data needs. At stake is their start-up time (deserializing, scheduler delay, and up to 100 ms of run time that the data does not explain, at most 25 ms of it on the CPU), divided by the cores.',
    quiet: 'The tasks are small but slow, or Spark under-reports their bytes while their records show real work.',
    remedy:
      'Fewer partitions, by changing what set their number: the read’s split size, the shuffle setting, AQE, or a count in the code.',
  },
  explains: ['waiting-tasks'],
  evaluate(context) {
    const { stage, volume, limits, cores, wallMs } = context;
    const count = stage.tasks.total;
    if (count < MANY_TASKS) return passed(`Only ${plural(count, 'task')}.`);
    if (volume.averageBytes !== undefined && volume.averageBytes >= limits.tinyBytes)
      return passed(`The average partition is ${formatBytes(volume.averageBytes)}.`);
    if (!stage.tasks.succeeded) return notApplicable('No task has succeeded.');
    const overhead = overheadOf(context);
    if (!overhead || wallMs === undefined) return cannotTell('Task times are unknown.');
    if (overhead.typicalMs >= SHORT_TASK_MS)
      return passed(
        `A typical task runs for ${formatDuration(overhead.typicalMs)}, so starting it is a small part of its time.`,
      );
    // A cache serves later stages too, which may do far more.
    const target = targetCount(context, context.origin === 'cache' ? Math.floor(Math.min(cores ?? 1, count / 4)) : 1);
    if (targetCount({ ...context, sizing: {} }).count * 4 > count)
      return passed(`${plural(count, 'task')} are not many for this work.`);
    const share = overhead.startMs / Math.max(1, overhead.startMs + overhead.workMs);
    // The share of the stage bounds it; the cores do too, when other stages made this one wait.
    const stakeMs = Math.min(wallMs * share, cores ? overhead.startMs / cores : wallMs);
    const size = volume.averageBytes === undefined ? '' : `${formatBytes(volume.averageBytes)} and `;
    return found({
      severity: severityOf(stakeMs, wallMs),
      headline: `${plural(count, 'task')} of ${size}${formatDuration(overhead.typicalMs)} each are too short to pay for starting them, in a stage of ${formatDuration(wallMs)}.`,
      about: sourceOfCount(context, target.count),
      stakeMs,
      saving: byMerging(context, stakeMs, overhead.workMs),
      evidence: [
        `The number of tasks was set by ${describeOrigin(context)}.`,
        `Spark timed ${formatPercent(overhead.launchMs / (overhead.startMs + overhead.workMs || 1))} of their time as starting. Opening readers and writers counts as run time, and is an estimate.`,
      ],
      fixes: resizeFixes(context, target),
      diagnostics: [rowsPerPartition(frameOf(context))],
    });
  },
};
