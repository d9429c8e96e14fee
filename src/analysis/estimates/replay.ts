// Replays an application's stages with a change, to see how much sooner it ends. Stages that run together share the cores, and a
// stage begins as long after those that had ended before it as it really did.

import { memoised } from '../../lib/memoised.ts';
import type { Span } from '../../lib/spans.ts';
import { coveredMs } from '../../lib/spans.ts';
import { sumBy, unique } from '../../lib/stats.ts';
import type { Application } from '../../model/application.ts';
import type { Stage } from '../../model/stage.ts';
import { stageKey } from '../../model/stage.ts';
import { busyMs, coresOf } from '../context/cores.ts';

/** A stage as it would be with the cores to itself. */
export interface Load {
  ms: number;
  workMs: number;
}

/** What a change makes of a stage. */
export type Change = (load: Load, stage: Stage) => Load;

interface Timed extends Load {
  stage: Stage;
  /** How many of its group had ended when it was submitted, and how long before. */
  after: number;
  gapMs: number;
  /** Its place in the order in which they ended. */
  place: number;
}

/** Stages that overlap. Between two groups the application only waits for its driver. */
interface Group {
  loads: Timed[];
  cores: number;
  /** As they really ran. */
  ms: number;
}

const submittedAt = ({ submittedAt, firstLaunchAt = 0 }: Stage): number => submittedAt ?? firstLaunchAt;
const endedAt = ({ completedAt = 0 }: Stage): number => completedAt;
const launchedAt = ({ firstLaunchAt = 0 }: Stage): number => firstLaunchAt;

/** All the work that had been done by each moment at which a stage began or ended, taking each to work evenly. */
function workDoneBy(stages: Stage[]): Map<number, number> {
  const edges: { at: number; change: number }[] = [];
  for (const stage of stages) {
    const rate = (busyMs(stage) ?? 0) / Math.max(1, endedAt(stage) - launchedAt(stage));
    edges.push({ at: launchedAt(stage), change: rate }, { at: endedAt(stage), change: -rate });
  }
  const done = new Map<number, number>();
  let [now, rate, total] = [0, 0, 0];
  for (const { at, change } of edges.sort((a, b) => a.at - b.at)) {
    total += rate * (at - now);
    [now, rate] = [at, rate + change];
    done.set(at, total);
  }
  return done;
}

function groupOf(stages: Stage[], { executors }: Application): Group {
  const cores = Math.max(...stages.map((stage) => coresOf(stage, executors) ?? Number.POSITIVE_INFINITY));
  const [byEnd, done] = [stages.toSorted((a, b) => endedAt(a) - endedAt(b)), workDoneBy(stages)];
  const places = new Map(byEnd.map((stage, place) => [stage, place]));
  let after = 0;
  const loads = stages.map((stage): Timed => {
    const { firstLaunchAt = 0, completedAt = 0, tasks, spread } = stage;
    const [wallMs, workMs] = [completedAt - firstLaunchAt, busyMs(stage) ?? 0];
    const othersMs = Math.max(0, (done.get(completedAt) ?? 0) - (done.get(firstLaunchAt) ?? 0) - workMs);
    const leastMs = Math.max(spread?.max.runMs ?? 0, workMs / Math.max(1, Math.min(cores, tasks.total)));
    while (byEnd[after] !== stage && endedAt(byEnd[after] as Stage) <= submittedAt(stage)) after += 1;
    const sinceAt = after ? endedAt(byEnd[after - 1] as Stage) : submittedAt(stages[0] as Stage);
    const ms = Math.min(wallMs, Math.max(leastMs, wallMs - othersMs / cores));
    return {
      stage,
      ms,
      workMs: Math.min(workMs, ms * cores) || 0,
      after,
      gapMs: submittedAt(stage) - sinceAt,
      place: places.get(stage) ?? 0,
    };
  });
  return { loads, cores, ms: lengthOf(loads, cores) };
}

