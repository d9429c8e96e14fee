// Gathers the evidence on an application, a job or a query: the most urgent first, for as long as the source has room.

import { MAX_RUN_STAGES } from '../analysis/compare/run.ts';
import { byUrgency } from '../analysis/context/needs-examining.ts';
import { unlistedIn } from '../analysis/report/coverage.ts';
import { plansNeeded, stagesNeeded } from '../analysis/report/needs.ts';
import { applicationContextOf } from '../analysis/time/wider-contexts.ts';
import { breathe } from '../lib/breathe.ts';
import { memoised } from '../lib/memoised.ts';
import { keyedBy } from '../lib/stats.ts';
import type { Job } from '../model/application.ts';
import type { Evidence, ListScope, StageEvidence } from '../model/evidence.ts';
import { NO_STAGES } from '../model/evidence.ts';
import type { Gap } from '../model/gap.ts';
import { canBeMended } from '../model/gap.ts';
import type { Query } from '../model/query.ts';
import type { Overview, Source } from '../model/source.ts';
import { SourceError } from '../model/source.ts';
import type { Stage, StageRef } from '../model/stage.ts';
import { merged, ran, stageKey, withMoreStages } from '../model/stage.ts';

const LISTS_UNREAD: Gap = { kind: 'unread', reason: 'The jobs and queries have not been read.' };
const MOVED_ON: Gap = { kind: 'unread', reason: 'The application has done more work since its lists were read.' };
/** Someone may have been paged for these, so they come before the lists. */
const RUNNING_FIRST = 2;
const ROUNDS = 4;

const unlessSame = <T>(was: T[], is: T[]): T[] =>
  was.length === is.length && is.every((one, at) => one === was[at]) ? was : is;

const withPlans = memoised((examined: StageEvidence[], plans: Query[], listed: Query[] | undefined): Query[] => {
  const read = [...examined.flatMap(({ query }) => query ?? []), ...plans];
  const byId = keyedBy([...read, ...read.filter(({ plan }) => plan)], ({ id }) => id);
  // A page rounds the times that the list has exactly.
  return (
    listed?.map((query) => (byId.has(query.id) ? { ...byId.get(query.id), ...query } : query)) ?? [...byId.values()]
  );
});

/** Its methods may be called in any order and at any time: they take turns, and each reads what it rests on. */
export class Collector {
  private overview: Overview | undefined;
  private lists: (Pick<Evidence, 'app' | 'jobs' | 'queries'> & { gaps: Gap[] }) | undefined;
  private readonly examined = new Map<string, StageEvidence>();
  private readonly plans = new Map<number, Query>();
  private rounds = 0;
  /** Set once the application has moved on. It makes the source read its lists again. */
  private forgetLists: (() => void) | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private latest: Evidence | undefined;
  /** Each stays the same list until it gains or loses, so that what was derived from it still holds. */
  private found: { examined: StageEvidence[]; plans: Query[] } = { examined: [], plans: [] };

  constructor(
    private readonly source: Source,
    private readonly scope: ListScope,
    private readonly onChange?: () => void,
  ) {}

  /** The same object until more is known. */
  get evidence(): Evidence {
    const { source, scope, lists, overview = NO_STAGES } = this;
    if (this.latest) return this.latest;
    const examined = unlessSame(this.found.examined, [...this.examined.values()]);
    const plans = unlessSame(this.found.plans, [...this.plans.values()]);
    this.found = { examined, plans };
    this.latest = {
      app: lists?.app ?? source.knownApp,
      scope,
      overview,
      jobs: lists?.jobs,
      queries: withPlans(examined, plans, lists?.queries),
      examined,
      gaps: [...(lists?.gaps ?? [LISTS_UNREAD]), ...(this.forgetLists ? [MOVED_ON] : [])],
      partial: !this.rounds,
    };
    return this.latest;
  }

  private changed(): void {
    this.latest = undefined;
    this.onChange?.();
  }

  private inTurn<T>(work: (overview: Overview) => Promise<T>): Promise<T> {
    const done = this.queue.then(async () => work(await this.listed())).finally(() => this.changed());
    this.queue = done.catch(() => undefined);
    return done;
  }

