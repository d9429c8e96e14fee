// Cuts a period wherever anything starts or ends, and says what each piece was.

import { type Span, spanOf } from '../../lib/spans.ts';
import { maxBy, sumBy } from '../../lib/stats.ts';
import { Sweep } from '../../lib/sweep.ts';
import type { Job } from '../../model/application.ts';
import { isReceiver } from '../../model/call-site.ts';
import type { Query } from '../../model/query.ts';
import { ran, type Stage } from '../../model/stage.ts';
import { busyMs, coresOf, slotsATask } from '../context/cores.ts';
import { allTasksKnown } from '../context/distribution.ts';
import type { Lineage } from '../context/lineage.ts';
import type { Stretch } from './activities.ts';
import type { Part } from './parts.ts';
import { endOfQuery, type Lists, startedUpAt } from './period.ts';

export interface Segment extends Omit<Stretch, 'activity'> {
  part: Part;
  /** Cores. */
  held: number;
  used: number;
  /** The one that uses the most cores, or has waited longest for one. */
  stage?: Stage;
  job?: Job;
  inJob: boolean;
  /** The one that it lies in, if it is the driver's. `stretchesOf` sets it. */
  stretch?: Stretch;
}

/** With no more of the cores in use than this, a few tasks are holding the others up. */
const FEW = 0.6;

interface Load {
  from: number;
  to: number;
  stage: Stage;
  cores: number;
}

/** A stage's totals give only its average. Tasks that are known by themselves are drawn where they ran. */
function loadsOf(stage: Stage, [from, to]: Span, { app }: Lists): Load[] {
  const slots = slotsATask(stage, app.executors);
  const spread = (workMs: number, end: number): Load => ({
    from,
    to: end,
    stage,
    cores: slots * Math.max(workMs / Math.max(1, end - from), stage.status === 'complete' ? 0 : stage.tasks.running),
  });
  const workMs = busyMs(stage) ?? 0;
  if (stage.status !== 'complete' || stage.tasks.failed || !stage.slowest) return [spread(workMs, to)];
  const tasks = stage.slowest
    .filter(({ launchedAt }) => launchedAt !== undefined)
    .map(
      ({ launchedAt = 0, durationMs = 0 }): Load => ({
        from: launchedAt,
        to: launchedAt + durationMs,
        stage,
        cores: slots,
      }),
    );
  if (tasks.length && allTasksKnown(stage)) return tasks;
  const typicalMs = stage.spread?.q3.runMs ?? 0;
  const tail = tasks.filter((task) => task.to - task.from >= Math.max(3 * typicalMs, (to - from) / 4));
  if (!tail.length) return [spread(workMs, to)];
  const restMs = Math.max(0, workMs - sumBy(tail, (task) => task.to - task.from));
  const lastStart = Math.max(...tail.map((task) => task.from));
  const restEnd = Math.max(lastStart, from + typicalMs, from + restMs / (coresOf(stage, app.executors) ?? 1));
  return [spread(restMs, Math.min(to, restEnd)), ...tail];
}

/** Where jobs are missing from the list, stages that are missing too may have run. */
function withoutJobs({ jobs, scope, missing }: Lists, [from, to]: Span): Span[] {
  if (!missing.dropped && !missing.unlisted) return [];
  if (!jobs) return [[from, to]];
  if (scope.kind !== 'application') return [];
  const inOrder = jobs.toSorted((a, b) => a.id - b.id);
  return inOrder.flatMap(({ id, submittedAt }, at) => {
    const before = inOrder[at - 1];
    return id > (before?.id ?? -1) + 1 ? spanOf(before?.submittedAt ?? from, submittedAt) : [];
  });
}

