// Follows a log's events as Spark's own UI does, so that both give the same model.

import type * as z from 'zod/mini';
import { remembering } from '../../../lib/memoised.ts';
import { mapValues, maxBy } from '../../../lib/stats.ts';
import type { Application, Job, SparkSettings } from '../../../model/application.ts';
import { withoutFrames } from '../../../model/stack-trace.ts';
import { withSlots } from '../../slots.ts';
import type { EventLog } from '../event-log.ts';
import { FileFault } from '../file.ts';
import * as events from './events.ts';
import { Executors } from './executors.ts';
import { Queries } from './queries.ts';
import { briefJobStart, briefStageEnd, EVENT_START, seemsDamaged, withRddsApart } from './skipping.ts';
import { Stages } from './stages.ts';
import { readTaskEnd, readTaskStart } from './task-events.ts';

const SQL = 'org.apache.spark.sql.execution.ui.SparkListener';
const EXECUTION_ID = /^\{"Event":"[\w.]+","executionId":(\d+),/;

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
  private readonly stages = new Stages();
  private readonly executors = new Executors();
  private readonly queries = new Queries();
  private heardAt = 0;
  /** A batch's query, jobs and stages have one description, and all batches the same names and settings. Each is kept once. */
  private readonly texts = remembering((text) => text);
  private readonly settings = remembering((json): SparkSettings => JSON.parse(json));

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
      SparkListenerJobStart: on(events.JobStart, (event) => this.jobStart(event), briefJobStart),
      SparkListenerJobEnd: on(events.JobEnd, (event) => this.jobEnd(event)),
      SparkListenerStageSubmitted: (line: string) => this.stageStart(line),
      SparkListenerStageCompleted: on(
        events.StageEnd,
        (event) => this.stages.complete(event['Stage Info']),
        briefStageEnd,
      ),
      SparkListenerTaskStart: (line: string) => this.taskStart(line),
      SparkListenerTaskEnd: (line: string) => this.taskEnd(line),
      [`${SQL}SQLExecutionStart`]: on(
        events.QueryStart,
        ({ executionId, rootExecutionId, description, time, modifiedConfigs }, line) => {
          const known = {
            rootId: rootExecutionId ?? undefined,
            description: this.shared(description),
            submittedAt: time,
            settings: modifiedConfigs ? this.settings(JSON.stringify(modifiedConfigs)) : undefined,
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
      [`${SQL}DriverAccumUpdates`]: on(events.DriverMetrics, ({ executionId, accumUpdates }) =>
        this.queries.measure(executionId, accumUpdates),
      ),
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

  private shared(text: string | null | undefined): string | undefined {
    return typeof text === 'string' ? this.texts(text) : undefined;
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
      name: this.shared(maxBy(infos, (info) => info['Stage ID'])?.['Stage Name']),
      description: this.shared(properties?.['spark.job.description']),
      status: 'running',
      submittedAt: event['Submission Time'],
      completedAt: undefined,
    };
    this.jobs.set(job.id, job);
    const queryId = Number.parseInt(properties?.['spark.sql.execution.id'] ?? '', 10);
    const query = Number.isNaN(queryId) ? undefined : this.queries.get(queryId);
    query?.jobIds.push(job.id);
    this.stages.listedBy(job, query?.id);
  }

  private jobEnd(event: z.infer<typeof events.JobEnd>): void {
    const job = this.jobs.get(event['Job ID']);
    const status = event['Job Result'].Result === 'JobSucceeded' ? 'succeeded' : 'failed';
    Object.assign(job ?? {}, { status, completedAt: event['Completion Time'] });
  }

  private stageStart(line: string): void {
    const { event, rdds } = withRddsApart(line);
    const { 'Stage Info': info, Properties: properties } = events.StageStart.parse(event);
    info['Stage Name'] = this.shared(info['Stage Name']);
    this.stages.submit(info, { description: this.shared(properties?.['spark.job.description']), rdds });
  }

  private taskStart(line: string): void {
    const start = readTaskStart(line);
    this.hear(start.launchedAt);
    this.stages.taskStart(start);
  }

  private taskEnd(line: string): void {
    const end = readTaskEnd(line);
    this.hear((end.task.launchedAt ?? 0) + (end.task.durationMs ?? 0));
    this.executors.count(end);
    this.stages.taskEnd(end);
  }

  private queryEnd({ executionId, time, errorMessage }: z.infer<typeof events.QueryEnd>): void {
    const query = this.queries.get(executionId);
    if (time !== undefined && query.submittedAt !== undefined) query.durationMs = time - query.submittedAt;
    // Before Spark 3.4 the event has no such field, and only a job can have failed.
    const jobFailed = query.jobIds.some((id) => this.jobs.get(id)?.status === 'failed');
    if (errorMessage) query.error = withoutFrames(errorMessage);
    else if (jobFailed && typeof errorMessage !== 'string') query.error = '';
    this.queries.end(query);
  }

  result(): Omit<EventLog, 'gaps'> & { hasOrphans: boolean } {
    const { app } = this;
    return {
      app: {
        ...app,
        ...(!app.endedAt && { heardAt: this.heardAt }),
        executors: withSlots(this.executors.result(), app),
      },
      jobs: [...this.jobs.values()],
      stages: this.stages.result(),
      queries: [...this.queries.byId.values()],
      hasOrphans: this.stages.hasOrphans,
    };
  }
}
