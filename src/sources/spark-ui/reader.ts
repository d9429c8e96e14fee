// Reads one application's pages and REST, each thing once. A request that fails is noted and yields nothing, so that a verdict can still be drawn.

import { breathe } from '../../lib/breathe.ts';
import { unique } from '../../lib/stats.ts';
import { MIB } from '../../lib/units.ts';
import type { Application, Job } from '../../model/application.ts';
import { Config } from '../../model/config.ts';
import type { Gap } from '../../model/gap.ts';
import type { Query } from '../../model/query.ts';
import { SourceError } from '../../model/source.ts';
import type { Stage, StageRef, Task } from '../../model/stage.ts';
import { clean, secretNamesOf } from '../clean.ts';
import { withSlots } from '../slots.ts';
import {
  failedQueriesUrl,
  longestStagesUrl,
  pageUrl,
  queryListUrl,
  type Site,
  stagesByDurationUrl,
  stageUrl,
} from './address.ts';
import type { Answers, CachedAnswer } from './cache.ts';
import { UiCache } from './cache.ts';
import { Client } from './client.ts';
import { type Ask, type Fetch, SparkError } from './http.ts';
import { type PageFrame, readFrame } from './pages/frame.ts';
import { type JobPage, readFailedQueries, readJobPage, readQueryIds } from './pages/jobs.ts';
import { readQueryPage } from './pages/query-page.ts';
import type { StageTables } from './pages/stage-list.ts';
import { readStageCounts, readStageRows } from './pages/stage-list.ts';
import { readStagePage } from './pages/stage-page.ts';
import type { TaskQuery } from './rest/api.ts';
import { type FirstTasks, type Identity, MAX_PLAN_BYTES, SparkApi } from './rest/api.ts';
import type { Environment } from './rest/convert.ts';

/** What the reader needs from its surroundings, so that it runs in a browser and in Node alike. */
export interface Runtime {
  fetch: Fetch;
  parseHtml(html: string): Document;
  signal: AbortSignal;
}

const MAX_PAGE_BYTES = 4 * MIB;
/** Spark's default retention. */
export const MAX_QUERIES = 1000;

function gapOf({ trouble, message: reason }: SparkError, isFirstOfRest: boolean): Gap {
  if (isFirstOfRest && ['refused', 'missing', 'redirected'].includes(trouble)) return { kind: 'blocked', reason };
  const kinds: Partial<Record<typeof trouble, Gap['kind']>> = {
    budget: 'unread',
    dropped: 'dropped',
    'too-large': 'over-limit',
  };
  return { kind: kinds[trouble] ?? 'failed', reason };
}

/** What a reader has in common with its `tracked` copies. */
interface Shared {
  client: Client;
  cache: UiCache;
  secretNames?: string;
  identity?: Identity;
  connectedAt?: number;
}

export class UiReader {
  private readonly shared: Shared;
  /** What was asked for through this copy. */
  private readonly asked = new Set<CachedAnswer<unknown>>();

  constructor(
    readonly site: Site,
    private readonly runtime: Runtime,
    public frame?: PageFrame,
    shared?: Shared,
  ) {
    this.shared = shared ?? {
      client: new Client(new URL(site.root).origin, runtime.fetch, runtime.signal),
      cache: new UiCache(),
    };
  }

  get client(): Client {
    return this.shared.client;
  }

  get cache(): UiCache {
    return this.shared.cache;
  }

  /** The same reader, with `gaps` of its own: for one stage, or for one listing. */
  tracked(): UiReader {
    return new UiReader(this.site, this.runtime, this.frame, this.shared);
  }

  /** Why what was asked for through this copy is missing, each cause once. */
  get gaps(): Gap[] {
    const gaps = [...this.asked].flatMap(({ gap, isVoid }) => (gap && !isVoid ? gap : []));
    return [...new Map(gaps.map((gap) => [gap.reason, gap])).values()];
  }

