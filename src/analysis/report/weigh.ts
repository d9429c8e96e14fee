// Severity follows what the application would gain. A rule sees only its stage, and may have thought more or less of it.

import { coveredMs, spanOf } from '../../lib/spans.ts';
import { sum } from '../../lib/stats.ts';
import { MINUTE, SECOND } from '../../lib/units.ts';
import type { Range, Saving, Severity } from '../../model/finding.ts';
import { isAlarm, middleOf } from '../../model/finding.ts';
import type { Stage } from '../../model/stage.ts';
import { stageKey } from '../../model/stage.ts';
import type { Cause } from '../../model/stage-report.ts';
import { stagesIn } from '../../model/stage-report.ts';
import type { Gains } from '../estimates/application-saving.ts';
import { noEstimate } from '../estimates/stage-saving.ts';
import { NOTICEABLE_SHARE } from '../rules/severity.ts';
import { isSession, spanOfQuery } from '../time/period.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { elapsedIn, wallOf } from '../work/blocks.ts';

const A_FEW_SECONDS_MS = 3 * SECOND;
const WORTH_A_WARNING = 0.05;
/** Even a long command is not worth an alarm below this share of all the work. */
const NEXT_TO_NOTHING = 0.02;
const ALWAYS_WORTH_MS = 2 * MINUTE;
const LONG_RUN_MS = MINUTE;

export function severityOfGain(gainMs: number, runMs: number, share = WORTH_A_WARNING): Severity {
  if (runMs >= LONG_RUN_MS && gainMs >= runMs / 3) return 'critical';
  return gainMs >= ALWAYS_WORTH_MS || gainMs >= Math.max(A_FEW_SECONDS_MS, share * runMs) ? 'warning' : 'info';
}

/** Less than this share of a saving is rounding, not a neighbour. */
const SHORTFALL = 0.8;

function asTheRunAllows(saving: Saving, range: Range | undefined): Saving {
  if (!range || !saving.range) return saving;
  const hidden =
    range.highMs < SHORTFALL * saving.range.highMs ? ', and at most the time for which it delayed the application' : '';
  return { ...saving, range, assumption: saving.assumption + hidden };
}

/** Returns the function that weighs a cause. Its result has the application's saving in place of the stages'. */
export function scalesFor(context: ApplicationContext, gains: Gains): (cause: Cause) => Cause {
  const { account, lineage } = context;
  const stages = new Map(context.stages.map((stage) => [stageKey(stage), stage]));
  const isInteractive = isSession(context);
  // A stage that is stuck must not make the finished work's causes look ever smaller.
  const finishedMs =
    context.app.live && context.stages.some(({ status }) => status === 'running')
      ? elapsedIn(context.stages.filter(({ status }) => status !== 'running'))
      : undefined;
  const workMs = finishedMs ?? sum(Object.values(account?.parts ?? {})) - (account?.parts.driver ?? 0);
  const floorMs = Math.min(MINUTE, NEXT_TO_NOTHING * workMs);

  /** In a notebook or a SQL server, the commands that a cause lies in stand for the application. */
  function commandsMs(own: Stage[]): number {
    const jobs = own.flatMap((stage) => lineage.jobOf(stage) ?? []);
    return coveredMs(
      jobs.flatMap((job) =>
        spanOfQuery(lineage.queryOf(job) ?? { id: 0, jobIds: [] }).concat(spanOf(job.submittedAt, job.completedAt)),
      ),
    );
  }

  return (cause) => {
    const range = gains.of([cause]);
    const weighed = { ...cause, saving: asTheRunAllows(cause.saving, range) };
    const own = stagesIn(cause).flatMap((key) => stages.get(key) ?? []);
    if (!account || cause.failed || own.some(({ completedAt, firstLaunchAt }) => !completedAt || !firstLaunchAt))
      return weighed;
    const runMs = (isInteractive && commandsMs(own)) || finishedMs || account.activeMs;
    const stake = { lowMs: cause.stakeMs, highMs: cause.stakeMs };
    const delayMs = gains.of([{ ...cause, saving: { ...cause.saving, range: stake } }])?.highMs ?? 0;
    const likelyMs = range ? middleOf(range) : delayMs;
    // An alarm is kept if it may well gain enough, and raised only if it is likely to.
    const gainMs = isAlarm(cause) ? Math.max(likelyMs, Math.min(delayMs, range?.highMs ?? delayMs)) : likelyMs;
    const canRise =
      range && !cause.during?.length && (cause.subject !== 'stage' || cause.stakeMs >= NOTICEABLE_SHARE * wallOf(own));
    const byGain =
      (range?.highMs ?? gainMs) >= floorMs && (isAlarm(cause) || canRise)
        ? severityOfGain(gainMs, runMs, isAlarm(cause) ? NEXT_TO_NOTHING : WORTH_A_WARNING)
        : 'info';
    if (!cause.isFirm && (byGain !== 'info' || !cause.isRisk || severityOfGain(elapsedIn(own), runMs) === 'info'))
      return { ...weighed, severity: isAlarm(cause) && !range && byGain === 'critical' ? cause.severity : byGain };
    const isForTime = !isAlarm(cause) || !range || range.highMs >= floorMs;
    return {
      ...weighed,
      severity: cause.isFirm ? cause.severity : 'warning',
      saving: isForTime ? weighed.saving : noEstimate('The fix is not for this run’s time, of which it saves little.'),
    };
  };
}
