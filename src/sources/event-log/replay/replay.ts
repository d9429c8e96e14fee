// Follows a log's events as Spark's own UI does, so that both give the same model.

import type * as z from 'zod/mini';
import { mapValues } from '../../../lib/stats.ts';
import type { Application, Job } from '../../../model/application.ts';
import { withoutFrames } from '../../../model/stack-trace.ts';
import { ran, type StageRef, stageKey } from '../../../model/stage.ts';
import { NOTICEABLE_MS } from '../../../model/thresholds.ts';
import { withSlots } from '../../slots.ts';
import type { EventLog, LoggedQuery } from '../event-log.ts';
import { FileFault } from '../file.ts';
import { accumulate } from './accumulate.ts';
import * as events from './events.ts';
import { Executors } from './executors.ts';
import { Queries } from './queries.ts';
import { EVENT_START, seemsDamaged, withoutRdds } from './skipping.ts';
import { StageTally } from './stage-tally.ts';
import { readTaskEnd, readTaskStart } from './task-events.ts';

const SQL = 'org.apache.spark.sql.execution.ui.SparkListener';
const EXECUTION_ID = /^\{"Event":"[\w.]+","executionId":(\d+),/;
/** Once this many tasks are kept, a stage that was too short to matter keeps only its spread. */
const ROOM_FOR_TASKS = 100_000;

const APP_ID = 'spark.app.id';
const secondApplication = (): FileFault => new FileFault('holds a second application, or the same one again');

type Handler = (line: string) => void;

const on =
  <T>(
    schema: z.ZodMiniType<T>,
    handle: (event: T, line: string) => void,
    cut = (line: string): string => line,
  ): Handler =>
  (line) =>
    handle(schema.parse(JSON.parse(cut(line))), line);

/** Spark writes the event's name first, so an event that no rule needs is never parsed. */
function eventName(line: string): string {
  if (line.startsWith(EVENT_START) && line.endsWith('}'))
    return line.slice(EVENT_START.length, line.indexOf('"', EVENT_START.length));
  const name: unknown = JSON.parse(line)?.Event;
  if (typeof name !== 'string') throw new SyntaxError('The line is not an event.');
  return name;
}

export class Replay {
  /** How many events there have been, known or not. */
  count = 0;
  hasStarted = false;
  /** Databricks numbers its parts, in an event of its own. */
  rollover: number | undefined;
  private readonly app: Application = { name: '', live: false };
  private readonly jobs = new Map<number, Job>();
  private readonly stages = new Map<string, StageTally>();
  /** By stage id: the jobs that have listed it, its latest attempt, and its query. */
  private readonly ties = new Map<number, { jobs: Job[]; latest?: StageTally; query?: LoggedQuery }>();
  private readonly executors = new Executors();
  private readonly queries = new Queries();
  private keptTasks = 0;
  private heardAt = 0;
  /** Tasks come in long runs of one stage. */
  private recent: StageTally | undefined;
  /** Whether a task or a stage's end has come with no start of its stage. */
  private hasOrphans = false;

  private readonly handlers = new Map<string, Handler>(
    Object.entries({
      SparkListenerLogStart: on(events.LogStart, (event) => this.logStart(event)),
      DBCEventLoggingListenerMetadata: on(events.LogStart, (event) => this.logStart(event)),
      SparkListenerEnvironmentUpdate: on(events.Environment, (event) => {
        const [was, is] = [this.app.settings, event['Spark Properties']];
        if (this.hasStarted && was?.[APP_ID] && is[APP_ID] && was[APP_ID] !== is[APP_ID]) throw secondApplication();
        this.app.settings = is;
      }),
      SparkListenerApplicationStart: on(events.ApplicationStart, (event) => {
        if (this.hasStarted) throw secondApplication();
        this.hasStarted = true;
        Object.assign(this.app, {
          id: event['App ID'] ?? undefined,
          attempt: event['App Attempt ID'] ?? undefined,
          name: event['App Name'] ?? '',
          startedAt: event.Timestamp,
        });
      }),
      SparkListenerApplicationEnd: on(events.ApplicationEnd, (event) => {
        this.app.endedAt = event.Timestamp;
        this.app.exitCode = event.ExitCode ?? undefined;
      }),
      SparkListenerResourceProfileAdded: on(events.ResourceProfile, (event) => {
        const profile = {
          id: event['Resource Profile Id'],
          executor: mapValues(event['Executor Resource Requests'], ({ Amount }) => Amount),
          task: mapValues(event['Task Resource Requests'], ({ Amount }) => Amount),
        };
        this.app.profiles = [...(this.app.profiles ?? []), profile];
      }),
      SparkListenerExecutorAdded: on(events.ExecutorChange, ({ 'Executor ID': id, 'Executor Info': info, Timestamp }) =>
        this.executors.add(id, Timestamp, {
          host: info?.Host ?? '?',
          resources: {
            ...mapValues(info?.Resources, ({ addresses }) => addresses.length),
            cpus: info?.['Total Cores'] ?? 0,
          },
          profile: info?.['Resource Profile Id'],
        }),
      ),
      SparkListenerBlockManagerAdded: on(events.BlockManagerAdded, ({ 'Block Manager ID': manager, ...event }) => {
        this.hear(event.Timestamp);
        this.executors.add(manager['Executor ID'], event.Timestamp, {
          host: manager.Host ?? '?',
          managedHeapBytes: event['Maximum Onheap Memory'],
        });
      }),
      SparkListenerExecutorRemoved: on(events.ExecutorChange, (event) =>
        this.executors.remove(event['Executor ID'], event.Timestamp, event['Removed Reason'] ?? undefined),
      ),
      SparkListenerStageExecutorMetrics: on(events.ExecutorPeaks, (event) =>
        this.executors.peak(event['Executor ID'], event['Executor Metrics']),
      ),
      SparkListenerJobStart: on(events.JobStart, (event) => this.jobStart(event), withoutRdds),
      SparkListenerJobEnd: on(events.JobEnd, (event) => this.jobEnd(event)),
      SparkListenerStageSubmitted: on(events.StageStart, (event) => this.stageStart(event)),
      SparkListenerStageCompleted: on(events.StageEnd, (event) => this.stageEnd(event['Stage Info']), withoutRdds),
      SparkListenerTaskStart: (line: string) => this.taskStart(line),
      SparkListenerTaskEnd: (line: string) => this.taskEnd(line),
      [`${SQL}SQLExecutionStart`]: on(
        events.QueryStart,
        ({ executionId, rootExecutionId, description, time, modifiedConfigs }, line) => {
          const known = {
            rootId: rootExecutionId ?? undefined,
            description: description ?? undefined,
            submittedAt: time,
            settings: modifiedConfigs ?? undefined,
          };
          Object.assign(this.queries.get(executionId), known);
          this.queries.plan(executionId, line);
        },
      ),
      [`${SQL}SQLAdaptiveExecutionUpdate`]: (line: string) =>
        this.queries.plan(
          Number(EXECUTION_ID.exec(line)?.[1] ?? events.QueryUpdate.parse(JSON.parse(line)).executionId),
          line,
        ),
      [`${SQL}SQLExecutionEnd`]: on(events.QueryEnd, (event) => this.queryEnd(event)),
      [`${SQL}DriverAccumUpdates`]: on(events.DriverMetrics, ({ executionId, accumUpdates }) => {
        const { metrics } = this.queries.get(executionId);
        for (const [id, value] of accumUpdates)
          if (value >= 0) metrics.set(id, { total: value, max: value, stages: [] });
      }),
    }),
  );

  /** Throws if the line is not an event, or not in Spark's form. */
  take(line: string): void {
    const name = eventName(line);
    const handle = this.handlers.get(name);
    // Vendors add events of their own.
    if (handle) handle(line);
    else if (seemsDamaged(line)) JSON.parse(line);
    this.count += 1;
  }

  private logStart({ 'Spark Version': version, 'Rollover Number': rollover }: z.infer<typeof events.LogStart>): void {
    // A log's settings and executors come before its application's start, so a second log must be stopped here.
    if (this.hasStarted && !rollover && (rollover === 0 || this.rollover === undefined)) throw secondApplication();
    this.app.sparkVersion ??= version || undefined;
    if (rollover === undefined) return;
    const expected = (this.rollover ?? -1) + 1;
    if (rollover > expected)
      throw new FileFault(`is part ${rollover} of a Databricks log whose part ${expected} is missing`);
    if (rollover < expected) throw new FileFault(`repeats part ${rollover} of a Databricks log`);
    this.rollover = rollover;
  }

  private hear(at = 0): void {
    this.heardAt = Math.max(this.heardAt, at);
  }

  private tiesOf(stageId: number): { jobs: Job[]; latest?: StageTally; query?: LoggedQuery } {
    const ties = this.ties.get(stageId) ?? { jobs: [] };
    this.ties.set(stageId, ties);
    return ties;
  }

  private tallyOf(info: events.StageInfo): StageTally {
    const key = stageKey({ id: info['Stage ID'], attempt: info['Stage Attempt ID'] ?? 0 });
    const tally = this.stages.get(key) ?? new StageTally(info);
    this.stages.set(key, tally);
    return tally;
  }

  private find({ id, attempt }: StageRef): StageTally | undefined {
    if (this.recent?.stage.id !== id || this.recent.stage.attempt !== attempt)
      this.recent = this.stages.get(stageKey({ id, attempt }));
    const tally = this.recent && ran(this.recent.stage) ? this.recent : undefined;
    this.hasOrphans ||= !tally;
    return tally;
  }

  private jobStart({
    'Stage Infos': infos = [],
    Properties: properties,
    ...event
  }: z.infer<typeof events.JobStart>): void {
    const job: Job = {
      id: event['Job ID'],
      stageIds: event['Stage IDs'],
      stagesRun: 0,
      name: infos.toSorted((a, b) => a['Stage ID'] - b['Stage ID']).at(-1)?.['Stage Name'] ?? undefined,
      description: properties?.['spark.job.description'] ?? undefined,
      status: 'running',
      submittedAt: event['Submission Time'],
    };
    this.jobs.set(job.id, job);
    const queryId = Number.parseInt(properties?.['spark.sql.execution.id'] ?? '', 10);
    const query = Number.isNaN(queryId) ? undefined : this.queries.get(queryId);
    query?.jobIds.push(job.id);
    for (const id of job.stageIds) {
      const ties = this.tiesOf(id);
      ties.jobs = [...ties.jobs.filter(({ status }) => status === 'running'), job];
      if (!ties.latest) ties.query = query;
    }
  }

  private jobEnd(event: z.infer<typeof events.JobEnd>): void {
    const job = this.jobs.get(event['Job ID']);
    const status = event['Job Result'].Result === 'JobSucceeded' ? 'succeeded' : 'failed';
    Object.assign(job ?? {}, { status, completedAt: event['Completion Time'] });
  }

  private stageStart({ 'Stage Info': info, Properties: properties }: z.infer<typeof events.StageStart>): void {
    const [tally, ties] = [this.tallyOf(info), this.tiesOf(info['Stage ID'])];
    const jobs = ties.jobs.filter(({ status }) => status === 'running');
    tally.submit(info, properties?.['spark.job.description'] ?? undefined);
    tally.stage.jobIds = jobs.map(({ id }) => id);
    for (const job of jobs) job.stagesRun = (job.stagesRun ?? 0) + 1;
    // A new attempt resets the stage's SQL metrics.
    ties.latest?.accumulated.clear();
    ties.latest = tally;
  }

  private stageEnd(info: events.StageInfo): void {
    const tally = this.find({ id: info['Stage ID'], attempt: info['Stage Attempt ID'] ?? 0 });
    tally?.complete(info);
    if (tally?.isOver) this.close(tally);
  }

  private close(tally: StageTally): void {
    tally.close();
    this.keptTasks += tally.keepTasks(this.keptTasks < ROOM_FOR_TASKS || (tally.wallMs ?? 0) >= NOTICEABLE_MS / 2);
    if (this.ties.get(tally.stage.id)?.query?.gap) tally.accumulated.clear();
  }

  private taskStart(line: string): void {
    const start = readTaskStart(line);
    this.hear(start.launchedAt);
    const tally = this.find(start);
    if (!tally) return;
    tally.launch(start.launchedAt);
    tally.stage.tasks.running += 1;
  }

  private taskEnd(line: string): void {
    const end = readTaskEnd(line);
    const tally = this.find(end.stage);
    this.hear((end.task.launchedAt ?? 0) + (end.task.durationMs ?? 0));
    this.executors.count(end);
    tally?.end(end);
    if (tally?.isOver) this.close(tally);
  }

  private queryEnd({ executionId, time, errorMessage }: z.infer<typeof events.QueryEnd>): void {
    const query = this.queries.get(executionId);
    if (time !== undefined && query.submittedAt !== undefined) query.durationMs = time - query.submittedAt;
    // Before Spark 3.4 the event has no such field, and only a job can have failed.
    const jobFailed = query.jobIds.some((id) => this.jobs.get(id)?.status === 'failed');
    if (errorMessage) query.error = withoutFrames(errorMessage);
    else if (jobFailed && typeof errorMessage !== 'string') query.error = '';
  }

  result(): Omit<EventLog, 'gaps'> & { hasOrphans: boolean } {
    const { app, hasOrphans } = this;
    for (const { latest, query } of this.ties.values())
      for (const [id, more] of latest?.accumulated ?? []) if (query && !query.gap) accumulate(query.metrics, id, more);
    return {
      app: {
        ...app,
        ...(!app.endedAt && { heardAt: this.heardAt }),
        executors: withSlots(this.executors.result(), app),
      },
      jobs: [...this.jobs.values()],
      stages: [...this.stages.values()].map((tally) => tally.result()),
      queries: [...this.queries.byId.values()],
      hasOrphans,
    };
  }
}
