import { formatBytes, formatCount, formatDuration, formatNumber, MINUTE, plural, SECOND } from '../../../lib/units.ts';
import { isReaderCall } from '../../../model/call-site.ts';
import type { Outcome } from '../../../model/finding.ts';
import { WARM_UP_MS } from '../../../model/thresholds.ts';
import { slotsEach } from '../../context/cores.ts';
import { readsShuffle } from '../../context/fragment.ts';
import { describeOrigin } from '../../context/origin.ts';
import type { StageContext } from '../../context/stage-context.ts';
import { waitOf, waitsForAnotherSystem } from '../../context/waiting.ts';
import { bySpreading, shareOf } from '../../estimates/stage-saving.ts';
import { frameOf } from '../../fixes/code/frame.ts';
import { rowsPerPartition } from '../../fixes/diagnostics.ts';
import { resizeFixes } from '../../fixes/resize.ts';
import { targetCount } from '../../fixes/target.ts';
import { cannotTell, found, notApplicable, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';

/** With more of the cores in use than this, the idle ones are rounding. */
const BUSY_SHARE = 0.75;
/** A single task can use no cluster, and two cores hide what that costs on even a small one. */
const SMALL_CLUSTER = 4;
/** These actions read one partition first, on purpose. */
const PEEK = /^(show|showString|take|takeAsList|head|first|isEmpty) at /;

/** A cluster takes minutes to grow, so shorter tasks gain little from one that could. */
const WORTH_GROWING_MS = 5 * MINUTE;
/** What to plan for where dynamic allocation has no limit. */
const GROWTH = 4;

const WAITS = notApplicable('Its tasks wait for another system, which more tasks would only load further.');

/** Dynamic allocation asks for only as many cores as there are tasks, so a stage with too few fills them all. */
function heldBack(context: StageContext, cores: number): Outcome | undefined {
  const { stage, app, config, tail, wallMs } = context;
  const count = stage.tasks.total;
  const slots = slotsEach(app.executors);
  if (!config.scalesExecutors || !slots || !tail || !wallMs || tail.peerMs < WORTH_GROWING_MS) return undefined;
  const most = config.number('spark.dynamicAllocation.maxExecutors') ?? 0;
  const limit = most > 0 && most < 1e6 ? most * slots : undefined;
  const allowed = limit ?? GROWTH * Math.max(cores, count);
  // Tasks that queued were held back by the cluster, not by their count.
  if (wallMs > 1.5 * tail.maxMs || 2 * Math.max(count, cores) > allowed) return undefined;
  const stakeMs = Math.min(wallMs, tail.peerMs) * (1 - count / allowed);
  const grown = { ...context, cores: allowed };
  return found({
    severity: limit ? severityOf(stakeMs, wallMs) : 'warning',
    headline: `${count === 1 ? 'One task' : `Only ${formatCount(count)} tasks`} ran for ${formatDuration(wallMs)} on ${plural(cores, 'core')}, where dynamic allocation ${limit ? `allows ${formatCount(limit)}` : 'sets no limit'}.`,
    stakeMs,
    saving: shareOf(
      stakeMs,
      0.25,
      1,
      `if the cluster grows to ${plural(allowed, 'core')}, and the time is in work that can be spread`,
    ),
    evidence: [
      `The number of tasks was set by ${describeOrigin(context)}.`,
      'Dynamic allocation asks for only as many cores as there are tasks.',
    ],
    fixes: resizeFixes(grown, targetCount(grown, allowed)),
    diagnostics: [rowsPerPartition(frameOf(context))],
  });
}

export const lowParallelism: Rule<'stage'> = {
  id: 'low-parallelism',
  subject: 'stage',
  title: 'Low parallelism',
  docs: {
    meaning:
      'A long stage with fewer tasks than cores: `coalesce(1)`, one gzip file, a one-task JDBC read, a window without keys.',
    fires:
      'The tasks fill at most three quarters of the cores that the application had at the time. At stake is the idle cores’ share of a typical task’s time, and at least three quarters of it for a single task; time spent waiting for a core does not count. Under dynamic allocation, also when tasks of 5 min or more all ran at once, on half the cores allowed or fewer.',
    quiet:
      'A retried stage, which reruns only the lost partitions, and `show`, `take` or a `LIMIT`, which read one partition on purpose. A read of under 4 MiB that ran for seconds beside other jobs. Tasks that wait for a database or a service, which is `waiting-tasks`: unless one connection reads a whole table, or nothing shows what a wait of under a minute was for.',
    remedy: 'More partitions, by changing what set their number. A bigger cluster changes nothing.',
  },
  explains: ['large-partitions', 'spill', 'waiting-tasks'],
  evaluate(context) {
    const { stage, cores, tail, wallMs, volume } = context;
    const count = stage.tasks.total;
    if (stage.attempt > 0) return notApplicable('A retried stage runs only the partitions that were lost.');
    if (
      (PEEK.test(stage.name) ||
        context.fragment?.nodes.some(({ name }) => name === 'CollectLimit') ||
        (isReaderCall(stage.name) &&
          (stage.totals.inputRecords ?? 0) <= 1 &&
          !stage.totals.outputBytes &&
          (context.origin === 'files' || context.origin === 'rdd-source'))) &&
      !stage.totals.shuffleWriteBytes &&
      !readsShuffle(context)
    )
      return notApplicable('This action reads only as many partitions as it needs.');
    if (waitsForAnotherSystem(context)) return WAITS;
    if (cores === undefined) {
      const queued = tail && wallMs !== undefined && count > 1 && wallMs > 1.5 * tail.maxMs;
      return queued
        ? passed('Tasks queued for cores, so none was idle.')
        : cannotTell('The number of cores is unknown.');
    }
    const unasked = heldBack(context, cores);
    if (unasked) return unasked;
    if (count > cores * BUSY_SHARE)
      return passed(`${plural(count, 'task')} for ${plural(cores, 'core')}: ${formatNumber(count / cores)} a core.`);
    if (!stage.tasks.succeeded) return notApplicable('No task has succeeded.');
    if (context.jobsBeside && (wallMs ?? 0) < WARM_UP_MS)
      return passed(`It ran beside ${plural(context.jobsBeside, 'other job')}, and read too little to divide.`);
    const meanMs =
      stage.totals.runMs && stage.totals.runMs / (stage.tasks.succeeded + stage.tasks.failed + stage.tasks.killed);
    const typicalMs = tail?.peerMs ?? meanMs;
    if (typicalMs === undefined || wallMs === undefined) return cannotTell('Task times are unknown.');
    if (typicalMs < SECOND) return passed('Its tasks are too short to divide.');
    const stakeMs = Math.min(wallMs, typicalMs) * (1 - count / (count === 1 ? Math.max(cores, SMALL_CLUSTER) : cores));
    const work = volume.bytes ? `read ${formatBytes(volume.bytes)}` : 'did all the work';
    return found({
      severity: severityOf(stakeMs, wallMs),
      headline: `${count === 1 ? 'One task' : `Only ${count} tasks`} ${work} in ${formatDuration(wallMs)}, leaving ${formatCount(cores - count)} of ${plural(cores, 'core')} with nothing to do in this stage.`,
      // The same files, cut in the same way, give tasks of the same size.
      about:
        (context.origin === 'files' || context.origin === 'rdd-source') && volume.averageBytes
          ? formatBytes(volume.averageBytes)
          : undefined,
      stakeMs,
      saving: bySpreading(context),
      evidence: [
        `The number of tasks was set by ${describeOrigin(context)}.`,
        'A bigger cluster would change nothing.',
        ...(['outside', 'database-read', 'unknown'].includes(waitOf(context)?.on ?? '')
          ? [
              'Its tasks were mostly off the CPU. If they call another system, check first that it can take more at once.',
            ]
          : []),
      ],
      fixes: resizeFixes(context, targetCount(context, cores)),
      diagnostics: [rowsPerPartition(frameOf(context))],
      nodeIds: context.fragment?.nodes
        .filter(({ op }) => op.kind === 'coalesce' || (op.kind === 'scan' && context.origin !== 'coalesce'))
        .map(({ id }) => id),
    });
  },
};
