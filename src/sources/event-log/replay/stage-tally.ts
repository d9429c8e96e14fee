// One attempt of a stage, as its events arrive. It keeps summaries and outliers, not tasks.

import { libraryOf, upkeepIn } from '../../../model/call-site.ts';
import { withoutFrames } from '../../../model/stack-trace.ts';
import type { Stage, Task } from '../../../model/stage.ts';
import { METRICS } from '../../../model/stage.ts';
import type { LoggedStage, StageDetail } from '../event-log.ts';
import { rddIdsIn, upkeepInRdds } from '../rdds.ts';
import type { StageInfo } from './events.ts';
import { Series } from './series.ts';
import { errorOf } from './task-error.ts';
import { metricsFrom, type TaskEnd } from './task-events.ts';

/** As many as are read from a Spark UI. */
const SLOWEST_COUNT = 50;
/** Up to this many failures are all kept. Of more, an even sample of at least half as many. */
const MOST_FAILURES = 120;

export const TASKS_LOST =
  'The log lacks some tasks: Spark drops events when its queue is full (spark.scheduler.listenerbus.eventqueue.capacity).';

/** About what a task takes as JSON. A stage's quartiles take as much as three. */
const TASK_CHARS = 500;
/** These do not add up over tasks. */
const UNSUMMED = [METRICS.indexOf('schedulerDelayMs'), METRICS.indexOf('peakMemoryBytes')];

const runMsOf = (task: Task | undefined): number => task?.metrics.runMs ?? 0;

/** What is needed only until the last task has ended. */
interface Open {
  series: Series[];
  /** The indexes that have succeeded, 32 to a number. */
  done: number[];
}

/** What a stage's start says of it, besides Spark's own description. */
export interface Submission {
  description?: string;
  rdds: string;
  jobIds: number[];
  queryId?: number;
}

export class StageTally {
  readonly stage: Stage;
  /** SQL metrics by accumulator id: one value for each task index. */
  private readonly accumulated = new Map<number, StageDetail['metrics'][number]>();
  private readonly totals: (number | undefined)[] = [];
  private quartiles: number[][] | undefined;
  private slowest: Task[] = [];
  private failures: Task[] = [];
  private lastFailure: TaskEnd | undefined;
  private failuresSeen = 0;
  private failureStride = 1;
  private open: Open | undefined = { series: METRICS.map(() => new Series()), done: [] };

  constructor(
    info: StageInfo,
    private readonly submission: Submission,
  ) {
    const { description, rdds } = submission;
    // Every field is there from the start, which keeps 100,000 of these small.
    this.stage = {
      id: info['Stage ID'],
      attempt: info['Stage Attempt ID'] ?? 0,
      status: 'unfinished',
      name: info['Stage Name'] ?? '',
      description,
      library: libraryOf(info.Details, info['Stage Name']),
      upkeep: upkeepIn(description, info.Details) ?? upkeepInRdds(rdds),
      profile: info['Resource Profile Id'] || undefined,
      failureReason: undefined,
      tasks: { total: info['Number of Tasks'], succeeded: 0, running: 0, failed: 0, killed: 0 },
      submittedAt: info['Submission Time'],
      firstLaunchAt: undefined,
      completedAt: undefined,
      wallMs: undefined,
      totals: {},
      rddIds: rddIdsIn(rdds),
      precision: 'exact',
    };
  }

  complete({
    'Failure Reason': reason,
    'Submission Time': submittedAt,
    'Completion Time': completedAt,
  }: StageInfo): void {
    const failed = typeof reason === 'string';
    Object.assign(this.stage, {
      status: failed ? 'failed' : submittedAt === undefined ? 'skipped' : 'complete',
      failureReason: reason ? withoutFrames(reason) : undefined,
      submittedAt,
      completedAt,
    });
  }

  launch(at: number | undefined): void {
    if (at !== undefined && !(at >= (this.stage.firstLaunchAt ?? Number.NaN))) this.stage.firstLaunchAt = at;
  }

  /** A task can end after its stage. */
  get isOver(): boolean {
    return this.stage.completedAt !== undefined && this.stage.tasks.running <= 0 && this.open !== undefined;
  }

