// The REST requests that are cheap for the driver. Never add `withSummaries`, `details=true` or another quantile:
// the server keeps computing those after the client has given up.

import * as z from 'zod/mini';
import { MIB } from '../../../lib/units.ts';
import type { Executor, Job } from '../../../model/application.ts';
import type { Query } from '../../../model/query.ts';
import type { Thread } from '../../../model/snapshot.ts';
import type { Spread, Stage, StageRef, Task } from '../../../model/stage.ts';
import { clean } from '../../clean.ts';
import { shufflesIn } from '../../plan/shuffles.ts';
import { type Site, withWorkspace } from '../address.ts';
import type { Client } from '../client.ts';
import { type Ask, SparkError } from '../http.ts';
import { readJson, readList } from './answers.ts';
import type { Environment } from './convert.ts';
import { toEnvironment, toExecutor, toJob, toQuery, toSpread, toStage, toTask } from './convert.ts';
import {
  ApplicationJson,
  EnvironmentJson,
  ExecutionJson,
  ExecutorJson,
  JobJson,
  StageJson,
  SummaryJson,
  TaskJson,
} from './schemas.ts';
import { fromThreadDump, ThreadDumpJson } from './threads.ts';

/** The same as Spark's own stage page asks for, so that both share the server's cache. */
const QUANTILES = '0,0.25,0.5,0.75,1.0';
export const MAX_PLAN_BYTES = 2 * MIB;
const EARLIER_QUERIES = 20;

/** What the API needs of its surroundings. */
export interface ApiConnection {
  client: Client;
  site: Site;
  /** Waits for the settings, which say what else the application calls secret. */
  secretNames(): Promise<string | undefined>;
}

const toShuffles = ({ id, planDescription }: z.infer<typeof ExecutionJson>): NonNullable<Query['earlier']>[number] => ({
  id,
  shuffles: shufflesIn(planDescription ?? ''),
});

const getJson = async <T>(client: Client, ask: Ask, schema: z.ZodMiniType<T>): Promise<T> =>
  readJson(await client.text(ask), ask.what, schema);

export interface Identity {
  id: string;
  name?: string;
  sparkVersion?: string;
  live: boolean;
  startedAt?: number;
  endedAt?: number;
}

type Options = Pick<Ask, 'scans' | 'maxBytes'>;

export interface TaskQuery {
  length: number;
  offset?: number;
  sortBy?: '-runtime' | 'runtime';
  status?: Task['status'];
}

/** In Spark 3.5, but not yet in 3.3, a running application's duration is counted up to the moment of the request, by the driver's own clock. */
function driverOffsetMs({ attempts: [attempt] = [] }: z.infer<typeof ApplicationJson>): number | undefined {
  return attempt?.duration && attempt.startTimeEpoch
    ? attempt.startTimeEpoch + attempt.duration - Date.now()
    : undefined;
}

function identityOf({ id, name, attempts = [] }: z.infer<typeof ApplicationJson>, site: Site, live: boolean): Identity {
  const attempt = attempts.find(({ attemptId }) => attemptId === site.history?.attempt) ?? attempts[0];
  const { appSparkVersion, startTimeEpoch, endTimeEpoch = -1 } = attempt ?? {};
  return {
    id,
    name: name ?? undefined,
    sparkVersion: appSparkVersion || undefined,
    live,
    startedAt: startTimeEpoch,
    endedAt: endTimeEpoch > 0 ? endTimeEpoch : undefined,
  };
}

const askAt = (site: Site, base: string, path: string, what: string, options?: Options): Ask => ({
  url: withWorkspace(site, `${base}/${path}`),
  what,
  ...options,
});

function tasksRequest({ id, attempt }: StageRef, query: TaskQuery): [path: string, what: string, Options] {
  const parameters = Object.entries(query).map(([name, value]) => `${name}=${value}`);
  return [`stages/${id}/${attempt}/taskList?${parameters.join('&')}`, 'the list of tasks', { scans: true }];
}

/** A list of tasks that will be wanted at once. */
export type FirstTasks = [StageRef, TaskQuery];

export class SparkApi {
  /** By address: what was asked for while connecting, until it is read. */
  private readonly askedAhead = new Map<string, Promise<string>>();

  private constructor(
    private readonly connection: ApiConnection,
    private readonly base: string,
    readonly identity: Identity,
    private readonly clockOffsetMs: number | undefined,
  ) {}

  /**
   * Finds the application behind a UI. A live one can sit under a proxy path that looks like a History Server's.
   * A History Server's address names the application, so `firstTasks` need not wait for the answer.
   */
  static async connect(connection: ApiConnection, firstTasks?: FirstTasks): Promise<SparkApi> {
    const { client, site } = connection;
    const what = 'Spark’s REST API';
    const open = (base: string, json: z.infer<typeof ApplicationJson>, live: boolean): SparkApi =>
      new SparkApi(connection, base, identityOf(json, site, live), live ? driverOffsetMs(json) : undefined);
    if (site.history) {
      const { serverRoot, appId, attempt } = site.history;
      const url = `${serverRoot}api/v1/applications/${appId}`;
      const base = attempt ? `${url}/${attempt}` : url;
      const json = getJson(client, { url: withWorkspace(site, url), what }, ApplicationJson);
      const ask = firstTasks && askAt(site, base, ...tasksRequest(...firstTasks));
      const tasks = ask && client.text(ask);
      // Its failure is told by whoever reads it.
      tasks?.catch(() => undefined);
      try {
        const api = open(base, await json, false);
        if (tasks) api.askedAhead.set(ask.url, tasks);
        return api;
      } catch (error) {
        if (!(error instanceof SparkError && error.trouble === 'missing')) throw error;
      }
    }
    const url = `${site.root}api/v1/applications`;
    const [json] = await getJson(
      client,
      { url: withWorkspace(site, `${url}?limit=1`), what },
      z.array(ApplicationJson),
    );
    // The id goes into every later path, so it must not be able to steer one to a kill link.
    if (!json || !/^\w[\w.-]*$/.test(json.id))
      throw new SparkError('unreadable', 'Spark’s REST API names no application.');
    return open(`${url}/${json.id}`, json, true);
  }

