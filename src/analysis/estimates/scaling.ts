// A whole application on other cores: its stages replayed in their order, with the driver's time between them as it was.

import { memoised } from '../../lib/memoised.ts';
import { maxBy, sumBy } from '../../lib/stats.ts';
import { formatDuration, formatPercent } from '../../lib/units.ts';
import { isBatch } from '../../model/call-site.ts';
import type { Prediction } from '../../model/size.ts';
import { type Stage, stageKey, upkeepOf } from '../../model/stage.ts';
import { busyMs, coresPerStep, slotsEach } from '../context/cores.ts';
import { heapOf } from '../context/memory.ts';
import { scheduleOf } from '../context/scheduler.ts';
import type { Account } from '../time/account.ts';
import { lengthOf } from '../time/stretches.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { type Added, type Change, replayOf } from './replay.ts';
import { isOnOneHost, type Slowdown, sharedStartMs, slowdownOf } from './sharing.ts';
import { mayHideCache, usesCache } from './spare-memory.ts';

/** A model that misses the run's own time by more says nothing of another size. */
const WORST_MISS = 0.2;
/** "About as fast", and "about as cheap". */
const ABOUT = 0.1;
const MOST_TIMES = 64;

export interface Scaled extends Prediction {
  slots: number;
  /** Of what the run held. */
  costShare: number;
}

function tasksMs(stage: Stage, cores: number): number {
  const tasks = Math.max(1, stage.tasks.total);
  const count = Math.max(1, Math.min(tasks, Math.round(cores)));
  return scheduleOf(stage)?.timeOn(count) ?? (Math.ceil(tasks / count) * (busyMs(stage) ?? 0)) / tasks;
}

export class Scaling {
  /** The most that the run had. */
  readonly slots: number;
  readonly durationMs: number;
  /** The fewest that it can have, and why, where that is more than one executor's. */
  readonly floor: { slots: number; why?: string };
  private readonly step: number;
  private readonly each: number;
  private readonly cpusASlot: number;
  private readonly oneHost: boolean;
  private readonly startMs: number;
  private readonly known = new Map<number, Scaled>();

  constructor(
    private readonly context: ApplicationContext,
    private readonly account: Account,
  ) {
    const { app, config } = context;
    const largest = maxBy(app.executors ?? [], ({ slots }) => slots);
    this.slots = Math.max(1, Math.round(maxBy(account.segments, ({ held, stage }) => (stage ? held : 0))?.held ?? 0));
    this.durationMs = account.period[1] - account.period[0];
    this.each = config.isLocal && !config.isDatabricks ? 1 : Math.max(1, slotsEach(app.executors));
    this.step = coresPerStep(config, this.each);
    this.cpusASlot = largest?.resources?.cpus ? largest.resources.cpus / largest.slots : config.taskCpus;
    this.oneHost = isOnOneHost(app);
    this.startMs = sharedStartMs(app, context.stages);
    this.floor = this.fewest();
  }

  private fewest(): Scaling['floor'] {
    const { app, stages, config } = this.context;
    const barrier = maxBy(stages, ({ dag, tasks }) => (dag?.barrier ? tasks.total : 0));
    if (barrier?.dag?.barrier)
      return { slots: this.slots, why: `Stage ${barrier.id} is a barrier stage, whose tasks must all run at once.` };
    const caches = usesCache(this.context);
    if (config.isLocal || !(caches || mayHideCache(this.context))) return { slots: this.step };
    const workers = app.executors?.filter(({ taskMs }) => taskMs) ?? [];
    const heaps = sumBy(workers, ({ peakHeapBytes }) =>
      peakHeapBytes ? (2 * peakHeapBytes) / heapOf(config).bytes : 1,
    );
    return {
      slots: Math.min(this.slots, Math.ceil(heaps) * this.each) || this.slots,
      why: caches
        ? 'It caches data, which may not fit in fewer executors.'
        : 'Some stages were not examined. If they cache data, it may not fit in fewer executors.',
    };
  }

  private added(coresFor: (had: number) => number, changeOn: (had: number, cores: number) => Change): Added {
    return replayOf(this.context.stages, this.context.app).addedOn(this.slots, coresFor, changeOn);
  }

  /** By how much the tasks' own times miss the run's. */
  get missMs(): number {
    return this.added(
      (had) => had,
      (had) => (load, stage) => ({ ...load, ms: tasksMs(stage, had) }),
    ).ms;
  }