  /** For when those gaps leave nothing to judge. */
  failure(what: string): SourceError {
    const { gaps } = this;
    return new SourceError(
      [what, ...gaps.map(({ reason }) => reason)].join(' '),
      gaps.some(({ kind }) => kind === 'dropped'),
    );
  }

  /** Runs `work` once for each id. */
  private once<T, Id>(answers: Answers<T, Id>, id: Id, work: () => Promise<T>): Promise<T | undefined> {
    const kept = answers.get(id);
    const answer: CachedAnswer<T> =
      kept && !kept.isVoid
        ? kept
        : {
            value: work().catch((error) => {
              if (!(error instanceof SparkError)) throw error;
              answer.gap = this.cleanAtOnce(gapOf(error, Object.is(answers, this.cache.api)));
              this.cache.failures.add(answer);
              return undefined;
            }),
          };
    answers.set(id, answer);
    this.asked.add(answer);
    return answer.value;
  }

  /** Drops every list, so that the application is read as it is now. */
  forgetLists(now: number): void {
    this.cache.forgetLists();
    this.shared.connectedAt = now;
  }

  api(firstTasks?: FirstTasks): Promise<SparkApi | undefined> {
    return this.once(this.cache.api, undefined, async () => {
      const api = await SparkApi.connect(
        {
          client: this.client,
          site: this.site,
          secretNames: () => this.tracked().secretNames(),
        },
        firstTasks,
      );
      this.shared.identity = api.identity;
      this.shared.connectedAt = api.now();
      return api;
    });
  }

  async rest<T, Id>(answers: Answers<T, Id>, id: Id, work: (api: SparkApi) => Promise<T>): Promise<T | undefined> {
    const api = await this.api();
    return api && this.once(answers, id, () => work(api));
  }

  tasks(stage: StageRef, query: TaskQuery): Promise<Task[] | undefined> {
    return this.rest(this.cache.stage(stage).tasks, JSON.stringify(query), (api) => api.tasks(stage, query));
  }

  environment(): Promise<Environment | undefined> {
    return this.rest(this.cache.environment, undefined, async (api) => {
      const environment = await api.environment();
      this.shared.secretNames = secretNamesOf(environment.settings);
      return this.cleanAtOnce(environment);
    });
  }

  /** Waits for the settings, which say what else the application calls secret. */
  private async secretNames(): Promise<string | undefined> {
    await this.environment();
    return this.shared.secretNames;
  }

  /** For what a page says. */
  async clean<T>(value: T): Promise<T> {
    return clean(value, await this.secretNames());
  }

  /** For a first glance at the open page, before any answer has come. */
  cleanAtOnce<T>(value: T): T {
    return clean(value, this.shared.secretNames);
  }

  /** The application as far as it is known with no further request: from the open page, and from REST once that has answered. */
  get knownApp(): Application {
    const { site, frame } = this;
    const { identity } = this.shared;
    const live = identity?.live ?? !site.history;
    return this.cleanAtOnce({
      id: identity?.id ?? site.history?.appId,
      attempt: site.history?.attempt,
      name: identity?.name ?? frame?.appName ?? '',
      live,
      startedAt: identity?.startedAt,
      endedAt: identity?.endedAt,
      readAt: live ? this.shared.connectedAt : undefined,
      sparkVersion: identity?.sparkVersion ?? (live ? frame?.sparkVersion : undefined),
    });
  }

  async app(): Promise<Application> {
    const [environment = {}, executors] = await Promise.all([
      this.environment(),
      this.rest(this.cache.surroundings.executors, undefined, (api) => api.executors()),
    ]);
    return { ...this.knownApp, ...environment, executors: executors && withSlots(executors, environment) };
  }

  async live(): Promise<boolean> {
    await this.api();
    return this.knownApp.live;
  }

