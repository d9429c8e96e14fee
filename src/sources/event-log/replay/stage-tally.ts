// One attempt of a stage, as its events arrive. It keeps summaries and outliers, not tasks.

import { libraryOf, upkeepIn } from '../../../model/call-site.ts';
import { withoutFrames } from '../../../model/stack-trace.ts';
import type { Metrics, Spread, Stage, Task } from '../../../model/stage.ts';
import { METRICS, stageKey } from '../../../model/stage.ts';
import { dagOf } from '../../dag.ts';
import type { Accumulated } from '../event-log.ts';
import type { RddInfo, StageInfo } from './events.ts';
import { Series } from './series.ts';
import { errorOf } from './task-error.ts';
import type { TaskEnd } from './task-events.ts';

/** As many as are read from a Spark UI. */
const SLOWEST_COUNT = 50;
/** Up to this many failures are all kept. Of more, an even sample of at least half as many. */
const MOST_FAILURES = 120;

export const TASKS_LOST =
  'The log lacks some tasks: Spark drops events when its queue is full (spark.scheduler.listenerbus.eventqueue.capacity).';

interface Scope {
  name?: unknown;
  parent?: Scope;
}

/** An RDD's scope is JSON in a string, with the scopes around it nested in it. The outermost comes first. */
function scopesOf({ Scope: text }: RddInfo): string[] {
  const names: string[] = [];
  for (let scope: Scope | undefined = JSON.parse(text || 'null'); scope; scope = scope.parent)
    names.unshift(String(scope.name));
  return names;
}

const persists = ({ 'Storage Level': level }: RddInfo): boolean =>
  Boolean(level?.['Use Disk'] || level?.['Use Memory']);

/** An object that was filled key by key takes several times the memory of this copy. */
const compacted = <T>(value: T): T => JSON.parse(JSON.stringify(value));

const runMsOf = (task: Task | undefined): number => task?.metrics.runMs ?? 0;

/** What is needed only until the last task has ended. */
interface Open {
  series: Series[];
  /** The indexes that have succeeded, 32 to a number. */
  done: number[];
}

export class StageTally {
  readonly stage: Stage;
  /** SQL metrics by accumulator id: one value for each task index. */
  readonly accumulated = new Map<number, Accumulated>();
  private readonly key: string[];
  private readonly totals: (number | undefined)[] = [];
  private slowest: Task[] = [];
  private failures: Task[] = [];
  private lastFailure: TaskEnd | undefined;
  private failuresSeen = 0;
  private failureStride = 1;
  private open: Open | undefined;

  constructor(info: StageInfo) {
    const rdds = (info['RDD Info'] ?? []).toSorted((a, b) => a['RDD ID'] - b['RDD ID']);
    this.stage = {
      id: info['Stage ID'],
      attempt: info['Stage Attempt ID'] ?? 0,
      status: 'pending',
      name: info['Stage Name'] ?? '',
      tasks: { total: info['Number of Tasks'], succeeded: 0, running: 0, failed: 0, killed: 0 },
      totals: {},
      library: libraryOf(info.Details, info['Stage Name']),
      profile: info['Resource Profile Id'] || undefined,
      dag: dagOf(
        rdds.flatMap(scopesOf),
        rdds.map((rdd) => ({
          id: rdd['RDD ID'],
          name: rdd.Name ?? '',
          callSite: rdd.Callsite ?? undefined,
          parentIds: rdd['Parent IDs'] ?? [],
          cached: persists(rdd),
          barrier: Boolean(rdd.Barrier),
        })),
      ),
      rddIds: info['RDD Info']?.map((rdd) => rdd['RDD ID']),
      precision: 'exact',
    };
    this.key = [stageKey(this.stage)];
  }

  submit(info: StageInfo, description: string | undefined): void {
    const upkeep = upkeepIn(description, info.Details) ?? this.stage.dag?.upkeep;
    Object.assign(this.stage, { status: 'unfinished', description, upkeep, submittedAt: info['Submission Time'] });
    this.stage.tasks.total = info['Number of Tasks'];
    this.open = { series: METRICS.map(() => new Series()), done: [] };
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
    for (const [at, metric] of METRICS.entries()) {
      const value = task.metrics[metric];
      if (value === undefined) continue;
      if (series) series[at]?.add(value);
      else this.totals[at] = (this.totals[at] ?? 0) + value;
    }
    if (task.status === 'success') this.succeed(end);
    else if (task.status === 'failed') this.fail(end);
  }

  private succeed({ task, eachUpdate }: TaskEnd): void {
    const { slowest, accumulated, key } = this;
    if (slowest.length < SLOWEST_COUNT || runMsOf(task) > runMsOf(slowest.at(-1))) {
      slowest.splice(slowest.findLastIndex((other) => runMsOf(other) >= runMsOf(task)) + 1, 0, task);
      slowest.length = Math.min(slowest.length, SLOWEST_COUNT);
    }
    const done = this.open?.done ?? [];
    const [word, bit] = [task.index >>> 5, 1 << (task.index & 31)];
    if ((done[word] ?? 0) & bit) return;
    done[word] = (done[word] ?? 0) | bit;
    this.stage.tasks.succeeded += 1;
    eachUpdate((id, value) => {
      const known = accumulated.get(id);
      if (!known) return void accumulated.set(id, { total: value, max: value, stages: key });
      known.total += value;
      if (value > known.max) known.max = value;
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
    const rows: Metrics[] = [{}, {}, {}, {}, {}];
    for (const [at, metric] of METRICS.entries()) {
      const series = open.series[at];
      for (const [place, value] of series?.quartiles().entries() ?? []) (rows[place] as Metrics)[metric] = value;
      if (series && rows[0]?.[metric] !== undefined) totals[at] = (totals[at] ?? 0) + series.total;
    }
    const [min, q1, median, q3, max] = compacted(rows);
    if (stage.tasks.succeeded) stage.spread = { min, q1, median, q3, max } as Spread;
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

  result(): Stage {
    this.close();
    const { stage, totals, slowest, failures, lastFailure, wallMs } = this;
    const { total, succeeded, running } = stage.tasks;
    // A later attempt is also ended by tasks of the one before.
    const tasksDropped = stage.status === 'complete' && !stage.attempt && succeeded < total;
    const unmeasured = succeeded > 0 && stage.spread?.max.runMs === undefined;
    const known = METRICS.flatMap((metric, at) => {
      const sum = totals[at] ?? (succeeded ? undefined : 0);
      return sum === undefined || metric === 'schedulerDelayMs' || metric === 'peakMemoryBytes' ? [] : [[metric, sum]];
    });
    return {
      ...stage,
      tasks: { ...stage.tasks, running: Math.max(0, running) },
      wallMs,
      totals: compacted(Object.fromEntries(known)),
      slowest: slowest.length || !succeeded ? slowest : undefined,
      failures: lastFailure ? [...failures, { ...lastFailure.task, error: errorOf(lastFailure.reason) }] : failures,
      tasksDropped,
      gap: gapOf(tasksDropped, unmeasured, stage),
    };
  }
}

function gapOf(tasksDropped: boolean, unmeasured: boolean, { spread }: Stage): string | undefined {
  if (tasksDropped) return TASKS_LOST;
  if (unmeasured) return 'The log has no metrics for its tasks.';
  return spread ? undefined : 'No task has succeeded.';
}