  private predict(slots: number): Scaled {
    const { config, reports } = this.context;
    const whatIfs = whatIfsIn(reports);
    // Under dynamic allocation the size is a limit, which a stage that had less does not feel.
    const coresFor = (had: number): number =>
      config.scalesExecutors && slots < this.slots ? Math.min(had, slots) : Math.max(1, (had * slots) / this.slots);
    const withTasks = (end: keyof Slowdown): Added =>
      this.added(coresFor, (had, cores) => ({ ms, workMs }, stage) => {
        const { waitsOn, mostTasks = 0 } = (stage.spread && whatIfs.get(stageKey(stage))) ?? {};
        const [tasks, wasMs] = [Math.max(1, stage.tasks.total), tasksMs(stage, had)];
        const split = cores > had ? Math.max(tasks, Math.min(cores, mostTasks)) : tasks;
        const spreadMs = (tasksMs(stage, cores) * tasks) / split;
        // The same work in half the time is twice the tasks at once, on average.
        const slowdown = slowdownOf(stage, wasMs / spreadMs || 1, waitsOn, this.oneHost)[end];
        const isMs = spreadMs * slowdown;
        // What the tasks do not explain is taken to stay the same on any cluster.
        return { ms: ms >= wasMs ? ms + isMs - wasMs : (isMs * ms) / wasMs, workMs: workMs * slowdown };
      });
    const heldMs = (cores: (had: number) => number): number =>
      sumBy(this.account.segments, (one) => (one.held ? cores(one.held) * lengthOf(one) : 0));
    const likely = withTasks('likely');
    const outsideMs = this.account.activeMs - sumBy(['work', 'few-tasks'] as const, (part) => this.account.parts[part]);
    // The driver starts beside them.
    const jvmsOn = (count: number): number => Math.ceil(count / this.each) + 1;
    const startMs = this.startMs * (jvmsOn(slots) / jvmsOn(this.slots) - 1);
    const after = (addedMs: number): number => Math.max(0, Math.round(this.durationMs + addedMs));
    return {
      slots,
      cores: Math.round(slots * this.cpusASlot),
      predictedMs: after(likely.ms + startMs),
      lowMs: after(withTasks('low').ms + Math.min(0, startMs) - OUTSIDE_NOISE * outsideMs),
      highMs: after(withTasks('high').ms + Math.max(0, startMs) + OUTSIDE_NOISE * outsideMs),
      costShare: (heldMs(coresFor) + likely.coreMs) / heldMs((had) => had),
    };
  }

  on(slots: number): Scaled {
    const { durationMs: ms } = this;
    if (slots === this.slots)
      return { slots, cores: Math.round(slots * this.cpusASlot), predictedMs: ms, lowMs: ms, highMs: ms, costShare: 1 };
    if (!this.known.has(slots)) this.known.set(slots, this.predict(slots));
    return this.known.get(slots) as Scaled;
  }

  /** The nearest size from here up that can be asked for. */
  private whole(slots: number): number {
    const step = slots > this.slots ? this.each : this.step;
    return slots === this.slots ? slots : Math.ceil(slots / step) * step;
  }

  /** From the fewest cores up, each about a tenth larger than the last. */
  private *ladder(least = 0): Iterable<Scaled> {
    for (
      let slots = this.whole(Math.min(this.slots, Math.max(least, this.floor.slots)));
      slots <= MOST_TIMES * this.slots;
    ) {
      yield this.on(slots);
      const next = this.whole(Math.ceil(slots * (1 + ABOUT) + 0.01));
      slots = slots < this.slots ? Math.min(next, this.slots) : next;
    }
  }

  /** The smallest size, and so the cheapest, that ends in this time. */
  within(ms: number): Scaled | undefined {
    // Fewer could not do the work in that time, however well it spread.
    const least = Math.floor(sumBy(this.context.stages, busyMs) / ms);
    for (const size of this.ladder(least)) if (size.predictedMs <= ms) return size;
    return undefined;
  }

  /** The cheapest size that is about as fast. It is the run's own, unless another saves something worth having. */
  get cheapest(): Scaled {
    const size = this.within(this.durationMs + ABOUT * this.account.activeMs);
    return size && size.costShare <= 1 - ABOUT ? size : this.on(this.slots);
  }

  /** The largest size that costs about the same. A single machine has only so many CPUs. */
  get roomiest(): Scaled {
    const sizes = (this.context.config.isLocal ? [4, 2] : [16, 8, 4, 2]).map((times) =>
      this.on(this.whole(times * this.slots)),
    );
    return sizes.find(({ costShare }) => costShare <= 1 + 2 * ABOUT) ?? this.on(this.slots);
  }

  get fastest(): Scaled {
    return maxBy([...this.ladder()], ({ predictedMs }) => -predictedMs) ?? this.on(this.slots);
  }
}

/** Starting up, and the driver's own work, differ by this much between two runs. */
const OUTSIDE_NOISE = 0.25;

const whatIfsIn = memoised(
  (reports: ApplicationContext['reports']) => new Map(reports.map(({ stage, whatIf }) => [stageKey(stage), whatIf])),
);

/** The model, or why there is none. */
export const scalingOf = memoised((context: ApplicationContext): Scaling | string => {
  const { account, app, stages, jobs = [] } = context;
  if (!account || !app.executors?.some(({ slots }) => slots)) return 'Its executors or its times are unknown.';
  if (stages.some((stage) => isBatch(stage.description) || upkeepOf(stage) === 'receiver'))
    return 'A stream does not end sooner on more cores: it needs enough of them to keep up.';
  if (account.parts.unread || account.parts.unknown) return 'Not all of its stages could be read.';
  if (stages.some(({ status }) => status === 'running' || status === 'unfinished')) return 'Its work has not finished.';
  if (maxBy(jobs, ({ id }) => id)?.status === 'failed')
    return 'Its last job failed, so the rest of its work is unknown.';
  if (!stages.some(({ status }) => status === 'complete')) return 'No stage has run.';
  if (stages.some(({ profile }) => profile)) return 'Its stages run on several resource profiles.';
  const scaling = new Scaling(context, account);
  const { missMs } = scaling;
  return Math.abs(missMs) > WORST_MISS * account.activeMs
    ? `Replayed on its own cores, it misses its real time by ${formatDuration(Math.abs(missMs))} (${formatPercent(Math.abs(missMs) / account.activeMs)}), so a replay says nothing of other sizes.`
    : scaling;
});
