// Spark's addresses. Hosts and prefixes are arbitrary, so only the end of a path is trusted to mean anything.
import type { Scope } from '../../model/evidence.ts';
import type { StageRef } from '../../model/stage.ts';

export type PageRef =
  | { kind: 'jobs' }
  | { kind: 'stages' }
  | { kind: 'executors' }
  | { kind: 'streams' }
  | { kind: 'stream'; runId: string }
  | { kind: 'job'; id: number }
  | { kind: 'query'; id: number }
  | ({ kind: 'stage' } & StageRef);

/** One application's UI. */
export interface Site {
  /** Ends in a slash, and holds no credentials. */
  root: string;
  /** Set when the path has the shape of a History Server's. */
  history?: { serverRoot: string; appId: string; attempt?: string };
  /** Databricks routes by this query parameter. No other is carried over: they can hold tokens. */
  workspace?: string;
}

const PAGE_PATH =
  /^(.*\/)(jobs\/job|stages\/stage|SQL\/execution|StreamingQuery\/statistics|StreamingQuery|jobs|stages|executors)\/?$/;
const HISTORY_PATH = /^(.*\/)history\/([^/]+)\/(?:([^/]+)\/)?$/;

function wholeNumber(text: string | null): number | undefined {
  return text !== null && /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

export function siteAt(url: URL, rootPath: string): Site {
  const [, prefix, appId, attempt] = HISTORY_PATH.exec(rootPath) ?? [];
  const workspace = url.searchParams.get('o');
  return {
    root: url.origin + rootPath,
    ...(prefix && appId && { history: { serverRoot: url.origin + prefix, appId, attempt } }),
    ...(workspace && /^\d+$/.test(workspace) && { workspace }),
  };
}

function pageAt(name: string, query: URLSearchParams): PageRef | undefined {
  if (name === 'jobs' || name === 'stages' || name === 'executors') return { kind: name };
  if (name.startsWith('StreamingQuery')) {
    const runId = query.get('id') ?? '';
    return name.endsWith('statistics') && /^[\w-]+$/.test(runId) ? { kind: 'stream', runId } : { kind: 'streams' };
  }
  const id = wholeNumber(query.get('id'));
  if (id === undefined) return undefined;
  if (name !== 'stages/stage') return { kind: name === 'jobs/job' ? 'job' : 'query', id };
  return { kind: 'stage', id, attempt: wholeNumber(query.get('attempt')) ?? 0 };
}

export interface Address {
  site: Site;
  page: PageRef;
}

export function parseAddress(href: string): Address | undefined {
  if (!URL.canParse(href)) return undefined;
  const url = new URL(href);
  const [, rootPath, name] = PAGE_PATH.exec(url.pathname) ?? [];
  const page = name && /^https?:$/.test(url.protocol) ? pageAt(name, url.searchParams) : undefined;
  return page && rootPath ? { site: siteAt(url, rootPath), page } : undefined;
}

export function withWorkspace({ workspace }: Site, url: string): string {
  return workspace ? `${url}${url.includes('?') ? '&' : '?'}o=${workspace}` : url;
}

function pathOf(page: PageRef): string {
  switch (page.kind) {
    case 'stage':
      return `stages/stage/?id=${page.id}&attempt=${page.attempt}`;
    case 'job':
      return `jobs/job/?id=${page.id}`;
    case 'query':
      return `SQL/execution/?id=${page.id}`;
    case 'streams':
      return 'StreamingQuery/';
    case 'stream':
      return `StreamingQuery/statistics/?id=${page.runId}`;
    default:
      return `${page.kind}/`;
  }
}

/** Built from ids alone, never from a link on the page, so it cannot be a kill link or another origin. */
export const pageUrl = (site: Site, page: PageRef): string => withWorkspace(site, site.root + pathOf(page));

export const stageUrl = (site: Site, { id, attempt }: StageRef): string =>
  pageUrl(site, { kind: 'stage', id, attempt });

export const queryListUrl = (site: Site): string => withWorkspace(site, `${site.root}SQL/`);

/** The latest failed queries, with as little else as Spark will leave out. */
export const failedQueriesUrl = (site: Site): string =>
  withWorkspace(site, `${site.root}SQL/?failed.pageSize=20&completed.pageSize=1&running.pageSize=1`);

export const runningQueriesUrl = (site: Site): string =>
  withWorkspace(site, `${site.root}SQL/?failed.pageSize=1&completed.pageSize=1&running.pageSize=100`);

/** Each run that failed brings its whole stack trace. */
export const latestStreamsUrl = (site: Site): string =>
  withWorkspace(site, `${site.root}StreamingQuery/?completed.pageSize=10`);

const LONGEST_COUNT = 20;

const byDuration = (pageSize: number): string =>
  `completedStage.sort=Duration&completedStage.desc=true&completedStage.pageSize=${pageSize}&skippedStage.pageSize=1&pendingStage.pageSize=1`;

/** The Stages list with the server's own choice of the longest stages. */
export const longestStagesUrl = (site: Site): string =>
  withWorkspace(site, `${site.root}stages/?${byDuration(LONGEST_COUNT)}`);

/** The Stages list with its counts, and one row of each table. */
export const latestStagesUrl = (site: Site): string =>
  withWorkspace(
    site,
    `${site.root}stages/?${['active', 'pending', 'completed', 'skipped', 'failed'].map((table) => `${table}Stage.pageSize=1`).join('&')}`,
  );

/** Spark's own page size. */
export const STAGES_A_PAGE = 100;

/** One page of the completed stages of an application or of a job, the longest first. The first is 1. */
export function stagesByDurationUrl(site: Site, jobId: number | undefined, page: number): string {
  const path = jobId === undefined ? 'stages/?' : `jobs/job/?id=${jobId}&`;
  return withWorkspace(site, `${site.root}${path}${byDuration(STAGES_A_PAGE)}&completedStage.page=${page}`);
}

export const scopeOf = (page: PageRef): Scope =>
  page.kind === 'job' || page.kind === 'query' || page.kind === 'stage' ? page : { kind: 'application' };
