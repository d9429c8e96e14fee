// The verdict on a stage, and what to say when no rule raised an alarm.

import { clip, formatBytes, formatCount, formatDuration, formatPercent, plural, SECOND } from '../../lib/units.ts';
import { type Ending, endingOf } from '../../model/ending.ts';
import type { Check, Finding } from '../../model/finding.ts';
import { sizeBand } from '../../model/limits.ts';
import { ofKind } from '../../model/plan.ts';
import { upkeepOf } from '../../model/stage.ts';
import type { Conclusion } from '../../model/stage-report.ts';
import { NOTICEABLE_MS } from '../../model/thresholds.ts';
import { needsExamining } from '../context/needs-examining.ts';
import type { StageContext } from '../context/stage-context.ts';
import { UPKEEP_NAMES } from '../context/stage-name.ts';
import { swollenJoin } from '../context/tail.ts';
import { readsCacheInPart } from '../context/volume.ts';

/** From here a healthy stage is slow enough that someone came to ask why. */
const SLOW_MS = 10 * SECOND;
/** A task that outlasts the median by this share of the stage held it up, even if no rule finds it worth an alarm. */
const HELD_UP_SHARE = 0.25;

function waiting({ stage }: StageContext): string[] {
  const { submittedAt, firstLaunchAt } = stage;
  const waitMs = submittedAt !== undefined && firstLaunchAt !== undefined ? firstLaunchAt - submittedAt : 0;
  if (waitMs < NOTICEABLE_MS) return [];
  return [
    `It waited ${formatDuration(waitMs)} for a free core before its first task: executors were still starting, or busy with other stages.`,
  ];
}

function whereTimeWent({ stage, fragment, model }: StageContext): string[] {
  const { runMs, cpuMs, gcMs = 0, fetchWaitMs = 0 } = stage.totals;
  const leads: string[] = [];
  if (runMs && gcMs > runMs * 0.15)
    leads.push(`Garbage collection took ${formatPercent(gcMs / runMs)} of task time: look at executor memory.`);
  if (runMs && fetchWaitMs > runMs * 0.15)
    leads.push(
      `Tasks waited for shuffle data ${formatPercent(fetchWaitMs / runMs)} of the time: look at the network and the disks that serve it.`,
    );
  if (runMs && cpuMs && !leads.length) {
    const share = formatPercent(Math.min(1, cpuMs / runMs));
    leads.push(
      cpuMs > runMs * 0.6
        ? `Tasks were on the CPU ${share} of the time: look at the work per row${model && model.predict(2 * model.cores) < 0.75 * model.wallMs ? ', or add cores' : ''}.`
        : `Tasks were on the JVM’s CPU only ${share} of the time: look at the source, Python workers or calls to other services.`,
    );
  }
  const rows = swollenJoin(fragment, stage)?.rows;
  if (rows) {
    leads.unshift(
      `Its join made ${formatCount(rows)} rows, far more than it read: look for keys that repeat on both sides.`,
    );
  } else if (ofKind(fragment?.nodes ?? [], 'join').some(({ op }) => op.strategy === 'shuffle')) {
    leads.push('It joins by shuffle: filtering or aggregating before the join leaves less to sort.');
  }
  return leads.length ? leads : ['Look next at the join strategy, the source and the work per row.'];
}

function healthy(context: StageContext, wallMs: number, checks: Check[]): Omit<Conclusion, 'verdict'> {
  const { stage, volume, limits, tail } = context;
  const tasks = plural(stage.tasks.total, 'task');
  const took = formatDuration(wallMs);
  const upkeep = upkeepOf(stage);
  if (upkeep)
    return {
      label: 'OK',
      headline: `${UPKEEP_NAMES[upkeep]}: ${tasks} in ${took}. Only failures are looked for here.`,
      leads: [],
    };
  if (wallMs < NOTICEABLE_MS)
    return { label: 'OK', headline: `${tasks} in ${took}: too short for partitioning to matter.`, leads: [] };
  if (checks.some(({ off }) => off))
    return {
      label: 'OK',
      headline: `${tasks} ran in ${took}; the rules that are turned on found nothing.`,
      leads: whereTimeWent(context),
    };
  const size = volume.averageBytes;
  const sized =
    size === undefined
      ? ''
      : ` of ${formatBytes(size)}${sizeBand(size, limits) === 'right' ? ', the right size,' : ''}`;
  if (tail && tail.maxMs - tail.peerMs >= Math.max(NOTICEABLE_MS, wallMs * HELD_UP_SHARE))
    return {
      label: 'OK',
      headline: `No alarm: ${tasks}${sized} ran in ${took}, though the slowest took ${formatDuration(tail.maxMs)} against a median of ${formatDuration(tail.peerMs)}.`,
      leads: whereTimeWent(context),
    };
  const summary = `${tasks}${sized} ran in ${took}, and no task delayed the stage.`;
  if (wallMs < SLOW_MS) return { label: 'OK', headline: summary, leads: [] };
  return { label: 'OK', headline: `Partitioning is not the problem: ${summary}`, leads: whereTimeWent(context) };
}