  private async listed(): Promise<Overview> {
    this.overview ??= await this.source.overview(this.scope);
    if (this.lists) return this.overview;
    this.changed();
    await this.read(this.overview.stages.filter(({ status }) => status === 'running').slice(0, RUNNING_FIRST));
    await this.readLists();
    return this.overview;
  }

  private async readLists(): Promise<void> {
    const { source, scope } = this;
    const [app, jobs, queries] = await Promise.all([source.application(), source.jobs(), source.queries()]);
    const belongs = (query: Query): boolean =>
      scope.kind === 'application' ||
      (scope.kind === 'query' ? query.id === scope.id : query.jobIds.includes(scope.id));
    const jobIds =
      scope.kind === 'job' ? [scope.id] : scope.kind === 'query' ? (await this.readPlan(scope.id)).jobIds : undefined;
    this.lists = {
      app,
      jobs: jobIds ? jobs.value?.filter(({ id }) => jobIds.includes(id)) : jobs.value,
      queries: queries.value?.filter(belongs),
      // What is past the limit of a list is not missing from one query.
      gaps: [...jobs.gaps, ...queries.gaps].filter(({ kind }) => scope.kind === 'application' || kind !== 'over-limit'),
    };
    this.changed();
  }

  private async readPlan(id: number): Promise<Query> {
    const query = await this.source.query(id);
    this.plans.set(id, query);
    return query;
  }

  /** Goes on while there is room for a whole stage, so that no verdict rests on half its evidence. */
  private async read(stages: StageRef[], again = false): Promise<void> {
    for (const stage of stages) {
      if (!again && this.examined.has(stageKey(stage))) continue;
      if (!this.source.hasRoomFor('stage')) return;
      await breathe();
      this.record(await this.source.stage(stage));
    }
  }

  private get canListMore(): boolean {
    return Boolean(this.overview?.more) && unlistedIn(this.evidence.overview).mayMatter;
  }

  private get neededPlans(): Query[] {
    return plansNeeded(applicationContextOf(this.evidence));
  }

  /** A short stage raises no alarm by itself, but has a chart to show and a shape to be compared by. */
  private readLongest(): Promise<void> {
    return this.read(this.evidence.overview.stages.filter(ran).sort(byUrgency).slice(0, MAX_RUN_STAGES));
  }

  private async readRest(): Promise<void> {
    const { source } = this;
    // A query has few stages, and even a short one can show that pruning or bucketing worked.
    if (source.affordsAll || this.scope.kind === 'query') await this.readLongest();
    await this.read(stagesNeeded(this.evidence));
    while (this.overview?.more && this.canListMore && source.hasRoomFor('stage')) {
      const more = await this.overview.more();
      const { stages, total } = this.overview;
      this.overview = { ...more, total, stages: withMoreStages(stages, more.stages) };
      this.changed();
      await this.read(stagesNeeded(this.evidence));
    }
    for (const { id } of this.neededPlans) if (source.hasRoomFor('plan')) await this.readPlan(id);
  }

  private async listAgain(): Promise<void> {
    this.forgetLists?.();
    const overview = await this.source.overview(this.scope).catch(() => undefined);
    if (!overview) return;
    const statuses = new Map(overview.stages.map((stage) => [stageKey(stage), stage.status]));
    for (const [key, { stage }] of this.forgetLists ? this.examined : [])
      if (statuses.get(key) !== stage.status) this.examined.delete(key);
    if (this.forgetLists) this.plans.clear();
    this.overview = overview;
    this.forgetLists = undefined;
    await this.readLists();
  }

  private get failedStages(): Stage[] {
    return [...this.examined.values()].flatMap(({ stage, gaps }) => (gaps?.some(canBeMended) ? stage : []));
  }

  private get hasFailedLists(): boolean {
    return [this.overview, this.lists].some((list) => list?.gaps.some(canBeMended));
  }

  /** Whether asking again could mend any gap. */
  get hasFailures(): boolean {
    return (
      this.hasFailedLists ||
      this.failedStages.length > 0 ||
      [...this.plans.values()].some(({ gap }) => gap && canBeMended(gap))
    );
  }

