import { unique } from '../../lib/stats.ts';
import { plural } from '../../lib/units.ts';
import type { Task } from '../../model/stage.ts';
import type { Reading } from '../../model/triage.ts';
import { fixesFor, nameOf } from '../failures/catalogue.ts';
import { describeFailures, groupFailures } from '../failures/groups.ts';
import { endOf, failedToFetch, RECENT_MS, wentWithExecutor } from './loss.ts';
import type { RunningStage } from './running-stage.ts';

/** Failures that are over, and whose tasks have since succeeded, are left to the finished verdict. */
export function failing({ stage, running, context, at }: RunningStage): Reading | undefined {
  const { config } = context;
  const failures = stage.failures ?? [];
  const recent = failures.filter((task) => at - endOf(task) <= RECENT_MS);
  // Only the latest failures are read; a retry's own number counts them all.
  const failuresOf = ({ index, attempt, speculative }: Task): number => {
    const seen = stage.tasks.failed && failures.filter((failure) => failure.index === index).length;
    return seen && !speculative ? Math.max(seen, attempt - stage.tasks.killed) : seen;
  };
  const [retried] = running.toSorted((a, b) => failuresOf(b) - failuresOf(a));
  const worst = retried ? failuresOf(retried) : 0;
  const shown = recent.length ? recent : failures;
  const groups = groupFailures(shown);
  const [lead] = groups;
  // One retry that goes well is a recovery. Its failures are those of the attempt before.
  const ownRecent = stage.tasks.failed ? recent : [];
  const refetching = lead?.tasks.some(failedToFetch) && (ownRecent.length > 0 || stage.attempt > 1);
  // All that went with one executor is one event.
  const events = unique(ownRecent.map((task) => (wentWithExecutor(task) ? task.executorId : task))).length;
  if (!lead || !(worst >= 2 || events >= 3 || refetching)) return undefined;

  // Fetch failures count against the stage, not against the task.
  const left = refetching
    ? `This is attempt ${stage.attempt + 1} of the stage; the job aborts when ${config.stageAttempts} in a row have failed.`
    : `${worst ? `Partition ${retried?.index} has failed ${plural(worst, 'time')}, and has ${plural(Math.max(1, config.maxAttempts - worst), 'attempt')} left` : `Each task gets ${plural(config.maxAttempts, 'attempt')}`} before the stage aborts.`;
  return {
    state: 'failing',
    headline: `${plural(Math.max(stage.tasks.failed, failures.length), 'attempt')} failed so far${shown.length < stage.tasks.failed ? `; in the latest ${shown.length}` : ''}: ${nameOf(lead)}.`,
    evidence: [left, ...groups.slice(0, 3).map(describeFailures)],
    now: [lead.kind.now],
    nextRun: fixesFor(lead, context),
    suspect: retried,
  };
}
