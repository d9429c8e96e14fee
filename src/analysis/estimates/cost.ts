// What the executors held and used, and how much of that a cause wastes.

import { memoised } from '../../lib/memoised.ts';
import { overlapMs, type Span, spanOf } from '../../lib/spans.ts';
import { knownSum, sumBy, unique } from '../../lib/stats.ts';
import { GIB, HOUR } from '../../lib/units.ts';
import type { Executor } from '../../model/application.ts';
import { type Cost, type Price, priced, type Usage } from '../../model/cost.ts';
import { isAlarm, middleOf } from '../../model/finding.ts';
import { type Stage, stageKey } from '../../model/stage.ts';
import { type Cause, stagesIn } from '../../model/stage-report.ts';
import { memoryOf } from '../context/memory.ts';
import { endOf } from '../time/period.ts';
import { type ApplicationContext, hasAllTaskTime } from '../time/wider-contexts.ts';

interface Holding {
  executor: Executor;
  span: Span;
  cores: number;
  gib: number | undefined;
}

const holdingsOf = memoised((context: ApplicationContext): Holding[] => {
  const { executors = [], startedAt, heardAt = 0 } = context.app;
  // Where a log has no end, executors may come and go after its last job.
  const end = executors.reduce(
    (last, one) => Math.max(last, one.removedAt ?? one.addedAt ?? 0),
    Math.max(heardAt, endOf(context)),
  );
  return executors.flatMap((executor) => {
    const { addedAt = startedAt, removedAt = end, resources, slots } = executor;
    const [cores, bytes] = [resources?.cpus ?? slots * context.config.taskCpus, memoryOf(executor, context)];
    return cores
      ? spanOf(addedAt, removedAt).map((span) => ({ executor, span, cores, gib: bytes && bytes / GIB }))
      : [];
  });
});

function usageIn(holdings: Holding[], msOf: (span: Span) => number): Usage {
  const hoursOf = (amountOf: (one: Holding) => number | undefined): number =>
    sumBy(holdings, (one) => (amountOf(one) ?? 0) * Math.max(0, msOf(one.span))) / HOUR;
  return {
    coreHours: hoursOf(({ cores }) => cores),
    gibHours: holdings.every(({ gib }) => gib) ? hoursOf(({ gib }) => gib) : undefined,
  };
}

const lengthOf = ([from, to]: Span): number => to - from;

/** Unset where the executors are unknown. */
export function heldBy(context: ApplicationContext): Usage | undefined {
  const holdings = holdingsOf(context);
  return holdings.length ? usageIn(holdings, lengthOf) : undefined;
}

export const partOf = ({ coreHours, gibHours }: Usage, cores: number, memory = cores): Usage => ({
  coreHours: coreHours * cores,
  gibHours: gibHours && gibHours * memory,
});

function usedCoreHours(context: ApplicationContext): number | undefined {
  const { app, stages, config } = context;
  const cpusOf = ({ profile = 0 }: Stage): number =>
    app.profiles?.find(({ id }) => id === profile)?.task.cpus ?? config.taskCpus;
  if (hasAllTaskTime(context)) return sumBy(stages, (stage) => (stage.totals.runMs ?? 0) * cpusOf(stage)) / HOUR;
  // Executors count the tasks of the stages that are not listed too; the driver's count is of no use.
  const taskMs = config.isLocal ? undefined : knownSum(...(app.executors ?? []).map((one) => one.taskMs));
  return taskMs && (taskMs * config.taskCpus) / HOUR;
}

function usedGibHours(holdings: Holding[]): number | undefined {
  const atPeak = holdings.map((one) => {
    const { peakProcessBytes, peakHeapBytes, taskMs } = one.executor;
    const bytes = peakProcessBytes ?? peakHeapBytes;
    // One that ran no task has no samples, and counts as full.
    return { ...one, gib: bytes ? Math.min(one.gib ?? 0, bytes / GIB) : taskMs ? undefined : one.gib };
  });
  return holdings.some(({ executor }) => executor.peakHeapBytes) ? usageIn(atPeak, lengthOf).gibHours : undefined;
}

/** So many stand for all of a cause's spans, of which a loop can have thousands. */
const SPANS_SAMPLED = 50;

/** Returns the function that says what a cause wastes: what was held where it took its time, for as long as its fix would save. */
export function wastesIn(context: ApplicationContext, price: Price | undefined): (cause: Cause) => Usage | undefined {
  const [holdings, held] = [holdingsOf(context), heldBy(context)];
  const stages = new Map(context.stages.map((stage) => [stageKey(stage), stage]));

  function meanwhile(cause: Cause): Usage {
    const all = unique(stagesIn(cause))
      .flatMap((key) => spanOf(stages.get(key)?.firstLaunchAt, stages.get(key)?.completedAt))
      .concat(cause.during ?? []);
    const spans = all.filter((_, at) => at % Math.ceil(all.length / SPANS_SAMPLED) === 0);
    if (!spans.length && context.account) spans.push(context.account.period);
    const during = usageIn(holdings, (span) => sumBy(spans, (other) => overlapMs(span, other)));
    const ms = cause.saving.range ? middleOf(cause.saving.range) : cause.stakeMs;
    return partOf(during, ms / sumBy(spans, lengthOf) || 0);
  }

  return (cause) => {
    const waste = held && (cause.frees ? partOf(held, cause.frees.cores, cause.frees.memory) : meanwhile(cause));
    return waste?.coreHours || waste?.gibHours ? priced(waste, price) : undefined;
  };
}

interface Savings {
  causes: Cause[];
  /** At the size that is recommended. */
  resized?: Usage;
  /** A run that failed was for nothing. */
  failed: boolean;
}

function wastedShare(held: Usage, unit: 'coreHours' | 'gibHours', { causes, resized, failed }: Savings): number {
  const shareOf = (usage: Usage | undefined): number => Math.min(1, (usage?.[unit] ?? 0) / (held[unit] ?? 0)) || 0;
  // Each fix saves its share of what the others leave.
  const left = causes.filter(isAlarm).reduce((rest, { waste }) => rest * (1 - shareOf(waste)), 1);
  return failed ? 1 : 1 - Math.min(left, resized ? shareOf(resized) : 1);
}

export function costOf(context: ApplicationContext, savings: Savings, isCut: boolean, price?: Price): Cost | undefined {
  const [held, { app, config }] = [heldBy(context), context];
  if (!held) return undefined;
  const removed = app.executors?.filter(({ removedAt }) => removedAt).length;
  const wasted = partOf(held, wastedShare(held, 'coreHours', savings), wastedShare(held, 'gibHours', savings));
  // A Spark UI keeps only so many, and numbers them in order.
  const hasDropped =
    removed === (config.number('spark.ui.retainedDeadExecutors') ?? 100) &&
    app.executors?.some(({ id }, _, all) => Number(id) > all.length);
  return {
    ...priced(held, price),
    usedCoreHours: usedCoreHours(context),
    usedGibHours: usedGibHours(holdingsOf(context)),
    wasted: priced(wasted, price),
    isLeast: isCut || hasDropped || undefined,
  };
}