  /** Whether another round would read anything. */
  get hasMore(): boolean {
    if (this.forgetLists || this.hasFailures || this.canListMore) return true;
    return stagesNeeded(this.evidence).length > 0 || this.neededPlans.length > 0;
  }

  /** Reads the lists, and no more. */
  async list(): Promise<void> {
    await this.inTurn(async () => undefined);
  }

  /** One round. With `retry`, a stage that failed keeps its verdict, and its gaps, until it has been read anew. */
  more(retry = this.hasFailures): Promise<void> {
    return this.inTurn(async () => {
      const again = retry && this.rounds > 0;
      if (this.rounds) this.source.begin('list', { retry });
      if (this.forgetLists || (again && this.hasFailedLists)) await this.listAgain();
      // A stage that fails every time must not keep the others from their turn.
      if (again) await this.read([...stagesNeeded(this.evidence), ...this.failedStages.sort(byUrgency)], true);
      await this.readRest();
      this.rounds += 1;
    });
  }

  /** A round for just these stages. */
  examine(stages: StageRef[]): Promise<void> {
    return this.inTurn(async () => {
      const wanted = stages.filter((stage) => !this.examined.has(stageKey(stage)));
      if (wanted.length) this.source.begin(wanted.length > 1 ? 'list' : 'stage');
      await this.read(wanted);
    });
  }

  /** A round for one query's profile. */
  examineQuery(id: number): Promise<void> {
    return this.inTurn(async () => {
      const query = this.lists?.queries?.find((one) => one.id === id);
      if (!query)
        throw new SourceError(
          `The application has no query ${id}${this.lists?.queries?.length ? `; its last is ${this.lists.queries.at(-1)?.id}` : ''}.`,
        );
      this.source.begin('list');
      this.plans.set(id, { ...(await this.readPlan(id)), asked: true });
      await this.read(applicationContextOf(this.evidence).lineage.stagesOfQuery(query).sort(byUrgency));
    });
  }

  /** A round for what a pin or a page for a ticket needs too. */
  examineLongest(): Promise<void> {
    return this.inTurn(() => {
      this.source.begin('list');
      return this.readLongest();
    });
  }

  /** Lists one job's stages, however many the application has. They were already counted. */
  listJob(id: number): Promise<Job> {
    return this.inTurn(async (overview) => {
      this.source.begin('stage', { retry: true });
      const { stages, total, dropped } = await this.source.overview({ kind: 'job', id });
      this.overview = { ...overview, stages: withMoreStages(overview.stages, stages) };
      return { id, stageIds: stages.map((stage) => stage.id), stagesRun: total + dropped };
    });
  }

  /** Takes in what a watch has seen of a stage. */
  record(evidence: StageEvidence): void {
    this.examined.set(stageKey(evidence.stage), evidence);
    this.changed();
  }

  /** Takes in a stage that has changed since it was listed. */
  relist(stage: Stage): Promise<void> {
    return this.inTurn(async (overview) => {
      const { stages, total } = overview;
      const counted = stages.some((one) => stageKey(one) === stageKey(stage) && ran(one));
      this.overview = { ...overview, stages: merged(stages, [stage]), total: total + Number(!counted && ran(stage)) };
      this.examined.delete(stageKey(stage));
      this.source.begin('stage');
      await this.read([stage]);
    });
  }

  /** Says that the lists no longer tell all, until the next round reads them again. */
  outdate(forgetLists: () => void): void {
    this.forgetLists = forgetLists;
    this.changed();
  }
}

/** With nobody there to press "Examine more". What failed is asked for once more, after `rest`; a driver that is still in trouble is then left alone. */
export async function collect(source: Source, scope: ListScope, rest?: () => Promise<void>): Promise<Collector> {
  const collector = new Collector(source, scope);
  await collector.more();
  let retried = false;
  for (let round = 1; rest && round < ROUNDS && collector.hasMore; round += 1) {
    const retry: boolean = collector.hasFailures && !retried;
    if (source.trouble && !retry) break;
    if (retry) await rest();
    retried ||= retry;
    await collector.more(retry);
  }
  return collector;
}
