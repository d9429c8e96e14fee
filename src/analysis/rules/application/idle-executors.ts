import { maxBy, sumBy } from '../../../lib/stats.ts';
import { formatDuration, formatNumber, formatPercent, listOf, plural } from '../../../lib/units.ts';
import { isBatch } from '../../../model/call-site.ts';
import { isAlarming, type Outcome } from '../../../model/finding.ts';
import { type Stage, stageKey, upkeepOf } from '../../../model/stage.ts';
import { NOTICEABLE_MS } from '../../../model/thresholds.ts';
import { busyMs, coresOf, coresPerStep } from '../../context/cores.ts';
import { needsExamining } from '../../context/needs-examining.ts';
import { DRIVER_BOUND_MS } from '../../context/stage-model.ts';
import { scalingOf } from '../../estimates/scaling.ts';
import { noEstimate, shareOf } from '../../estimates/stage-saving.ts';
import { ignoreLocality, smallerCluster } from '../../fixes/cluster.ts';
import type { Account } from '../../time/account.ts';
import { isSession } from '../../time/period.ts';
import { lengthOf } from '../../time/stretches.ts';
import type { ApplicationContext } from '../../time/wider-contexts.ts';
import { accounted } from '../accounted.ts';
import { cannotTell, found, passed, type Rule } from '../rule.ts';
import { NOTICEABLE_OUTSIDE_MS, severityInApplication, severityOf } from '../severity.ts';

const HALF = 0.5;
const MOSTLY_IDLE = 0.25;

/** A stage with even tasks, enough for the cores, that still ran on half of them or fewer. */
function misplaced(
  stage: Stage,
  { app, stages }: ApplicationContext,
): { stage: Stage; used: number; cores: number; lostMs: number }[] {
  const { wallMs = 0, tasks, spread, firstLaunchAt = 0, completedAt = 0 } = stage;
  const [cores = 0, workMs = 0] = [coresOf(stage, app.executors), busyMs(stage)];
  const [typicalMs = 0, longestMs = 0] = [spread?.median.runMs, spread?.max.runMs];
  const lostMs = wallMs - workMs / cores - longestMs;
  const used = workMs / wallMs;
  const fits =
    stage.status === 'complete' &&
    !tasks.failed &&
    typicalMs >= DRIVER_BOUND_MS &&
    used <= HALF * cores &&
    lostMs >= Math.max(NOTICEABLE_MS, wallMs / 4);
  const isShared = (): boolean =>
    stages.some(
      (other) =>
        other.id !== stage.id &&
        Math.min(completedAt, other.completedAt ?? completedAt) -
          Math.max(firstLaunchAt, other.firstLaunchAt ?? completedAt) >
          wallMs / 10,
    );
  return fits && !isShared() ? [{ stage, used, cores, lostMs }] : [];
}

function placement(context: ApplicationContext, unexplained: Stage[]): Outcome | undefined {
  const all = unexplained.flatMap((stage) => misplaced(stage, context));
  const worst = maxBy(all, ({ lostMs }) => lostMs);
  const workers = (context.app.executors ?? [])
    .filter(({ slots }) => slots)
    .sort((a, b) => (b.taskMs ?? 0) - (a.taskMs ?? 0));
  if (!worst || workers.length < 2) return undefined;
  const { stage, used, cores } = worst;
  const stakeMs = sumBy(all, ({ lostMs }) => lostMs);
  const busiest = workers.slice(0, Math.max(1, Math.round(used / (workers[0]?.slots ?? 1))));
  const share = sumBy(busiest, ({ taskMs }) => taskMs) / sumBy(workers, ({ taskMs }) => taskMs);
  return found({
    severity: severityOf(
      stakeMs,
      sumBy(all, (one) => one.stage.wallMs),
    ),
    headline: `Stage ${stage.id} had ${plural(stage.tasks.total, 'even task')}, but ran them on about ${formatNumber(used)} of ${plural(cores, 'core')} for ${formatDuration(stage.wallMs ?? 0)}.`,
    stakeMs,
    saving: shareOf(stakeMs, 0.5, 1, 'if its tasks spread over all the executors'),
    evidence: [
      share > HALF
        ? `${busiest.length > 1 ? 'Executors' : 'Executor'} ${listOf(busiest.map(({ id }) => id))}, of ${workers.length}, did ${formatPercent(share)} of the application’s work: tasks queued for the place where their data is.`
        : 'Tasks queued while cores were free, as they do when they wait for the place where their data is.',
      ...(all.length > 1 ? [`${plural(all.length - 1, 'other stage')} did the same.`] : []),
    ],
    fixes: [ignoreLocality(context.config)],
    covers: all.map((one) => stageKey(one.stage)),
  });
}