  /** Not kept, and a failure is thrown. */
  async page(ask: Ask): Promise<Document> {
    const get = (): Promise<string> => this.client.text({ maxBytes: MAX_PAGE_BYTES, ...ask });
    // A History Server redirects the request that makes it load an application, and answers the next.
    const html = await get().catch((error) =>
      this.site.history && error instanceof SparkError && error.trouble === 'redirected'
        ? get()
        : Promise.reject(error),
    );
    const page = this.runtime.parseHtml(html);
    await breathe();
    if (!readFrame(page))
      throw new SparkError('refused', `The request for ${ask.what} got a page that is not Spark’s, probably a login.`);
    return page;
  }

  stagePage(ref: StageRef): Promise<Stage | undefined> {
    return this.once(this.cache.stage(ref).page, undefined, async () => {
      const page = await this.page({ url: stageUrl(this.site, ref), what: 'a stage’s page', scans: true });
      return this.clean(readStagePage(page, ref, await this.live()));
    });
  }

  /** `open` is the page itself, when the user has it open. */
  jobPage(id: number, open?: Document): Promise<JobPage | undefined> {
    return this.once(this.cache.surroundings.jobPages, id, async () => {
      const page = open ?? (await this.page({ url: pageUrl(this.site, { kind: 'job', id }), what: 'a job’s page' }));
      return this.clean(readJobPage(page, await this.live()));
    });
  }

  async query(id: number, open?: Document): Promise<Query> {
    const { plans } = this.cache.surroundings;
    const query = await this.once(plans, id, async (): Promise<Query> => {
      const url = pageUrl(this.site, { kind: 'query', id });
      const page = open ?? (await this.page({ url, what: 'the query’s plan', maxBytes: MAX_PLAN_BYTES }));
      await this.api();
      const read = await this.clean(readQueryPage(page, id, new Config(this.knownApp).since(3, 3)));
      // REST changes less than the page, but is worth a request only where the jobs decide what is examined.
      const listed = open || !read.jobIds.length ? (await this.queries())?.find((one) => one.id === id) : undefined;
      return { ...read, jobIds: unique([...read.jobIds, ...(listed?.jobIds ?? [])]) };
    });
    return query ?? { id, jobIds: [], gap: plans.get(id)?.gap };
  }

  jobs(): Promise<Job[] | undefined> {
    return this.rest(this.cache.surroundings.jobs, undefined, (api) => api.jobs());
  }

  /** One more than the most, if there are more. */
  queries(): Promise<Query[] | undefined> {
    return this.rest(this.cache.lists.queries, undefined, (api) => api.queries(MAX_QUERIES + 1));
  }

  failedQueries(): Promise<Pick<Query, 'id' | 'error'>[] | undefined> {
    return this.once(this.cache.lists.failedQueries, undefined, async () => {
      const page = await this.page({ url: failedQueriesUrl(this.site), what: 'the failed queries', scans: true });
      return this.clean(readFailedQueries(page));
    });
  }

  /** Each job's SQL execution, for Spark 2.4, whose job pages do not link to it. */
  queryIds(): Promise<Map<number, number> | undefined> {
    return this.once(this.cache.surroundings.queryIds, undefined, async () =>
      readQueryIds(
        await this.page({
          url: queryListUrl(this.site),
          what: 'the list of queries',
          scans: true,
          maxBytes: MAX_PLAN_BYTES,
        }),
      ),
    );
  }

  /** The rows of a page that lists stages. */
  async stageTables(page: Document): Promise<StageTables> {
    const stages = readStageRows(page, await this.live()).map(({ stage }) => stage);
    return { stages: await this.clean(stages), counts: readStageCounts(page) };
  }

  private fetchedTables(url: string): Promise<StageTables | undefined> {
    return this.once(this.cache.lists.tables, url, async () =>
      this.stageTables(await this.page({ url, what: 'the longest stages', scans: true })),
    );
  }

  longestStages(): Promise<StageTables | undefined> {
    return this.fetchedTables(longestStagesUrl(this.site));
  }

  stagesByDuration(jobId: number | undefined, page: number): Promise<StageTables | undefined> {
    return this.fetchedTables(stagesByDurationUrl(this.site, jobId, page));
  }
}
