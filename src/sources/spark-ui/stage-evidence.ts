// Gathers the evidence on one stage: from REST where it answers, and from Spark's pages for the rest.

import type { Application } from '../../model/application.ts';
import { isSparksOwn } from '../../model/call-site.ts';
import { Config } from '../../model/config.ts';
import type { StageEvidence } from '../../model/evidence.ts';
import type { Gap } from '../../model/gap.ts';
import type { Query } from '../../model/query.ts';
import type { StageOptions } from '../../model/source.ts';
import { ran, type Stage, type StageRef, stageKey } from '../../model/stage.ts';
import { BUCKET_MIN_BYTES } from '../../model/thresholds.ts';
import { surroundingsOf } from '../surroundings.ts';
import type { JobPage } from './pages/jobs.ts';
import { EVICTED } from './pages/stage-page.ts';
import type { UiReader } from './reader.ts';
import { estimateFrom, SLOWEST, samplesFailures, slowestTasks, withTasks } from './stage-tasks.ts';

/** An early look may raise an alarm, but gives no clean bill. */
export const NOT_YET_READ: Gap = { kind: 'unread', reason: 'The rest is still being read.' };

export interface StageClues {
  /** The stage as a row of a list, or as REST, gave it. */
  listed?: Stage;
  /** The stage as its own page shows it, when that is open. */
  onPage?: Stage;
  /** Finds the stage's job more cheaply than its page would. */
  jobOf?: (stage: Stage) => Promise<number | undefined>;
  /** Gets the evidence so far, before the slower requests. */
  onEstimate?: StageOptions['onEstimate'];
  /** True when the caller goes on to watch the stage, if it is running. */
  watched?: boolean;
}

/** A row knows the status, the counts and the duration; the stage's page knows the tasks. */
function combine(row: Stage | undefined, page: Stage | undefined): Stage | undefined {
  if (!row || !page) return row ?? page;
  const { status, name, description, failureReason, tasks, failuresUnseen } = row;
  return {
    ...page,
    status,
    name,
    description,
    failureReason,
    tasks,
    failuresUnseen,
    wallMs: page.wallMs ?? row.wallMs,
  };
}

/** Spark creates a stage for the first job that needs it; later jobs skip it. */
const firstOf = (ids: number[] | undefined): number | undefined => (ids?.length ? Math.min(...ids) : undefined);

export async function jobFromRest(reader: UiReader, { id }: Stage): Promise<number | undefined> {
  const jobs = await reader.jobs();
  return firstOf(jobs?.filter(({ stageIds }) => stageIds.includes(id)).map((job) => job.id));
}

async function jobOf(
  reader: UiReader,
  stage: Stage,
  clues: StageClues,
): Promise<{ id: number; page?: JobPage } | undefined> {
  const fromPage = async (): Promise<number | undefined> =>
    firstOf((clues.onPage ?? (await reader.stagePage(stage)))?.jobIds);
  const id =
    (await clues.jobOf?.(stage)) ?? (await fromPage()) ?? (clues.onPage ? await jobFromRest(reader, stage) : undefined);
  return id === undefined ? undefined : { id, page: await reader.jobPage(id) };
}

async function queryOf(
  reader: UiReader,
  app: Application,
  stage: Stage,
  job: { id: number; page?: JobPage },
): Promise<Query | undefined> {
  const config = new Config(app);
  const fromLists = async (): Promise<number | undefined> =>
    config.since(3, 0)
      ? (await reader.queries())?.find(({ jobIds }) => jobIds.includes(job.id))?.id
      : (await reader.queryIds())?.get(job.id);
  const id = job.page?.queryId ?? (stage.dag?.sql === false ? undefined : await fromLists());
  if (id === undefined) return undefined;
  const query = await reader.query(id);
  // Earlier queries matter only to a large shuffle of a table, which might be a repeat.
  const readsTable = query.plan?.some(({ op }) => op.kind === 'scan' && (op.path ?? op.table));
  // A stage with many failures has spent its requests on those.
  const large = (stage.totals.shuffleReadBytes ?? 0) >= BUCKET_MIN_BYTES && !samplesFailures(stage);
  if (!readsTable || !config.since(3, 1) || !large) return query;
  return { ...query, earlier: await reader.rest(reader.cache.earlierQueries, id, (api) => api.earlierQueries(id)) };
}

export const stageFromRest = (reader: UiReader, ref: StageRef): Promise<Stage | undefined> =>
  reader.rest(reader.cache.stage(ref).totals, undefined, (api) => api.stage(ref));

