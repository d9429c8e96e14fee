// Finds which stages an application, a job or a query has, as cheaply as their number allows.

import { knownSum, sum } from '../../lib/stats.ts';
import { plural } from '../../lib/units.ts';
import type { ListScope } from '../../model/evidence.ts';
import type { Gap } from '../../model/gap.ts';
import type { Overview } from '../../model/source.ts';
import { merged, ran, type Stage, withMoreStages } from '../../model/stage.ts';
import { STAGES_A_PAGE } from './address.ts';
import type { JobPage } from './pages/jobs.ts';
import type { StageCounts } from './pages/stage-list.ts';
import type { UiReader } from './reader.ts';
import { jobFromRest, type StageClues } from './stage-evidence.ts';

/** About Spark's default retention: 4 MB of JSON, or 200 kB on the wire. */
const MAX_LISTED_STAGES = 1200;
const MAX_JOB_PAGES = 12;
/** Spark remembers this many executors that have gone. */
const DEAD_EXECUTORS_KEPT = 100;

/** A page of completed stages, sorted by duration, that has not been read. */
interface StagesPage {
  jobId?: number;
  page: number;
}

export interface Listing extends Omit<Overview, 'gaps' | 'more'> {
  gaps?: Gap[];
  /** Where the stages outside `stages` are listed. */
  unreadPages: StagesPage[];
  /** Set when only some of the stages on those pages belong here. */
  onlyIds?: Set<number>;
  jobOf?: StageClues['jobOf'];
}

const pagesOf = ({ held, active, failed }: StageCounts, jobId?: number): StagesPage[] =>
  Array.from({ length: Math.ceil((held - active - failed) / STAGES_A_PAGE) }, (_, at) => ({ jobId, page: at + 1 }));

/** The time of the shortest completed stage on a page that is sorted by duration. */
function shortestMs(stages: Stage[]): number {
  return Math.min(
    ...stages.map(({ status, wallMs }) => (status === 'complete' ? wallMs : undefined) ?? Number.POSITIVE_INFINITY),
  );
}

async function failedTasksOf(reader: UiReader): Promise<number | undefined> {
  const { executors = [] } = await reader.app();
  const forgetsSome = executors.filter(({ removedAt }) => removedAt !== undefined).length >= DEAD_EXECUTORS_KEPT;
  return forgetsSome ? undefined : knownSum(...executors.map(({ failedTasks }) => failedTasks));
}

export const UNKNOWN_LIST: Gap = { kind: 'unclear', reason: 'Spark’s list of stages is in a form that is not known.' };

async function stagesRunIn(reader: UiReader, rows: Stage[]): Promise<number> {
  const jobs = (await reader.jobs()) ?? [];
  return Math.max(rows.filter(ran).length, sum(jobs.map(({ stagesRun = 0 }) => stagesRun)));
}

async function wholeApplication(reader: UiReader, open: Document | undefined): Promise<Listing | undefined> {
  await reader.api();
  const first = await (open ? reader.stageTables(open) : reader.longestStages());
  if (!first) return undefined;
  const { evicted: dropped, active, failed } = first.counts;
  // A page that counts no stage may only be in a form that is not known.
  const held = first.counts.held || (await stagesRunIn(reader, first.stages));
  const jobOf = (stage: Stage): Promise<number | undefined> => jobFromRest(reader, stage);
  const all =
    held && held <= MAX_LISTED_STAGES
      ? await reader.rest(reader.cache.lists.stages, undefined, (api) => api.stages('active', 'complete', 'failed'))
      : undefined;
  if (all) return { stages: merged(first.stages, all), total: all.length, dropped, unreadPages: [], jobOf };
  if (held > first.counts.held)
    return { stages: first.stages, total: held, dropped, unreadPages: [], gaps: [UNKNOWN_LIST] };
  const whole = first.stages.filter(ran).length >= held;
  const longest = whole ? undefined : (await reader.longestStages())?.stages;
  const stages = merged(longest, first.stages);
  const onlyCompletedLeft =
    stages.filter((stage) => ran(stage) && stage.status !== 'complete').length >= active + failed;
  return {
    stages,
    total: held,
    dropped,
    unreadPages: whole ? [] : pagesOf(first.counts),
    unlisted:
      longest && onlyCompletedLeft
        ? { maxMs: shortestMs(longest), failedTasks: await failedTasksOf(reader) }
        : undefined,
  };
}

/** A job's page does not say whether a stage that Spark dropped ran or was skipped. REST does. */
async function droppedFrom(reader: UiReader, id: number, { unknownStages, counts }: JobPage): Promise<number> {
  if (!unknownStages) return 0;
  const stagesRun = (await reader.rest(reader.cache.lists.jobs, id, (api) => api.job(id)))?.stagesRun;
  return Math.min(unknownStages, Math.max(0, (stagesRun ?? Number.POSITIVE_INFINITY) - counts.held));
}