/** A stage that was aborted has no alarm only where the user turned that rule off. */
const ENDINGS: Record<Ending, string> = {
  aborted: 'Failed',
  'with-its-job': 'Stopped',
  cancelled: 'Cancelled',
  'shut-down': 'Stopped',
};

/** Another engine's operator that is not known hides only itself. That matters where a rule would have judged it. */
function unreadOperator({ fragment }: StageContext): string | undefined {
  const unread = fragment?.nodes.find(
    ({ op, name, nativeName }) =>
      nativeName && op.kind === 'other' && /Join|Scan|Agg|Exchange|Window(?!GroupLimit)/.test(name),
  );
  return unread && `Its operator ${unread.nativeName} is not one that Stagelight knows, so that step was not judged.`;
}

function withoutAlarm(context: StageContext, checks: Check[]): Conclusion {
  const { stage, wallMs } = context;
  const unknown = (label: string, headline: string): Conclusion => ({ verdict: 'unknown', label, headline, leads: [] });
  const progress = `${stage.tasks.succeeded} of ${plural(stage.tasks.total, 'task')}`;
  const doubt = checks.find(({ kind, minor }) => kind === 'cannot-tell' && !minor);
  const soFar = doubt?.reason ?? 'Nothing is wrong with the finished tasks.';
  switch (stage.status) {
    case 'skipped':
      return unknown('Skipped', 'Spark skipped this stage: its output was already there, so no task ran.');
    case 'pending':
      return unknown('Pending', 'This stage has not started.');
    case 'running':
      return unknown('Running', `Still running, with ${progress} done. ${soFar}`);
    case 'unfinished':
      return unknown('Unfinished', `The log ends during this stage, after ${progress}. ${soFar}`);
    case 'failed': {
      const ending = endingOf(stage) ?? 'aborted';
      const reason = stage.failureReason?.split('\n')[0] ?? 'Spark gives no reason.';
      const why = ending === 'with-its-job' ? 'its job failed, but not in this stage.' : clip(reason, 200);
      return {
        ...unknown(ENDINGS[ending], `Stopped after ${progress}: ${why}`),
        needless: ending === 'cancelled' || ending === 'with-its-job',
      };
    }
    default: {
      const gap = context.gaps?.find(({ kind }) => kind !== 'blocked');
      const missing =
        doubt?.reason ?? unreadOperator(context) ?? (gap && `Not all of its evidence was read. ${gap.reason}`);
      if (wallMs === undefined || (missing && (wallMs >= NOTICEABLE_MS || needsExamining(stage))))
        return unknown('Cannot tell', missing ?? 'The stage’s duration is unknown.');
      if (wallMs >= NOTICEABLE_MS && readsCacheInPart(stage))
        return {
          ...unknown(
            'Partly cached',
            'Some tasks read a cache, and the others computed what it lacked. The Jobs page says whether that keeps happening.',
          ),
          needless: true,
        };
      return { verdict: 'ok', ...healthy(context, wallMs, checks) };
    }
  }
}

export function conclude(context: StageContext, [lead]: Finding[], checks: Check[]): Conclusion {
  const conclusion: Conclusion =
    lead && lead.severity !== 'info'
      ? { verdict: lead.severity, label: lead.title, headline: lead.headline, leads: [] }
      : withoutAlarm(context, checks);
  return { ...conclusion, leads: [...waiting(context), ...conclusion.leads] };
}
