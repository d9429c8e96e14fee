// Finds which stages a list-like page is about, as cheaply as their number allows.
import { type Stage, stageKey } from '../analysis/model.ts';
import { sum } from '../analysis/stats.ts';
import type { PageRef } from '../spark/address.ts';
import { readStageCounts, readStageRowsInSlices } from '../spark/page/stage-list.ts';
import type { SparkSource } from '../spark/source.ts';
import { jobFromRest, type StageClues } from './stage.ts';

/** About Spark's default retention: 4 MB of JSON, or 200 kB on the wire. */
const MAX_LISTED_STAGES = 1200;
const MAX_JOB_PAGES = 12;

export interface Roster {
  stages: Stage[];
  /** Stages that ran and that Spark still holds, listed here or not. */
  total: number;
  evicted: number;
  /** No stage outside `stages` took longer than this. */
  unlistedMaxMs?: number;
  jobOf?: StageClues['jobOf'];
}

export const ran = ({ status }: Pick<Stage, 'status'>): boolean => status !== 'skipped' && status !== 'pending';

/** One entry for each stage attempt; later lists win. */
const merged = (...lists: (Stage[] | undefined)[]): Stage[] => [
  ...new Map(lists.flatMap((list) => list ?? []).map((stage) => [stageKey(stage), stage])).values(),
];

async function wholeApplication(source: SparkSource, open: Document | undefined): Promise<Roster | undefined> {
  const live = await source.live();
  const onPage = open && {
    stages: (await readStageRowsInSlices(open, live)).map(({ stage }) => stage),
    counts: readStageCounts(open),
  };
  const first = onPage ?? (await source.longestStages());
  if (!first) return undefined;
  const { held, evicted } = first.counts;
  const jobOf = (stage: Stage): Promise<number | undefined> => jobFromRest(source, stage);
  const all =
    held && held <= MAX_LISTED_STAGES
      ? await source.rest('stages', (api) => api.stages('active', 'complete', 'failed'))
      : undefined;
  if (all) return { stages: merged(first.stages, all), total: all.length, evicted, jobOf };
  const longest = first.stages.filter(ran).length < held ? (await source.longestStages())?.stages : undefined;
  const times = longest?.flatMap(({ status, wallMs }) => (status === 'complete' ? (wallMs ?? []) : []));
  return {
    stages: merged(longest, first.stages),
    total: held,
    evicted,
    unlistedMaxMs: times?.length ? Math.min(...times) : undefined,
  };
}

async function ofJobs(source: SparkSource, ids: number[]): Promise<Roster | undefined> {
  const pages = await Promise.all(ids.map(async (id) => ({ id, page: await source.jobPage(id) })));
  if (pages.some(({ page }) => !page)) return undefined;
  // A stage that one job ran shows as skipped in the next.
  const listed = pages.flatMap(({ page }) => page?.stages ?? []);
  const stages = merged(listed, listed.filter(ran));
  const unseen = sum(pages.map(({ page }) => (page ? page.counts.held - page.stages.filter(ran).length : 0)));
  const jobOf = async ({ id }: Stage): Promise<number | undefined> =>
    pages.find(({ page }) => page?.stages.some((stage) => stage.id === id && ran(stage)))?.id;
  return { stages, total: stages.filter(ran).length + Math.max(0, unseen), evicted: 0, jobOf };
}

async function ofQuery(source: SparkSource, id: number, open: Document | undefined): Promise<Roster | undefined> {
  const { jobIds } = await source.query(id, open);
  if (jobIds.length <= MAX_JOB_PAGES) return ofJobs(source, jobIds);
  const [roster, jobs] = await Promise.all([
    wholeApplication(source, undefined),
    source.rest('jobs', (api) => api.jobs()),
  ]);
  if (!roster || !jobs) return undefined;
  const ids = new Set(jobs.filter(({ jobId }) => jobIds.includes(jobId)).flatMap(({ stageIds }) => stageIds));
  const stages = roster.stages.filter((stage) => ids.has(stage.id));
  const whole = roster.stages.filter(ran).length >= roster.total;
  return {
    ...roster,
    stages,
    total: whole ? stages.filter(ran).length : ids.size,
    evicted: 0,
    jobOf: (stage) => jobFromRest(source, stage),
  };
}

/** `open` is the page as the user has it; without it, the page is fetched. */
export async function rosterOf(
  source: SparkSource,
  page: Exclude<PageRef, { kind: 'stage' }>,
  open?: Document,
): Promise<Roster | undefined> {
  switch (page.kind) {
    case 'job':
      await source.jobPage(page.id, open);
      return ofJobs(source, [page.id]);
    case 'query':
      return ofQuery(source, page.id, open);
    default:
      return wholeApplication(source, page.kind === 'stages' ? open : undefined);
  }
}
