import { groupsOf, maxBy, sumBy } from '../../../lib/stats.ts';
import { formatDuration, plural } from '../../../lib/units.ts';
import type { Job } from '../../../model/application.ts';
import { dueAtOf, isReceiver, readable } from '../../../model/call-site.ts';
import type { Outcome, Severity } from '../../../model/finding.ts';
import { stageKey } from '../../../model/stage.ts';
import { NOTICEABLE_MS } from '../../../model/thresholds.ts';
import { describedAs } from '../../context/stage-name.ts';
import { noEstimate } from '../../estimates/stage-saving.ts';
import { identify } from '../../failures/catalogue.ts';
import { type FailedWork, failedWorkIn } from '../../failures/failed-work.ts';
import { explain, READ_LOG } from '../../failures/on-driver.ts';
import { rootCause } from '../../failures/trace.ts';
import { isSession } from '../../time/period.ts';
import type { ApplicationContext } from '../../time/wider-contexts.ts';
import { cannotTell, found, passed, type Rule } from '../rule.ts';

const MOST_SHOWN = 5;

const spentMs = ({ query, jobs, stages }: FailedWork): number =>
  query?.durationMs ||
  sumBy(jobs, ({ submittedAt = 0, completedAt = submittedAt }) => completedAt - submittedAt) ||
  sumBy(stages, ({ wallMs }) => wallMs);

const startOf = ({ query, jobs, stages }: FailedWork): number =>
  query?.submittedAt ?? jobs[0]?.submittedAt ?? stages[0]?.submittedAt ?? Number.POSITIVE_INFINITY;

const wentOnFrom = (work: FailedWork, { jobs = [] }: ApplicationContext): boolean =>
  jobs.some(({ status, submittedAt = 0 }) => status === 'succeeded' && submittedAt > startOf(work) + spentMs(work));

/** The application's own word that it failed, unless its last work says why. */
function exited(failed: FailedWork[], context: ApplicationContext): Outcome[] {
  const { exitCode, startedAt, endedAt = 0 } = context.app;
  const explains = (work: FailedWork): boolean =>
    work.by !== 'cancelled' && !wentOnFrom(work, context) && severityOfFailure(work, context) === 'critical';
  if (!exitCode || context.scope.kind !== 'application' || failed.some(explains)) return [];
  const ranMs = endedAt - (startedAt ?? endedAt);
  return [
    found({
      severity: 'critical',
      failed: true,
      headline: `The application ended with exit code ${exitCode}${ranMs > 0 ? ` after ${formatDuration(ranMs)}` : ''}, and no job’s error says why.`,
      isFirm: true,
      stakeMs: Math.max(0, ranMs),
      saving: noEstimate('The fix is meant to let the job finish.'),
      evidence: ['Spark does not record an error in the driver’s own code, or a signal from outside.'],
      fixes: [READ_LOG],
    }),
  ];
}

/** A statement that is refused at once is often meant: a typo in a shell, or a test for a table that the code goes on from. */
function severityOfFailure(work: FailedWork, context: ApplicationContext): Severity {
  // A DStream has no other way to end than in the middle of a batch.
  const isOfAStream = ({ description }: Job): boolean => Boolean(dueAtOf(description)) || isReceiver(description);
  if (work.by === 'shut-down' && work.jobs.length && work.jobs.every(isOfAStream)) return 'info';
  const wentOn = wentOnFrom(work, context);
  const isSlight = spentMs(work) < NOTICEABLE_MS && work.by !== 'shut-down';
  const ranNothing = work.query?.jobIds.length === 0;
  if (isSlight && ranNothing && (isSession(context) || (wentOn && work.by === 'analysis'))) return 'info';
  return isSlight && wentOn ? 'warning' : 'critical';
}

function findingOn(group: FailedWork[], work: FailedWork, context: ApplicationContext): Outcome {
  const {
    query,
    jobs: [job],
    stages,
    reason,
  } = work;
  const { why, said = '', evidence = [], fixes } = explain(work, context);
  const text = describedAs(query?.description);
  const subject = query
    ? `Query ${query.id}${text ? ` (${readable(text)})` : ''}`
    : job
      ? `Job ${job.id}`
      : `Stage ${stages[0]?.id}`;
  const severity = severityOfFailure(work, context);
  const ran = (one: FailedWork): string[] =>
    [
      ...(context.scope.kind === 'stage' ? context.stages : one.stages),
      ...context.lineage.stagesOf(one.query ? context.lineage.jobsOf(one.query) : one.jobs),
    ].map(stageKey);
  const broadcasts = query?.plan?.filter(
    ({ op }) => op.kind === 'boundary' && op.broadcast && op.broadcast.sendMs === undefined,
  );
  return found({
    severity,
    failed: severity === 'critical',
    headline: `${subject} failed${spentMs(work) ? ` after ${formatDuration(spentMs(work))}` : ''}: ${why}.${said}${group.length > 1 ? ` ${plural(group.length - 1, 'other')} failed in the same way.` : ''}`,
    isFirm: true,
    stakeMs: sumBy(group, spentMs),
    saving: noEstimate('The fix is meant to let the job finish.'),
    evidence: [...(reason ? [rootCause(reason)] : []), ...evidence],
    fixes,
    queryId: query?.id,
    covers: group.flatMap(ran),
    nodeIds: work.by.startsWith('broadcast') ? broadcasts?.map(({ id }) => id) : undefined,
  });
}

export const jobFailed: Rule<'application'> = {
  id: 'job-failed',
  subject: 'application',
  title: 'Job failed',
  docs: {
    meaning: 'A job, a query or the application failed or died, and no task’s error explains it.',
    fires:
      'Spark lists a failed job or query, the application ended under a running stage or query, or its log ends with an exit code other than 0 (from Spark 4.0). It is critical, or a warning if it took under 5 s and the application went on. A statement that was refused at once, in a shell or before later work, is a note, and so is the batch in which a DStream was stopped.',
    quiet:
      'Spark says that it was cancelled, a stream’s `stop()` interrupted it, AQE dropped a stage that it no longer needed, or failed tasks ended it.',
    remedy:
      'A broadcast’s time-out, its size, the driver’s heap and each entry of the catalogue of failures have their own.',
  },
  explains: ['large-broadcast', 'driver-time', 'waited-for-cores'],
  evaluate(context) {
    const failed = failedWorkIn(context);
    const failures = failed.filter(({ by }) => by !== 'tasks' && by !== 'cancelled');
    const exit = exited(failed, context);
    if (!failures.length && !exit.length)
      return context.jobs
        ? passed('Spark recorded no failed job or query, other than by its tasks or by being cancelled.')
        : cannotTell('The jobs could not be listed, so one may have failed.', context.scope.kind !== 'application');
    return groupsOf(failures, ({ by, reason }) =>
      by === 'error' ? rootCause(reason).replace(/\d+/g, '') : by === 'analysis' ? identify(reason, true).kind.id : by,
    )
      .flatMap(([, group]) => {
        const latest = maxBy(group, ({ query, jobs }) => query?.submittedAt ?? jobs[0]?.submittedAt ?? 0);
        return latest ? [{ group, latest }] : [];
      })
      .sort((a, b) => failures.indexOf(b.latest) - failures.indexOf(a.latest))
      .slice(0, MOST_SHOWN)
      .map(({ group, latest }) => findingOn(group, latest, context))
      .concat(exit);
  },
};
