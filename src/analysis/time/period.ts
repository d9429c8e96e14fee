// The time that an account covers, and the part of it in which nobody was waiting for the application.

import { type Span, spanOf } from '../../lib/spans.ts';
import { SECOND } from '../../lib/units.ts';
import type { Application, Job } from '../../model/application.ts';
import type { Scope } from '../../model/evidence.ts';
import type { Query } from '../../model/query.ts';
import type { Stage } from '../../model/stage.ts';
import { busyMs, coresOf } from '../context/cores.ts';

/** The lists that an account is drawn from, cut down to one scope. */
export interface Lists {
  app: Application;
  scope: Scope;
  /** Unset where they could not be read. */
  jobs?: Job[];
  /** Those that hold the time have their plans. */
  queries?: Query[];
  /** Every stage that is listed, with its totals. */
  stages: Stage[];
  /** How many stages ran that are not among those. */
  missing: { dropped: number; unlisted: number };
}

const latest = (times: (number | undefined)[]): number => times.reduce<number>((a, b) => Math.max(a, b ?? 0), 0);

/** A log that never ended is known up to its last event; for a stage that it cuts, up to the work that was done. */
function lastSeenAt({ app, jobs = [], queries = [], stages }: Lists): number {
  const reached = (stage: Stage): number | undefined =>
    stage.firstLaunchAt && stage.firstLaunchAt + (busyMs(stage) ?? 0) / (coresOf(stage, app.executors) ?? 1);
  return latest([
    ...stages.map((stage) => stage.completedAt ?? reached(stage) ?? stage.submittedAt),
    ...jobs.map(({ submittedAt, completedAt }) => completedAt ?? submittedAt),
    ...queries.map(({ submittedAt }) => submittedAt),
  ]);
}

export const endOf = (lists: Lists): number => Math.round(lists.app.endedAt ?? lists.app.readAt ?? lastSeenAt(lists));

export const endOfQuery = ({ submittedAt, durationMs = 0 }: Query): number | undefined =>
  submittedAt && submittedAt + durationMs;

export const spanOfQuery = (query: Query): Span[] => spanOf(query.submittedAt, endOfQuery(query));

export function periodOf(lists: Lists): Span | undefined {
  const { app, scope, jobs, queries } = lists;
  const end = endOf(lists);
  const spans = {
    application: spanOf(app.startedAt, end),
    job: spanOf(jobs?.[0]?.submittedAt, jobs?.[0]?.completedAt ?? end),
    query: queries?.flatMap(spanOfQuery) ?? [],
    stage: [],
  };
  const [[from, to] = [0, 0]] = spans[scope.kind];
  return Math.min(to, end) > from ? [from, Math.min(to, end)] : undefined;
}

/** Spark's own default wait for executors to register. */
export const REGISTRATION_MS = 30 * SECOND;
/** Starting a session, its catalog and the code generator. */
const FIRST_QUERY_MS = 10 * SECOND;

/** When an ordinary start-up would be over, had no job begun by then. */
export function startedUpAt({ startedAt = 0, executors = [] }: Application): number {
  const addedAt = (some: typeof executors): number => Math.min(...some.flatMap((one) => one.addedAt ?? []));
  const driverAt = executors.find(({ id }) => id === 'driver')?.addedAt ?? startedAt;
  const firstAt = addedAt(executors.filter(({ slots }) => slots > 0));
  return Math.max(driverAt, Math.min(firstAt, driverAt + REGISTRATION_MS)) + FIRST_QUERY_MS;
}

const SESSION_NAME =
  /^(Spark shell|PySparkShell|SparkR|sparklyr|Databricks Shell|SparkSQL::|Thrift JDBC|Spark Connect|livy-session|kyuubi_)|zeppelin|ThriftServer|SparkConnectServer/i;
const SESSION_CALL =
  /<console>|<stdin>|<ipython-input|ipykernel_|<python-input|<command-\d|command-\d+|SparkExecuteStatementOperation|AccessController\.java|SparkConnect|^Spark Connect - /;

/** A shell, a notebook or a SQL server: between commands it waits for a person. */
export function isSession({
  app,
  jobs = [],
}: {
  app: Application;
  jobs?: Pick<Job, 'name' | 'description'>[];
}): boolean {
  return (
    SESSION_NAME.test(app.name) ||
    ['spark.repl.class.uri', 'spark.repl.class.outputDir', 'spark.livy.spark_major_version'].some(
      (key) => app.settings?.[key] !== undefined,
    ) ||
    jobs.some(({ name = '', description = '' }) => SESSION_CALL.test(name) || SESSION_CALL.test(description))
  );
}
