// Cuts a period wherever anything starts or ends, and says what each piece was.

import { type Span, spanOf } from '../../lib/spans.ts';
import { maxBy, sumBy } from '../../lib/stats.ts';
import type { Job } from '../../model/application.ts';
import { isReceiver } from '../../model/call-site.ts';
import type { Query } from '../../model/query.ts';
import { ran, type Stage } from '../../model/stage.ts';
import { busyMs, coresOf, slotsATask } from '../context/cores.ts';
import { allTasksKnown } from '../context/distribution.ts';
import type { Lineage } from '../context/lineage.ts';
import type { Part } from './parts.ts';
import { type Lists, spanOfQuery, startedUpAt } from './period.ts';

export interface Segment {
  from: number;
  to: number;
  part: Part;
  /** Cores. */
  held: number;
  used: number;
  /** The one that uses the most cores, or has waited longest for one. */
  stage?: Stage;
  job?: Job;
  inJob: boolean;
  /** The innermost. */
  query?: Query;
  /** The last job to end before it, and the first to begin after. */
  before?: Job;
  next?: Job;
}

/** With no more of the cores in use than this, a few tasks are holding the others up. */
const FEW = 0.6;

interface Load {
  span: Span;
  stage: Stage;
  cores: number;
}

/** A stage's totals give only its average. Tasks that are known by themselves are drawn where they ran. */
function loadsOf(stage: Stage, [from, to]: Span, { app }: Lists): Load[] {
  const spread = (workMs: number, end: number): Load => ({
    span: [from, end],
    stage,
    cores: Math.max(workMs / Math.max(1, end - from), stage.status === 'complete' ? 0 : stage.tasks.running),
  });
  const workMs = busyMs(stage) ?? 0;
  const tasks = (stage.status === 'complete' && !stage.tasks.failed ? (stage.slowest ?? []) : []).flatMap(
    ({ launchedAt, durationMs = 0 }) => spanOf(launchedAt, launchedAt && launchedAt + durationMs),
  );
  const asLoad = (span: Span): Load => ({ span, stage, cores: 1 });
  if (tasks.length && allTasksKnown(stage)) return tasks.map(asLoad);
  const typicalMs = stage.spread?.q3.runMs ?? 0;
  const tail = tasks.filter(([start, end]) => end - start >= Math.max(3 * typicalMs, (to - from) / 4));
  if (!tail.length) return [spread(workMs, to)];
  const restMs = Math.max(0, workMs - sumBy(tail, ([start, end]) => end - start));
  const lastStart = Math.max(...tail.map(([start]) => start));
  const restEnd = Math.max(lastStart, from + typicalMs, from + restMs / (coresOf(stage, app.executors) ?? 1));
  return [spread(restMs, Math.min(to, restEnd)), ...tail.map(asLoad)];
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
  const edges: { at: number; apply(): void }[] = [];
  /** What is going on at one moment, in the order in which it began. */
  function track<T>(items: T[], spansOf: (item: T) => Span[]): Set<T> {
    const active = new Set<T>();
    for (const item of items)
      for (const [from, to] of spansOf(item))
        if (to > from)
          edges.push({ at: from, apply: () => active.add(item) }, { at: to, apply: () => active.delete(item) });
    return active;
  }
  const timed = stages.filter((stage) => ran(stage) && stage.submittedAt !== undefined);
  const spanOfJob = ({ submittedAt, completedAt = end }: Job): Span[] => spanOf(submittedAt, completedAt);
  const isPartial = (job: Job): boolean =>
    lineage.stagesOf([job]).filter(({ submittedAt }) => submittedAt !== undefined).length < (job.stagesRun ?? 0);
  const someMissing = missing.dropped + missing.unlisted > 0 || timed.length < stages.filter(ran).length;

  const queued = track(timed, (one) => spanOf(one.submittedAt, one.firstLaunchAt ?? one.completedAt ?? end));
  const running = track(timed, (one) => spanOf(one.firstLaunchAt, one.completedAt ?? end));
  const allLoads = timed
    .flatMap((one) => spanOf(one.firstLaunchAt, one.completedAt ?? end).flatMap((span) => loadsOf(one, span, lists)))
    .map((load) => ({ ...load, cores: load.cores * slotsATask(load.stage, app.executors) }));
  const loads = track(allLoads, ({ span }) => [span]);
  const activeQueries = track(queries, spanOfQuery);
  const activeJobs = track(jobs, spanOfJob);
  const partialJobs = track(someMissing ? jobs.filter(isPartial) : [], spanOfJob);
  const holes = track(withoutJobs(lists, period), (span) => [span]);
  let held = 0;
  for (const { addedAt = start, removedAt = end, slots } of app.executors ?? [])
    edges.push({ at: addedAt, apply: () => (held += slots) }, { at: removedAt, apply: () => (held -= slots) });
  const segments: Segment[] = [];
  let before: Job | undefined;
  let withNext = 0;
  for (const job of jobs) {
    const begin = (): void => {
      for (const segment of segments.slice(withNext)) segment.next = job;
      withNext = segments.length;
    };
    for (const [from, to] of spanOfJob(job))
      edges.push({ at: from, apply: begin }, { at: to, apply: () => (before = job) });
  }
  edges.push({ at: startedUpAt(app), apply: () => undefined }, { at: end, apply: () => undefined });

  function now(): Pick<Segment, 'part' | 'used' | 'stage' | 'job'> {
    const [[waiter], [runner], [job]] = [queued, running, partialJobs];
    if (runner) {
      const each = [...loads];
      const stage = maxBy(each, ({ cores }) => cores)?.stage ?? runner;
      // A stage can only be queuing if the others have every core.
      const used = Math.max(
        waiter ? held : 0,
        sumBy(each, ({ cores }) => cores),
      );
      return { part: used <= FEW * held ? 'few-tasks' : 'work', used: Math.min(used, held || used), stage };
    }
    if (job || holes.size) {
      const isDropped = missing.dropped > 0 && (!job || !missing.unlisted);
      return { part: isDropped ? 'unknown' : 'unread', used: 0, job };
    }
    return { part: waiter ? 'waiting' : 'driver', used: 0, stage: waiter };
  }
  let from = start;
  for (const { at, apply } of edges.sort((a, b) => a.at - b.at)) {
    const to = Math.min(Math.round(at), end);
    if (to > from) {
      const state = now();
      segments.push({
        from,
        to,
        ...state,
        held: Math.max(held, state.used),
        inJob: activeJobs.size > 0,
        query: [...activeQueries].at(-1),
        before,
      });
      from = to;
    }
    apply();
  }
  return segments;
}
