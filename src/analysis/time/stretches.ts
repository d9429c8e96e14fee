// The stretches in which no stage was active, and what the calls and plans around each say of it.

import { sumBy } from '../../lib/stats.ts';
import type { Job } from '../../model/application.ts';
import { isBatch, isReaderCall } from '../../model/call-site.ts';
import type { Query } from '../../model/query.ts';
import type { Lineage } from '../context/lineage.ts';
import type { Activity, Stretch } from './activities.ts';
import { isSession, type Lists, startedUpAt } from './period.ts';
import type { Segment } from './segments.ts';

export const lengthOf = ({ from, to }: Pick<Segment, 'from' | 'to'>): number => to - from;

const BRINGS_ROWS = /^(collect\w*|toPandas|toArrow|toLocalIterator|take\w*|head|tail|countBy\w+)\b/;
/** Spark analyses the whole plan again for each call that adds to it. */
const WIDE_COLUMNS = 100;
const MANY_OPERATORS = 150;

/** How large a plan is, if it is large enough to be slow to build. */
export function planSize({ plan = [] }: Query): string | undefined {
  const width = Math.max(0, ...plan.map(({ op }) => (op.kind === 'project' ? (op.width ?? 0) : 0)));
  if (plan.length >= MANY_OPERATORS) return `${plan.length} operators`;
  return width >= WIDE_COLUMNS ? `${width} columns` : undefined;
}

const wrote = (job: Job, lineage: Lineage): boolean => lineage.stagesOf([job]).some(({ totals }) => totals.outputBytes);

function inQuery(segment: Segment, query: Query, lineage: Lineage): Activity {
  const [begun, goesOn] = [segment.before, segment.next].map((job) => job && query.jobIds.includes(job.id));
  const ops = query.plan?.map(({ op }) => op) ?? [];
  if (!query.jobIds.length) return 'command';
  if (!begun || !segment.before) return 'planning';
  if (!goesOn && wrote(segment.before, lineage)) return 'commit';
  const broadcasts = ops.flatMap((op) => (op.kind === 'boundary' ? (op.broadcast ?? []) : []));
  const buildMs = sumBy(broadcasts, ({ buildMs = 0, sendMs = 0 }) => buildMs + sendMs);
  if (buildMs >= lengthOf(segment) / 2 || (broadcasts.length && /broadcast/i.test(query.error ?? '')))
    return 'broadcast';
  if (goesOn) return 'planning';
  return ops.some(({ kind }) => kind === 'write') ? 'commit' : 'results';
}

function betweenQueries({ before, next }: Segment, lineage: Lineage): Activity {
  const nextQuery = lineage.queryOf(next);
  if (nextQuery && planSize(nextQuery)) return 'building';
  if (before && !lineage.queryOf(before) && wrote(before, lineage)) return 'commit';
  if (before && BRINGS_ROWS.test(lineage.actionOf(before))) return 'collect';
  return next && !nextQuery && isReaderCall(next.name ?? '') ? 'listing' : 'code';
}

export function stretchesOf(segments: Segment[], lists: Lists, lineage: Lineage): Stretch[] {
  const { app, scope, jobs } = lists;
  const [session, readyAt] = [isSession(lists), startedUpAt(app)];
  const hasHudi = lists.stages.some(({ library }) => library === 'Hudi');
  const firstStageAt = segments.find(({ part }) => part !== 'driver')?.from ?? Number.POSITIVE_INFINITY;
  const lastStageAt = segments.findLast(({ part }) => part !== 'driver')?.to ?? 0;
  const isStartUp = ({ to }: Segment): boolean => scope.kind === 'application' && to <= Math.min(readyAt, firstStageAt);
  function activityOf(segment: Segment): Activity {
    const { from, query, before, next } = segment;
    if (isStartUp(segment)) return 'start-up';
    if (segment.inJob) return 'scheduling';
    if (
      hasHudi &&
      (query || !session) &&
      [before, next].every((job) => job && lineage.stagesOf([job])[0]?.library === 'Hudi')
    )
      return 'hudi';
    if (query) return inQuery(segment, query, lineage);
    if (session || [before, next].some((job) => isBatch(job?.description))) return 'rest';
    if (app.endedAt === undefined && (jobs ? !next : from >= lastStageAt)) return 'open';
    return betweenQueries(segment, lineage);
  }

  const stretches: Stretch[] = [];
  const goesOn = (first: Segment, segment: Segment | undefined): boolean =>
    segment?.part === 'driver' &&
    segment.query === first.query &&
    segment.inJob === first.inJob &&
    isStartUp(segment) === isStartUp(first);
  for (let at = 0; at < segments.length; at += 1) {
    const [first, firstAt] = [segments[at] as Segment, at];
    if (first.part !== 'driver') continue;
    while (goesOn(first, segments[at + 1])) at += 1;
    const [{ from, query, before, next }, { to }] = [first, segments[at] as Segment];
    const stretch = { from, to, query, before, next, activity: activityOf(to === first.to ? first : { ...first, to }) };
    for (const segment of segments.slice(firstAt, at + 1)) segment.stretch = stretch;
    stretches.push(stretch);
  }
  return stretches;
}

/** "between collect at job.py:40 and parquet()". */
export function placeOf({ query, before, next }: Stretch, lineage: Lineage): string {
  if (query) return `in query ${query.id}`;
  const [earlier, later] = [before, next].map((job) => job && lineage.actionOf(job));
  if (earlier && later) return earlier === later ? `between two calls of ${later}` : `between ${earlier} and ${later}`;
  return earlier ? `after ${earlier}` : later ? `before ${later}` : '';
}
