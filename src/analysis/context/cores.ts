import { knownSum, sum } from '../../lib/stats.ts';
import type { Executor } from '../../model/application.ts';
import type { Config } from '../../model/config.ts';
import type { Stage } from '../../model/stage.ts';

/** Time that tasks kept cores busy, start-up included. */
export const busyMs = ({ totals }: Stage): number | undefined => knownSum(totals.runMs, totals.deserializeMs);

const slotsFor = ({ profile = 0 }: Stage, { slots, slotsByProfile }: Executor): number =>
  slotsByProfile?.[profile] ?? slots;

/** How many of an executor's own slots one of the stage's tasks fills. A resource profile can give it several cores. */
export function slotsATask(stage: Stage, executors: Executor[] = []): number {
  const executor = stage.profile ? executors.find((one) => slotsFor(stage, one)) : undefined;
  return executor ? executor.slots / slotsFor(stage, executor) : 1;
}

/**
 * The task slots the application had while the stage ran, averaged over that time.
 * Spark forgets old executors, so the tasks seen running side by side set a floor.
 */
export function coresOf(stage: Stage, executors: Executor[] | undefined): number | undefined {
  if (!executors?.length) return undefined;
  const { firstLaunchAt: from, completedAt: to, wallMs } = stage;
  const share = ({ addedAt = 0, removedAt = Number.POSITIVE_INFINITY }: Executor): number => {
    if (from === undefined || to === undefined) return removedAt === Number.POSITIVE_INFINITY ? 1 : 0;
    const end = Math.max(to, from + 1);
    return Math.max(0, Math.min(end, removedAt) - Math.max(from, addedAt)) / (end - from);
  };
  const alive = sum(executors.map((executor) => slotsFor(stage, executor) * share(executor)));
  const seen = wallMs && stage.precision === 'exact' && stage.status === 'complete' ? (busyMs(stage) ?? 0) / wallMs : 0;
  return Math.max(Math.round(alive), Math.min(Math.floor(seen), stage.tasks.total)) || undefined;
}

/** The tasks that the largest executor runs at once; zero when no executor is known. */
export const slotsEach = (executors: Executor[] = []): number => Math.max(0, ...executors.map(({ slots }) => slots));

/** The cores that a cluster shrinks by. Standalone Spark gives an executor any number, unless it is told one. */
export const coresPerStep = (config: Config, coresEach: number): number =>
  config.isStandalone && !config.isDatabricks && !config.scalesExecutors && !config.text('spark.executor.cores')
    ? 1
    : coresEach;