/** Asks for what a stage's examination will want first. */
export async function prefetchStage(reader: UiReader, ref: StageRef): Promise<void> {
  // A first estimate needs the tasks and the settings, so the rest queues behind them.
  const afterThose = reader.api([ref, SLOWEST]);
  await Promise.allSettled([
    slowestTasks(reader, ref),
    reader.environment(),
    afterThose.then(() => Promise.all([stageFromRest(reader, ref), reader.app()])),
  ]);
}

async function firstEstimate(reader: UiReader, onPage: Stage): Promise<StageEvidence | undefined> {
  // The page shows only some tasks of a larger stage, and so neither its time nor whether it has ended.
  const timed = onPage.wallMs === undefined ? stageFromRest(reader, onPage) : onPage;
  const [tasks, environment, known] = await Promise.all([slowestTasks(reader, onPage), reader.environment(), timed]);
  const stage = tasks && known?.status === 'complete' ? estimateFrom({ ...known, dag: onPage.dag }, tasks) : undefined;
  return stage && { app: { ...reader.knownApp, ...environment }, stage, gaps: [NOT_YET_READ] };
}

async function evidenceOn(reader: UiReader, seed: Stage, clues: StageClues): Promise<StageEvidence> {
  const { listed, onPage, onEstimate } = clues;
  const early = onEstimate && onPage?.status === 'complete' && (await firstEstimate(reader.tracked(), onPage));
  if (early) onEstimate(early);
  const asking = listed?.precision === 'exact' ? listed : stageFromRest(reader, seed);
  const application = reader.app();
  const exact = await asking;
  const known = exact && { ...exact, dag: onPage?.dag, jobIds: onPage?.jobIds };
  const needs = { always: Boolean(onPage), config: new Config(await application) };
  // A running stage's tasks are left to its watch.
  const watched = known?.status === 'running' && clues.watched;
  const [app, fromRest] = await Promise.all([
    application,
    known && (watched ? { ...known, gap: 'It is still running.' } : withTasks(reader, known, needs)),
  ]);
  if (fromRest?.status === 'skipped' || fromRest?.status === 'pending') return { app, stage: fromRest };
  if (fromRest) onEstimate?.({ app, stage: fromRest, gaps: [NOT_YET_READ] });

  const job = await jobOf(reader, seed, clues);
  let stage = fromRest;
  if (!stage) {
    const same = (one: Stage): boolean => stageKey(one) === stageKey(seed);
    const row = clues.listed ?? job?.page?.stages.find(same) ?? (await reader.longestStages())?.stages.find(same);
    stage = combine(row, clues.onPage ?? (await reader.stagePage(seed))) ?? seed;
  } else if (!stage.spread && clues.onPage?.spread) {
    const { spread, slowest, gap, tasksDropped } = clues.onPage;
    stage = { ...stage, spread, slowest, gap, tasksDropped };
  }
  stage = { ...stage, dag: stage.dag ?? job?.page?.dags.get(stage.id), jobIds: stage.jobIds ?? (job && [job.id]) };
  const planned = job && (await queryOf(reader, app, stage, job));
  // Where the stage's call site is Spark's own, the list of queries has the user's.
  const named = planned && !onPage && isSparksOwn(stage.name) ? await reader.queries() : undefined;
  const query = planned && { ...planned, description: named?.find(({ id }) => id === planned.id)?.description };
  const surroundings = await surroundingsOf(reader, { app, stage, query }, () => reader.client.remaining);
  // A query can fail on the driver after its stages have succeeded, and its own page does not say so.
  const failed = query && onPage && reader.client.remaining && !watched ? await reader.tracked().failedQueries() : [];
  const error = failed?.find(({ id }) => id === query?.id)?.error || undefined;
  return { app, stage, query: query && { ...query, error }, ...surroundings };
}

export async function readStage(whole: UiReader, seed: Stage, clues: StageClues): Promise<StageEvidence> {
  const reader = whole.tracked();
  const evidence = await evidenceOn(reader, seed, clues);
  const { stage, query } = evidence;
  const gaps = new Set<Gap>([...reader.gaps, ...(query?.gap ? [query.gap] : [])]);
  if (ran(stage) && !stage.jobIds?.length && stage.dag?.sql !== false)
    gaps.add({ kind: 'unclear', reason: 'Its job could not be found, so its plan was not read.' });
  if (stage.tasksDropped) gaps.add({ kind: 'dropped', reason: EVICTED });
  return { ...evidence, gaps: [...gaps] };
}