  end(end: TaskEnd): void {
    const { task, resubmitted } = end;
    const { tasks } = this.stage;
    if (task.status === 'failed') tasks.failed += 1;
    if (task.status === 'killed') tasks.killed += 1;
    if (resubmitted) return;
    tasks.running -= 1;
    this.launch(task.launchedAt);
    const series = task.status === 'success' ? this.open?.series : undefined;
    const values = Object.values(task.metrics);
    for (let at = 0; at < values.length; at += 1) {
      const value = values[at];
      if (value === undefined) continue;
      if (series) series[at]?.add(value);
      else this.totals[at] = (this.totals[at] ?? 0) + value;
    }
    if (task.status === 'success') this.succeed(end);
    else if (task.status === 'failed') this.fail(end);
  }

  private succeed({ task, eachUpdate }: TaskEnd): void {
    const { slowest, accumulated } = this;
    if (slowest.length < SLOWEST_COUNT || runMsOf(task) > runMsOf(slowest.at(-1))) {
      slowest.splice(slowest.findLastIndex((other) => runMsOf(other) >= runMsOf(task)) + 1, 0, task);
      slowest.length = Math.min(slowest.length, SLOWEST_COUNT);
    }
    const done = this.open?.done ?? [];
    const [word, bit] = [task.index >>> 5, 1 << (task.index & 31)];
    if ((done[word] ?? 0) & bit) return;
    done[word] = (done[word] ?? 0) | bit;
    this.stage.tasks.succeeded += 1;
    if (this.submission.queryId === undefined) return;
    eachUpdate((id, value) => {
      const known = accumulated.get(id);
      if (!known) return void accumulated.set(id, [id, value, value]);
      known[1] += value;
      if (value > known[2]) known[2] = value;
    });
  }

  /** The first failures are often not like the rest, and the last is the one that ended a stage. */
  private fail(end: TaskEnd): void {
    const sampled = this.failuresSeen % this.failureStride === 0;
    this.failuresSeen += 1;
    this.lastFailure = sampled ? undefined : end;
    if (!sampled) return;
    this.failures.push({ ...end.task, error: errorOf(end.reason) });
    if (this.failures.length <= MOST_FAILURES) return;
    this.failures = this.failures.filter((_, at) => at % 2 === 0);
    this.failureStride *= 2;
  }

  /** Turns the tasks' values into their spread, and lets them go. */
  close(): void {
    const { open, totals, stage } = this;
    if (!open) return;
    this.open = undefined;
    const quartiles = open.series.map((series) => series.quartiles());
    for (const [at, { total }] of open.series.entries())
      if (quartiles[at]?.length) totals[at] = (totals[at] ?? 0) + total;
    if (stage.tasks.succeeded) this.quartiles = quartiles;
  }

  /** Returns how many it keeps. */
  keepTasks(room: boolean): number {
    if (!room) this.slowest = [];
    return this.slowest.length;
  }

  get wallMs(): number | undefined {
    const { completedAt, firstLaunchAt = completedAt } = this.stage;
    return completedAt === undefined || firstLaunchAt === undefined
      ? undefined
      : Math.max(0, completedAt - firstLaunchAt);
  }

  /** About the length of its detail as JSON. */
  get chars(): number {
    return this.submission.rdds.length + TASK_CHARS * (3 + this.slowest.length + this.failures.length);
  }

  result(): LoggedStage {
    this.close();
    const { stage, totals, quartiles, slowest, failures, lastFailure } = this;
    const { rdds, jobIds, queryId } = this.submission;
    const { total, succeeded, running } = stage.tasks;
    // A later attempt is also ended by tasks of the one before.
    const tasksDropped = stage.status === 'complete' && !stage.attempt && succeeded < total;
    stage.tasks.running = Math.max(0, running);
    stage.wallMs = this.wallMs;
    stage.totals = metricsFrom((at) =>
      UNSUMMED.includes(at) ? undefined : (totals[at] ?? (succeeded ? undefined : 0)),
    );
    const detail: StageDetail = {
      quartiles,
      slowest: slowest.length || !succeeded ? slowest : undefined,
      failures: lastFailure ? [...failures, { ...lastFailure.task, error: errorOf(lastFailure.reason) }] : failures,
      rdds,
      metrics: [...this.accumulated.values()],
      gap: gapOf(tasksDropped, quartiles),
    };
    return { row: stage, jobIds, tasksDropped, queryId, detail };
  }
}

function gapOf(tasksDropped: boolean, quartiles: number[][] | undefined): string | undefined {
  if (tasksDropped) return TASKS_LOST;
  if (!quartiles) return 'No task has succeeded.';
  return quartiles[METRICS.indexOf('runMs')]?.length ? undefined : 'The log has no metrics for its tasks.';
}