  /** The time on the driver. A proxy puts its own clock in the Date header, so that is the second choice. */
  now(): number {
    return Date.now() + (this.clockOffsetMs ?? this.connection.client.clockOffsetMs ?? 0);
  }

  private ask(path: string, what: string, options?: Options): Ask {
    return askAt(this.connection.site, this.base, path, what, options);
  }

  private get<T>(path: string, what: string, schema: z.ZodMiniType<T>, options?: Options): Promise<T> {
    return getJson(this.connection.client, this.ask(path, what, options), schema);
  }

  private async list<Json, T>(
    schema: z.ZodMiniType<Json>,
    convert: (json: Json, live: boolean) => T,
    path: string,
    what: string,
    options?: Options,
  ): Promise<T[]> {
    const { client } = this.connection;
    const ask = this.ask(path, what, options);
    const asked = this.askedAhead.get(ask.url) ?? client.text(ask);
    this.askedAhead.delete(ask.url);
    const body = await asked;
    const secretNames = await this.connection.secretNames();
    return readList(body, what, schema, (json) => clean(convert(json, this.identity.live), secretNames));
  }

  private async cleaned<T>(reading: Promise<T>): Promise<T> {
    return clean(await reading, await this.connection.secretNames());
  }

  /** Not yet cleaned: they say what else is secret. */
  async environment(): Promise<Environment> {
    return toEnvironment(await this.get('environment', 'the settings', EnvironmentJson));
  }

  executors(): Promise<Executor[]> {
    return this.list(ExecutorJson, toExecutor, 'allexecutors', 'the executors');
  }

  jobs(): Promise<Job[]> {
    return this.list(JobJson, toJob, 'jobs', 'the list of jobs', { scans: true });
  }

  job(id: number): Promise<Job> {
    return this.cleaned(this.get(`jobs/${id}`, 'the job', JobJson).then(toJob));
  }

  /** Nothing from a server older than Spark 3.1. */
  queries(most: number): Promise<Query[] | undefined> {
    const path = `sql?details=false&planDescription=false&length=${most}`;
    return this.list(ExecutionJson, toQuery, path, 'the list of queries', { scans: true }).catch((error) =>
      error instanceof SparkError && error.trouble === 'missing' ? undefined : Promise.reject(error),
    );
  }

  /** 3.4 kB a stage: ask only when the count is known to be modest. */
  stages(...statuses: ('active' | 'complete' | 'failed')[]): Promise<Stage[]> {
    return this.list(
      StageJson,
      toStage,
      `stages?${statuses.map((status) => `status=${status}`).join('&')}`,
      'the list of stages',
      { scans: true },
    );
  }

  stage({ id, attempt }: StageRef): Promise<Stage> {
    const json = this.get(`stages/${id}/${attempt}?details=false`, 'the stage', StageJson);
    return this.cleaned(json.then((stage) => toStage(stage, this.identity.live)));
  }

  /** Every attempt at one stage. */
  attempts(id: number): Promise<Stage[]> {
    return this.list(StageJson, toStage, `stages/${id}?details=false`, 'the stage');
  }

  /** The application that answers at this address now. */
  async whoAnswers(): Promise<Identity> {
    return this.cleaned(SparkApi.connect(this.connection).then(({ identity }) => identity));
  }

  async spread({ id, attempt }: StageRef): Promise<Spread> {
    return toSpread(
      await this.get(`stages/${id}/${attempt}/taskSummary?quantiles=${QUANTILES}`, 'the task summary', SummaryJson, {
        scans: true,
      }),
    );
  }

  /** Spark 3.0 and older ignore `status`, so callers filter again. */
  tasks(stage: StageRef, query: TaskQuery): Promise<Task[]> {
    return this.list(TaskJson, toTask, ...tasksRequest(stage, query));
  }

  async threads(executorId: string): Promise<Thread[]> {
    if (!/^\w+$/.test(executorId)) throw new SparkError('unreadable', 'The executor’s id is not one that Spark gives.');
    return this.list(ThreadDumpJson, fromThreadDump, `executors/${executorId}/threads`, 'the thread dump');
  }

  /** Spark pages by place, not by id. The two differ once it has dropped queries, and in a JVM's second application. */
  async earlierQueries(id: number): Promise<Query['earlier']> {
    const from = Math.max(0, id - EARLIER_QUERIES);
    const page = (offset: number, length: number, withPlans = true): Promise<NonNullable<Query['earlier']>> => {
      const path = `sql?details=false&planDescription=${withPlans}&offset=${offset}&length=${length}`;
      return this.list(ExecutionJson, toShuffles, path, 'the earlier queries', { maxBytes: MAX_PLAN_BYTES });
    };
    const guessed = id ? await page(from, id - from) : [];
    if (!id || guessed[0]?.id === from) return guessed.filter((query) => query.id < id);
    const firstId = guessed[0] ? guessed[0].id - from : (await page(0, 1, false))[0]?.id;
    if (firstId === undefined) return undefined;
    const start = Math.max(from, firstId);
    return start < id ? (await page(start - firstId, id - start)).filter((query) => query.id < id) : [];
  }
}
