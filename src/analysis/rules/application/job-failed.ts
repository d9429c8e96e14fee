import { groupsOf, maxBy, sumBy } from '../../../lib/stats.ts';
import { clip, formatBytes, formatDuration, formatPercent, plural, SECOND } from '../../../lib/units.ts';
import { readable } from '../../../model/call-site.ts';
import { Config } from '../../../model/config.ts';
import type { Fix, Outcome, Severity } from '../../../model/finding.ts';
import { stageKey } from '../../../model/stage.ts';
import { NOTICEABLE_MS } from '../../../model/thresholds.ts';
import { describedAs } from '../../context/stage-name.ts';
import { noEstimate } from '../../estimates/stage-saving.ts';
import { type FailedWork, failedWorkIn } from '../../failures/failed-work.ts';
import { rootCause } from '../../failures/trace.ts';
import { advice } from '../../fixes/advice.ts';
import { heapOf, moreHeap } from '../../fixes/memory.ts';
import { longerTimeout, noBroadcast } from '../../fixes/unbroadcast.ts';
import { isSession } from '../../time/period.ts';
import type { ApplicationContext } from '../../time/wider-contexts.ts';
import { cannotTell, found, passed, type Rule } from '../rule.ts';

const MOST_SHOWN = 5;
const FULL_HEAP = 0.85;

const READ_LOG = advice(
  'read-driver-log',
  'Read the end of the driver’s log',
  'It has the error, or the signal, that Spark’s UI does not keep.',
);

interface Explanation {
  why: string;
  evidence?: string[];
  fixes: Fix[];
}

function shutDown(context: ApplicationContext): Explanation {
  const { app, config } = context;
  const peakBytes = app.executors?.find(({ id }) => id === 'driver')?.peakHeapBytes ?? 0;
  const { bytes } = heapOf(config, true);
  const wasFull = app.settings !== undefined && peakBytes >= FULL_HEAP * bytes;
  const heap = moreHeap(context, true);
  return {
    why: 'the application ended while it ran',
    evidence: [
      'No task failed. The driver ran out of memory, crashed, or was stopped or killed from outside.',
      ...(wasFull
        ? [
            `Its heap of ${formatBytes(bytes)} was ${formatPercent(Math.min(1, peakBytes / bytes))} full at its peak, so suspect memory.`,
          ]
        : []),
    ],
    fixes: [READ_LOG, { ...heap, title: 'If it says OutOfMemoryError, give the driver more memory' }],
  };
}

function timeOut({ reason, broadcast }: FailedWork, config: Config): Explanation {
  const hadMs = Number(/broadcast in (\d+) sec/.exec(reason)?.[1]) * SECOND || config.broadcastTimeoutMs;
  const { submittedAt = 0, completedAt = 0, firstLaunchAt = completedAt } = broadcast ?? {};
  const waitedMs = firstLaunchAt - submittedAt;
  const starved = waitedMs > hadMs / 2;
  return {
    why: `a broadcast was not ready within ${formatDuration(hadMs)}`,
    evidence: starved
      ? [`Its stage waited ${formatDuration(waitedMs)} of that for a core, while other stages held them all.`]
      : [],
    fixes: [longerTimeout(hadMs), noBroadcast(config)],
  };
}

function explain(work: FailedWork, context: ApplicationContext): Explanation {
  const config = new Config(context.app, work.query);
  switch (work.by) {
    case 'broadcast-timeout':
      return timeOut(work, config);
    case 'broadcast-memory':
      return {
        why: 'a broadcast did not fit in the driver’s heap',
        fixes: [noBroadcast(config), moreHeap(context, true)],
      };
    case 'broadcast-size':
      return { why: 'a broadcast was over Spark’s own limit', fixes: [noBroadcast(config)] };
    case 'shut-down':
      return shutDown(context);
    case 'driver-heap':
      return {
        why: 'the driver ran out of memory',
        fixes: [
          moreHeap(context, true),
          advice(
            'collect-less',
            'Or bring less to the driver',
            'A collect, a toPandas and a broadcast all pass through its heap.',
          ),
        ],
      };
    case 'unlisted-tasks':
      return { why: 'its job was aborted, in a stage that Spark no longer lists', fixes: [READ_LOG] };
    case 'unseen':
      return { why: 'Spark’s UI does not say why', fixes: [READ_LOG] };
    default:
      return {
        why: 'the error happened on the driver, not in a task',
        fixes: [{ ...READ_LOG, reasoning: ['It has the whole trace, down to the line that made the call.'] }],
      };
  }
}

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
  const { why, evidence = [], fixes } = explain(work, context);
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
    headline: `${subject} failed${spentMs(work) ? ` after ${formatDuration(spentMs(work))}` : ''}: ${why}.${reason && ['error', 'analysis'].includes(work.by) ? ` The error: ${clip(rootCause(reason), 200)}` : ''}${group.length > 1 ? ` ${plural(group.length - 1, 'other')} failed in the same way.` : ''}`,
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
      'Spark lists a failed job or query, the application ended under a running stage or query, or its log ends with an exit code other than 0 (from Spark 4.0). It is critical, or a warning if it took under 5 s and the application went on. A statement that was refused at once, in a shell or before later work, is a note.',
    quiet:
      'Spark says that it was cancelled, a stream’s `stop()` interrupted it, AQE dropped a stage that it no longer needed, or failed tasks ended it.',
    remedy: 'A broadcast’s time-out, its size and the driver’s heap each have their own.',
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
    return groupsOf(failures, ({ by, reason }) => (by === 'error' ? rootCause(reason).replace(/\d+/g, '') : by))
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