function tooLarge(context: ApplicationContext, account: Account, unexplained: Set<Stage>): Outcome {
  const running = account.segments
    .filter(({ part }) => part === 'work' || part === 'few-tasks')
    .sort((a, b) => a.used - b.used);
  const runMs = sumBy(running, lengthOf);
  const [usedMs, heldMs] = [
    sumBy(running, (one) => lengthOf(one) * one.used),
    sumBy(running, (one) => lengthOf(one) * one.held),
  ];
  let passedMs = 0;
  const usual = running.find((segment) => {
    passedMs += lengthOf(segment);
    return passedMs >= 0.9 * runMs;
  });
  const scaling = scalingOf(context);
  const cheapest = typeof scaling === 'string' ? undefined : scaling.cheapest;
  const [cores, held] = [cheapest?.slots ?? Math.ceil(usual?.used ?? 0), Math.round(heldMs / runMs)];
  const reason = cheapest
    ? `Replayed on ${plural(cheapest.cores, 'core')}, the run takes ${formatDuration(cheapest.predictedMs)}.`
    : `For nine tenths of the time that tasks ran, they used no more than ${plural(cores, 'core')}.`;
  const freed = 1 - (cheapest?.costShare ?? cores / held);
  const idle = running.filter(
    ({ stage, part }) =>
      part === 'few-tasks' && stage && !stage.attempt && stage.tasks.total <= HALF * held && unexplained.has(stage),
  );
  const stakeMs = sumBy(idle, (one) => lengthOf(one) * (1 - one.used / one.held));
  const coresEach = coresPerStep(
    context.config,
    maxBy(context.app.executors ?? [], ({ slots }) => slots)?.slots ?? held,
  );
  const canShrink = Math.ceil(cores / coresEach) * coresEach <= HALF * held;
  if (!canShrink || usedMs > MOSTLY_IDLE * heldMs || stakeMs < NOTICEABLE_OUTSIDE_MS)
    return passed('The cores that were held had work, or another finding says why not.');
  // A session is sized for what its user may run next, and a stream for its peaks.
  const isSizedForMore = isSession(context) || idle.some(({ stage }) => isBatch(stage?.description));
  return found({
    severity: isSizedForMore || severityInApplication(stakeMs, account.activeMs) === 'info' ? 'info' : 'warning',
    headline: `While tasks ran, they used ${formatPercent(usedMs / heldMs)} of the ${plural(held, 'core')} that were held: the cluster is too large for this work.`,
    stakeMs,
    isFirm: true,
    saving: noEstimate('The fix saves money, not time.'),
    evidence: [
      `For ${formatDuration(sumBy(idle, lengthOf))}, most cores were idle, in stages so short that more partitions would not help.`,
    ],
    frees: { cores: freed, memory: freed },
    fixes: [smallerCluster(context.config, cores, coresEach, reason)],
    covers: [...new Set(idle.flatMap(({ stage }) => (stage ? stageKey(stage) : [])))],
  });
}

export const idleExecutors: Rule<'application'> = {
  id: 'idle-executors',
  subject: 'application',
  title: 'Idle executors',
  docs: {
    meaning: 'Cores were held and not used: tasks queued for one place, or the cluster is too large for the work.',
    fires:
      'A stage with enough even tasks ran alone on half the cores or fewer; at stake is its time beyond what all of them would take. Or tasks used a quarter of the cores that were held, and half the executors would do; at stake is the idle share of that time.',
    quiet:
      'Another finding explains the stage, or the application is local. A session or a stream that has too many cores gets a note.',
    remedy: 'No wait for locality, or fewer executors.',
  },
  needs: { scope: 'application' },
  evaluate(context) {
    const { app, stages, reports, config } = context;
    if (!app.executors) return cannotTell('The executors are unknown.', true);
    if (config.isLocal) return passed('A local application holds no executors.');
    const account = accounted(context);
    if ('kind' in account) return account;
    const verdicts = new Map(reports.map(({ stage, verdict }) => [stageKey(stage), verdict]));
    const unexplained = stages
      .filter((stage) => !upkeepOf(stage))
      .filter((stage) =>
        verdicts.has(stageKey(stage)) ? !isAlarming(verdicts.get(stageKey(stage))) : !needsExamining(stage),
      );
    return (
      placement(
        context,
        unexplained.filter(({ spread }) => spread),
      ) ?? tooLarge(context, account, new Set(unexplained))
    );
  },
};