async function ofJobs(reader: UiReader, ids: number[]): Promise<Listing | undefined> {
  const asked = await Promise.all(ids.map(async (id) => ({ id, page: await reader.jobPage(id) })));
  const pages = asked.flatMap(({ id, page }) => (page ? [{ id, ...page }] : []));
  if (ids.length && !pages.length) return undefined;
  // A job has stages, and its page counts those that it lists.
  if (pages.some(({ stages, counts }) => !stages.length || stages.filter(ran).length > counts.held))
    return (
      (await fromLists(reader, ids)) ?? { stages: [], total: 0, dropped: 0, unreadPages: [], gaps: [UNKNOWN_LIST] }
    );
  const unseenIn = ({ counts, stages }: JobPage): number => Math.max(0, counts.held - stages.filter(ran).length);
  // Spark shows a job's latest stages, and the one that matters may be among the others.
  const long = pages.filter(unseenIn);
  const longest = await Promise.all(long.map(async ({ id }) => (await reader.stagesByDuration(id, 1))?.stages));
  // A stage that one job ran shows as skipped in the next.
  const listed = pages.flatMap(({ stages }) => stages);
  const jobOf = async ({ id }: Stage): Promise<number | undefined> =>
    pages.length === 1
      ? pages[0]?.id
      : pages.find(({ stages }) => stages.some((stage) => stage.id === id && ran(stage)))?.id;
  return {
    stages: merged(...longest, listed, listed.filter(ran)),
    total: merged(listed.filter(ran)).length + sum(pages.map(unseenIn)),
    dropped: sum(await Promise.all(pages.map((page) => droppedFrom(reader, page.id, page)))),
    unreadPages: long.flatMap(({ id, counts }) => pagesOf(counts, id).slice(1)),
    jobOf,
  };
}

async function ofQuery(reader: UiReader, id: number, open: Document | undefined): Promise<Listing | undefined> {
  const { jobIds, plan } = await reader.query(id, open);
  if (jobIds.length > MAX_JOB_PAGES) return fromLists(reader, jobIds);
  const listing = await ofJobs(reader, jobIds);
  const mayHaveRun = !plan || plan.some(({ stages, op }) => stages.length || op.kind === 'exchange');
  if (jobIds.length || !listing || !mayHaveRun || (await reader.queries())?.some((one) => one.id === id))
    return listing;
  return { ...listing, gaps: [{ kind: 'unclear', reason: 'The query’s jobs could not be found on its page.' }] };
}

/** Some jobs' stages, picked from all of the application's. */
async function fromLists(reader: UiReader, jobIds: number[]): Promise<Listing | undefined> {
  const [all, allJobs] = await Promise.all([wholeApplication(reader, undefined), reader.jobs()]);
  if (!all || !allJobs) return undefined;
  const jobs = allJobs.filter((job) => jobIds.includes(job.id));
  const onlyIds = new Set(jobs.flatMap(({ stageIds }) => stageIds));
  const stages = all.stages.filter((stage) => onlyIds.has(stage.id));
  const held = stages.filter(ran).length;
  const stagesRun = Math.max(held, knownSum(...jobs.map((job) => job.stagesRun)) ?? onlyIds.size);
  const whole = !all.unreadPages.length;
  const goneJobs = jobIds.length - jobs.length;
  return {
    ...all,
    stages,
    onlyIds,
    total: whole ? held : stagesRun,
    dropped: whole ? Math.min(all.dropped, stagesRun - held) : 0,
    gaps: goneJobs
      ? [
          {
            kind: 'dropped',
            reason: `Spark has dropped ${plural(goneJobs, 'job')} of this query (spark.ui.retainedJobs).`,
          },
        ]
      : all.gaps,
    // Some of those that are not listed may be dropped, not short.
    unlisted: all.dropped ? undefined : all.unlisted,
    jobOf: (stage) => jobFromRest(reader, stage),
  };
}

async function listingOf(reader: UiReader, scope: ListScope, open?: Document): Promise<Listing | undefined> {
  if (scope.kind === 'application') return wholeApplication(reader, open);
  if (scope.kind === 'query') return ofQuery(reader, scope.id, open);
  await reader.jobPage(scope.id, open);
  return ofJobs(reader, [scope.id]);
}

/** `open` is the page that lists the scope's stages, if the user has it open. */
export async function listStages(whole: UiReader, scope: ListScope, open?: Document): Promise<Listing> {
  const reader = whole.tracked();
  const listing = await listingOf(reader, scope, open);
  const { gaps } = reader;
  if (!listing) throw reader.failure('The stages could not be listed.');
  return { ...listing, gaps: [...gaps, ...(listing.gaps ?? [])] };
}

/** The same with its next page read or, if that fails, with the reason and no further page. */
export async function listMore(whole: UiReader, listing: Listing): Promise<Listing> {
  const {
    unreadPages: [next, ...unreadPages],
    stages,
    onlyIds,
    unlisted,
    gaps = [],
  } = listing;
  const reader = whole.tracked();
  const more = next && (await reader.stagesByDuration(next.jobId, next.page))?.stages;
  if (!more)
    return {
      ...listing,
      unreadPages: [],
      gaps: [...gaps, ...reader.gaps.filter(({ reason }) => !gaps.some((gap) => gap.reason === reason))],
    };
  return {
    ...listing,
    stages: withMoreStages(
      stages,
      more.filter(({ id }) => !onlyIds || onlyIds.has(id)),
    ),
    unreadPages,
    unlisted: unlisted && { ...unlisted, maxMs: Math.min(unlisted.maxMs, shortestMs(more)) },
  };
}