export function segmentsOf(lists: Lists, lineage: Lineage, period: Span): Segment[] {
  const { app, queries = [], missing } = lists;
  // A receiver runs through all the rests between its stream's batches.
  const stages = lists.stages.filter(({ description }) => !isReceiver(description));
  const jobs = lists.jobs?.filter(({ description }) => !isReceiver(description)) ?? [];
  const [start, end] = period;
  const timed = stages.filter((stage) => ran(stage) && stage.submittedAt !== undefined);
  const isPartial = (job: Job): boolean =>
    lineage.stagesOf([job]).filter(({ submittedAt }) => submittedAt !== undefined).length < (job.stagesRun ?? 0);
  const someMissing = missing.dropped + missing.unlisted > 0 || timed.length < stages.filter(ran).length;
  const beginOf = (one: Job | Stage | Query): number | undefined => one.submittedAt;
  const endOf = (one: Job | Stage): number => one.completedAt ?? end;

  const queued = new Sweep(timed, beginOf, (one) => one.firstLaunchAt ?? endOf(one));
  const running = new Sweep(timed, (one) => one.firstLaunchAt, endOf);
  const loads = new Sweep(
    timed.flatMap((one) =>
      one.firstLaunchAt === undefined ? [] : loadsOf(one, [one.firstLaunchAt, endOf(one)], lists),
    ),
    (load) => load.from,
    (load) => load.to,
  );
  const activeQueries = new Sweep(queries, beginOf, endOfQuery);
  const activeJobs = new Sweep(jobs, beginOf, endOf);
  const partialJobs = new Sweep(someMissing ? jobs.filter(isPartial) : [], beginOf, endOf);
  const holes = new Sweep(
    withoutJobs(lists, period),
    ([from]) => from,
    ([, to]) => to,
  );
  const executors = new Sweep(
    app.executors ?? [],
    (one) => one.addedAt ?? start,
    (one) => one.removedAt ?? end,
  );
  const sweeps = [queued, running, loads, activeQueries, activeJobs, partialJobs, holes, executors];
  const byBegin = jobs
    .filter((job) => job.submittedAt !== undefined)
    .sort((a, b) => Number(a.submittedAt) - Number(b.submittedAt));
  const byEnd = jobs.filter((job) => job.submittedAt !== undefined).sort((a, b) => endOf(a) - endOf(b));
  const readyAt = Math.round(startedUpAt(app));

  function stateAt(now: number, held: number): Pick<Segment, 'part' | 'used' | 'stage' | 'job'> {
    const [waiter, runner, job] = [queued.at(now)[0], running.at(now)[0], partialJobs.at(now)[0]];
    if (runner) {
      const each = loads.at(now);
      const stage = maxBy(each, ({ cores }) => cores)?.stage ?? runner;
      // A stage can only be queuing if the others have every core.
      const used = Math.max(
        waiter ? held : 0,
        sumBy(each, ({ cores }) => cores),
      );
      return { part: used <= FEW * held ? 'few-tasks' : 'work', used: Math.min(used, held || used), stage };
    }
    if (job || holes.at(now).length) {
      const isDropped = missing.dropped > 0 && (!job || !missing.unlisted);
      return { part: isDropped ? 'unknown' : 'unread', used: 0, job };
    }
    return { part: waiter ? 'waiting' : 'driver', used: 0, stage: waiter };
  }

  const segments: Segment[] = [];
  let [begun, ended, held] = [0, 0, 0];
  for (let from = start; from < end; ) {
    if (from >= executors.changesAt) held = sumBy(executors.at(from), ({ slots }) => slots);
    while (Number(byBegin[begun]?.submittedAt) <= from) begun += 1;
    while (ended < byEnd.length && endOf(byEnd[ended] as Job) <= from) ended += 1;
    const next = byBegin[begun];
    let to = Math.min(end, next?.submittedAt ?? end, readyAt > from ? readyAt : end);
    for (const sweep of sweeps) {
      sweep.at(from);
      to = Math.min(to, sweep.changesAt);
    }
    const { part, used, stage, job } = stateAt(from, held);
    const [inJob, query] = [activeJobs.at(from).length > 0, activeQueries.at(from).at(-1)];
    segments.push({
      from,
      to,
      part,
      held: Math.max(held, used),
      used,
      stage,
      job,
      inJob,
      query,
      before: byEnd[ended - 1],
      next,
      stretch: undefined,
    });
    from = to;
  }
  return segments;
}
