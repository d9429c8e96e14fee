import { maxBy, sumBy } from '../../../lib/stats.ts';
import { formatCount, formatDuration, formatPercent, plural, SECOND } from '../../../lib/units.ts';
import { isAlarming } from '../../../model/finding.ts';
import { type Stage, stageKey } from '../../../model/stage.ts';
import { busyMs, slotsEach } from '../../context/cores.ts';
import { DRIVER_BOUND_MS } from '../../context/stage-model.ts';
import { scalingOf } from '../../estimates/scaling.ts';
import { largerCluster } from '../../fixes/cluster.ts';
import { settingsToGrow } from '../../fixes/right-size.ts';
import type { ApplicationContext } from '../../time/wider-contexts.ts';
import { elapsedIn } from '../../work/blocks.ts';
import { accounted } from '../accounted.ts';
import { cannotTell, found, passed, type Rule } from '../rule.ts';

/** Times the square of the cores: the more a run has, the likelier that someone chose them. */
const LONG_MS = 90 * SECOND;
const MANY_WAVES = 8;
const MOST = 0.5;

/** Even tasks that queued for the cores, and that waited for nothing else. */
function queuedStages({ stages, reports }: ApplicationContext, slots: number): Stage[] {
  const sound = new Set(
    reports.flatMap(({ stage, verdict, whatIf }) =>
      whatIf && !whatIf.waitsOn && !isAlarming(verdict) ? stageKey(stage) : [],
    ),
  );
  return stages.filter(
    (stage) =>
      sound.has(stageKey(stage)) &&
      stage.tasks.total >= MANY_WAVES * slots &&
      (busyMs(stage) ?? 0) / stage.tasks.total >= DRIVER_BOUND_MS,
  );
}

function whyThese({ config, app }: ApplicationContext): string[] {
  if (config.isLocal) return [`It ran in local mode, as ${config.text('spark.master')}.`];
  const isDefault =
    config.text('spark.master')?.startsWith('yarn') &&
    app.settings &&
    !config.scalesExecutors &&
    !config.text('spark.executor.instances');
  return isDefault ? ['No count of executors was set, so it got YARN’s default of two.'] : [];
}

export const tooFewCores: Rule<'application'> = {
  id: 'too-few-cores',
  subject: 'application',
  title: 'Too few cores',
  docs: {
    meaning: 'A long application keeps a few cores full through very many waves of even tasks, and would scale.',
    fires:
      'Stages of 8 waves or more take half of the run, and a replay on more cores costs about the same. The run must take 90 s on one core, 6 min on two, 24 min on four, and so on.',
    quiet: 'Its tasks wait for something else, or those stages have another alarm, which comes first.',
    remedy: 'More executors: up to 16 times as many, or 4 times the cores in local mode.',
  },
  needs: { scope: 'application' },
  evaluate(context) {
    const [account, scaling] = [accounted(context), scalingOf(context)];
    if ('kind' in account) return account;
    if (typeof scaling === 'string')
      return cannotTell(`The application cannot be replayed on more cores. ${scaling}`, true);
    const { slots, durationMs } = scaling;
    const { cores } = scaling.on(slots);
    if (account.activeMs < LONG_MS * slots ** 2) return passed(`The run is not long for ${plural(cores, 'core')}.`);
    const queued = queuedStages(context, slots);
    const [longest, queuedMs] = [maxBy(queued, ({ wallMs = 0 }) => wallMs), elapsedIn(queued)];
    if (!longest || queuedMs < MOST * account.activeMs)
      return passed('Most of the time did not go into even tasks that queued for a core.');
    const size = scaling.roomiest;
    if (size.slots === slots) return passed('More cores would mostly stand idle.');
    const tasks = sumBy(queued, (stage) => stage.tasks.total);
    const reason = `Replayed on ${plural(size.cores, 'core')}, the run takes ${formatDuration(size.predictedMs)}, and holds ${formatPercent(size.costShare)} of the core-hours.`;
    return found({
      severity: 'warning',
      headline: `${plural(tasks, 'even task')} queued for ${plural(cores, 'core')}, which took ${formatDuration(queuedMs)}.`,
      stakeMs: durationMs - size.predictedMs,
      saving: {
        range: { lowMs: Math.max(0, durationMs - size.highMs), highMs: durationMs - size.lowMs },
        assumption: 'if the further cores are CPUs of their own, and the storage keeps up',
      },
      isLastResort: true,
      frees: { cores: 0, memory: 0 },
      evidence: [
        `Stage ${longest.id} ran its ${plural(longest.tasks.total, 'task')} in ${formatCount(Math.ceil(longest.tasks.total / slots))} waves.`,
        ...whyThese(context),
      ],
      fixes: [
        largerCluster(
          context.config,
          size.slots,
          slotsEach(context.app.executors),
          reason,
          settingsToGrow(context, size.slots / slots),
        ),
      ],
      covers: queued.map(stageKey),
    });
  },
};