function lengthOf(loads: Timed[], cores: number, change: Change = (load) => load): number {
  const [first] = loads;
  if (first && loads.length === 1) {
    const { ms, workMs } = change(first, first.stage);
    return Math.max(ms, workMs / cores);
  }
  const ended = new Set<number>();
  /** When the first so many, in their real order, had all ended. */
  const clearedAt = [0];
  let open: { place: number; from: number; leftMs: number; cores: number }[] = [];
  let [now, next] = [0, 0];
  while (ended.size < loads.length) {
    for (let load = loads[next]; load && load.after < clearedAt.length; load = loads[++next]) {
      const { ms, workMs } = change(load, load.stage);
      const leftMs = Math.max(ms, workMs / cores);
      open.push({
        place: load.place,
        from: (clearedAt[load.after] ?? 0) + load.gapMs,
        leftMs,
        cores: workMs / leftMs || 0,
      });
    }
    const running = open.filter(({ from }) => from <= now);
    const pace = Math.min(1, cores / sumBy(running, (one) => one.cores));
    const until = Math.min(...open.map(({ from, leftMs }) => (from > now ? from : now + leftMs / pace)));
    for (const one of running) {
      one.leftMs = now + one.leftMs / pace <= until ? 0 : one.leftMs - (until - now) * pace;
      if (one.leftMs <= 0) ended.add(one.place);
    }
    now = until;
    open = open.filter(({ place }) => !ended.has(place));
    while (ended.has(clearedAt.length - 1)) clearedAt.push(now);
  }
  return now;
}

export interface Added {
  ms: number;
  coreMs: number;
}

export class ApplicationReplay {
  private readonly groups = new Map<string, Group>();
  private readonly inOrder: Group[];

  constructor(stages: Stage[], app: Application) {
    const timed = stages
      .filter((stage) => Number(stage.completedAt) > Number(stage.firstLaunchAt))
      .sort((a, b) => submittedAt(a) - submittedAt(b));
    const runs: Stage[][] = [];
    let until = 0;
    for (const stage of timed) {
      if (submittedAt(stage) >= until) runs.push([]);
      runs.at(-1)?.push(stage);
      until = Math.max(until, endedAt(stage));
    }
    this.inOrder = runs.map((run) => groupOf(run, app));
    for (const group of this.inOrder) for (const { stage } of group.loads) this.groups.set(stageKey(stage), group);
  }

  has(key: string): boolean {
    return this.groups.has(key);
  }

  /** `keys` are the stages that the change touches. */
  savedBy(keys: string[], change: Change): number {
    const touched = unique(keys.flatMap((key) => this.groups.get(key) ?? []));
    return Math.max(
      0,
      sumBy(touched, (group) => group.ms - lengthOf(group.loads, group.cores, change)),
    );
  }

  /** How much longer the stages would take on other cores, and how much longer those would be held. No stage had more than `most`. */
  addedOn(most: number, coresFor: (had: number) => number, changeOn: (had: number, cores: number) => Change): Added {
    const added = { ms: 0, coreMs: 0 };
    for (const group of this.inOrder) {
      const had = Math.min(most, group.cores);
      const cores = coresFor(had);
      const ms = lengthOf(group.loads, cores, changeOn(had, cores)) - group.ms;
      added.ms += ms;
      added.coreMs += ms * cores;
    }
    return added;
  }

  /** The part of these spans in which no stage ran. */
  idleIn(spans: Span[]): number {
    if (!spans.length) return 0;
    const running = this.inOrder.flatMap(({ loads }) =>
      loads.map(({ stage }): Span => [launchedAt(stage), endedAt(stage)]),
    );
    return coveredMs([...spans, ...running]) - coveredMs(running);
  }
}

export const replayOf = memoised(
  (stages: Stage[], app: Application): ApplicationReplay => new ApplicationReplay(stages, app),
);
