// How a whole run went: whether it is over, and where its time went.

import { maxBy, sumBy } from '../../lib/stats.ts';
import { SECOND } from '../../lib/units.ts';
import { stageKey } from '../../model/stage.ts';
import type { Account } from '../time/account.ts';
import { isCalm, type Stretch } from '../time/activities.ts';
import { lengthOf } from '../time/stretches.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { flowsOf } from './flows.ts';
import type { Run, RunTime } from './run.ts';

/** The driver's clock may be known only from a Date header. */
const CLOCK_MS = 2 * SECOND;

function isBusy({ app, stages, jobs = [], account }: ApplicationContext): boolean {
  const { endedAt, readAt = Number.POSITIVE_INFINITY } = app;
  if (stages.some(({ status }) => status === 'running' || status === 'unfinished')) return true;
  if (endedAt !== undefined) return false;
  // The account stops where the page was loaded, so it lacks what has run since.
  const ranSince = stages.some(({ completedAt = 0 }) => completedAt > readAt + CLOCK_MS);
  const inQuery = app.live && account?.segments.at(-1)?.query !== undefined;
  return ranSince || inQuery || jobs.some(({ status }) => status === 'running');
}

function stateOf(context: ApplicationContext, failed: boolean): Run['state'] {
  if (failed) return 'failed';
  if (isBusy(context)) return context.app.live ? 'running' : 'cut';
  return context.app.endedAt === undefined ? 'open' : 'ended';
}

function timeOf({ period: [, end], parts, stretches }: Account, ended: boolean): RunTime {
  const spent = (counts: (stretch: Stretch) => boolean): number => sumBy(stretches.filter(counts), lengthOf);
  const isClosing = (stretch: Stretch): boolean => !isCalm(stretch) && stretch.to === end && !stretch.query;
  return {
    startUpMs: spent(({ activity }) => activity === 'start-up'),
    stagesMs: sumBy(['work', 'few-tasks', 'unread', 'unknown'] as const, (part) => parts[part]),
    waitingMs: parts.waiting ?? 0,
    driverMs: spent((stretch) => !isCalm(stretch) && !isClosing(stretch)),
    closingMs: ended ? spent(isClosing) : undefined,
    sinceLastJobMs: ended ? undefined : spent((stretch) => stretch.activity === 'open' || isClosing(stretch)),
  };
}

function actionsOf({ jobs, queries = [] }: ApplicationContext): number | undefined {
  const withJobs = queries.filter(({ jobIds }) => jobIds.length);
  const inQueries = new Set(withJobs.flatMap(({ jobIds }) => jobIds));
  return jobs && withJobs.length + jobs.filter(({ id }) => !inQueries.has(id)).length;
}

/** `failed` says that work failed for good, and not only on a try that Spark repeated. */
export function withCourse(run: Run, context: ApplicationContext, failed: boolean): Run {
  const { account, app, jobs = [] } = context;
  const wentOn = failed && !isBusy(context) && maxBy(jobs, ({ id }) => id)?.status === 'succeeded';
  const working = account?.segments.filter(({ part }) => part === 'work' || part === 'few-tasks') ?? [];
  const ownMs = new Map<string, number>();
  for (const segment of account?.segments ?? []) {
    const key = segment.stage && segment.part !== 'waiting' && stageKey(segment.stage);
    if (key) ownMs.set(key, (ownMs.get(key) ?? 0) + lengthOf(segment));
  }
  return {
    ...run,
    state: stateOf(context, failed && !wentOn),
    failedMidway: wentOn || undefined,
    time: account && timeOf(account, app.endedAt !== undefined),
    actions: actionsOf(context),
    cores: sumBy(working, (one) => one.held * lengthOf(one)) / sumBy(working, lengthOf) || undefined,
    flows: context.queries && flowsOf(context.queries),
    stages: run.stages.map((stage) => ({ ...stage, ownMs: account && (ownMs.get(stageKey(stage)) ?? 0) })),
  };
}
