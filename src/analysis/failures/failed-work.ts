// The queries and jobs that failed, each with Spark's reason and what kind of failure that is.

import { maxBy } from '../../lib/stats.ts';
import type { Job } from '../../model/application.ts';
import { batchOf } from '../../model/call-site.ts';
import { Config } from '../../model/config.ts';
import { endingIn, endingOf, isAborted } from '../../model/ending.ts';
import type { Query } from '../../model/query.ts';
import type { Stage } from '../../model/stage.ts';
import { spanOfQuery } from '../time/period.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { ON_DRIVER } from './driver.ts';
import { patternOf } from './kind.ts';
import { messagesOf } from './trace.ts';

/** `unlisted-tasks` failed in a stage that Spark no longer lists, so no stage's finding tells of them. */
export type FailedBy =
  (typeof ON_DRIVER)[number]['id'] | 'tasks' | 'unlisted-tasks' | 'cancelled' | 'analysis' | 'error' | 'unseen';

export interface FailedWork {
  query?: Query;
  jobs: Job[];
  /** Those that ended with it. */
  stages: Stage[];
  reason: string;
  by: FailedBy;
  /** For a time-out: the broadcast's own stage. */
  broadcast?: Stage;
}

type Unit = Pick<FailedWork, 'query' | 'jobs' | 'stages'>;

const ON_DRIVER_PATTERNS = ON_DRIVER.map((entry) => ({ id: entry.id, pattern: patternOf(entry) }));
const REFUSED =
  /AnalysisException|ParseException|SQLSTATE: 42|^\[(UNRESOLVED_|PARSE_|PATH_|AMBIGUOUS_|TABLE_OR_VIEW_|SCHEMA_|DATATYPE_MISMATCH)/;
/** A thread that was really interrupted. Hadoop also throws a bare InterruptedIOException for a time-out. */
const INTERRUPTED = /\b(java\.lang\.InterruptedException|ClosedByInterruptException|AbortedException)\b/;

const isBroadcast = ({ name, description = '', failureReason = '' }: Stage): boolean =>
  `${description} ${failureReason}`.includes('broadcast exchange') ||
  /\$1 at FutureTask|^run at ThreadPoolExecutor/.test(name);

/** Before Spark 3.5 the error is not kept, and a time-out shows only as a broadcast that is cancelled on the dot. */
function timedOut({ submittedAt = 0, completedAt = 0 }: Stage, config: Config): boolean {
  const timeoutMs = config.broadcastTimeoutMs;
  return Math.abs(completedAt - submittedAt - timeoutMs) <= Math.max(1000, timeoutMs / 20);
}

function failedBy({ query, jobs, stages }: Unit, reason: string, context: ApplicationContext): FailedBy {
  const onDriver = ON_DRIVER_PATTERNS.find(({ pattern }) => pattern.test(reason))?.id;
  const [said, endings] = [endingIn(reason), stages.map(endingOf)];
  if (query?.error && onDriver?.startsWith('broadcast')) return onDriver;
  if (endings.includes('aborted')) return 'tasks';
  if (said === 'aborted')
    return context.scope.kind === 'stage' || endedInAnother(reason, context) ? 'tasks' : 'unlisted-tasks';
  const broadcast = stages.find(isBroadcast);
  if (!query?.error && broadcast && timedOut(broadcast, new Config(context.app, query))) return 'broadcast-timeout';
  if (onDriver ?? said) return onDriver ?? (said === 'cancelled' ? said : 'shut-down');
  // A query that fails by itself has its jobs cancelled too. Only stop() interrupts a stream, and its error wraps that.
  if (query?.error && batchOf(query.description)) {
    if (endings.includes('shut-down')) return 'shut-down';
    if (stages.some(({ failureReason = '' }) => / was stopped$/m.test(failureReason)) || INTERRUPTED.test(reason))
      return 'cancelled';
  }
  if (!reason) return query?.cutOff ? 'shut-down' : 'unseen';
  if (REFUSED.test(reason)) return 'analysis';
  return jobs.length && !stages.length && context.missing.dropped ? 'unlisted-tasks' : 'error';
}

/** Whether an error only passes on that of a listed stage, as it does from another thread or from Python. */
const endedInAnother = (error: string, { stages }: ApplicationContext): boolean =>
  stages.some((stage) => isAborted(stage) && quotes(error, stage.failureReason));

function quotes(outer: string, inner = ''): boolean {
  const opening = messagesOf(inner)[0]?.slice(0, 120);
  return opening !== undefined && outer.includes(opening);
}

/** A nested execution fails the one around it. Spark's own list gives neither its root nor, always, its error. */
function isNestedIn(outer: Query, inner: Query): boolean {
  const [[from, to] = [0, 0]] = spanOfQuery(outer);
  const isWithin = spanOfQuery(inner).some((own) => from <= own[0] && own[1] <= to);
  if (outer.id >= inner.id || !isWithin) return false;
  if (inner.rootId !== undefined && inner.rootId === outer.rootId) return true;
  return !inner.error || quotes(outer.error ?? '', inner.error);
}

/** The queries that the application's end cut off. One that other work followed has only lost its last event. */
function cutOffIn({ queries = [], jobs = [] }: ApplicationContext): Query[] {
  const open = queries.filter(({ cutOff, description }) => cutOff && !batchOf(description));
  const own = new Set(open.flatMap(({ jobIds }) => jobIds));
  const lastAt = maxBy(
    jobs.filter(({ id, status }) => status === 'succeeded' && !own.has(id)),
    ({ submittedAt = 0 }) => submittedAt,
  )?.submittedAt;
  return open.filter(({ submittedAt = 0 }) => submittedAt >= (lastAt ?? 0));
}

export function failedWorkIn(context: ApplicationContext): FailedWork[] {
  const { jobs = [], queries = [], stages, lineage } = context;
  const units = new Map<Query | Job | Stage, Unit>();
  const cutOff = cutOffIn(context);
  const failedQueries = queries.filter((query) => query.error !== undefined || cutOff.includes(query));
  const outermost = (query: Query): Query => failedQueries.find((outer) => isNestedIn(outer, query)) ?? query;
  function unitOf(subject: Query | Job | Stage, query?: Query): Unit {
    const unit = units.get(subject) ?? { query, jobs: [], stages: [] };
    units.set(subject, unit);
    return unit;
  }
  const unitOfJob = (job: Job): Unit => {
    const own = lineage.queryOf(job);
    const query = own && outermost(own);
    return unitOf(query ?? job, query);
  };
  for (const query of failedQueries.map(outermost)) unitOf(query, query);
  for (const job of jobs.filter(({ status }) => status === 'failed')) unitOfJob(job).jobs.push(job);
  for (const stage of stages.filter(({ status }) => status === 'failed')) {
    const job = lineage.jobOf(stage);
    const { completedAt = 0 } = stage;
    const around = job
      ? undefined
      : failedQueries.find((query) =>
          spanOfQuery(query).some(([from, to]) => from <= completedAt && completedAt <= to),
        );
    // The end of a job that a shut-down cancels may not reach the log. A stage that was retried did not end its job.
    const diedHere = endingOf(stage) === 'shut-down';
    if (job && (job.status === 'failed' || diedHere)) unitOfJob(job).stages.push(stage);
    else if (around || diedHere) unitOf(around ?? stage, around).stages.push(stage);
  }
  return [...units.values()].map((unit) => {
    const reason = unit.query?.error || unit.stages.find(({ failureReason }) => failureReason)?.failureReason || '';
    return { ...unit, reason, by: failedBy(unit, reason, context), broadcast: unit.stages.find(isBroadcast) };
  });
}
