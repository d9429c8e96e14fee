// The queries and the application of a survey: their lists, the few plans that hold the time, and what the rules say of them.

import { type ApplicationContext, applicationContextOf } from '../analysis/context/wider-contexts.ts';
import type { AnyRule } from '../analysis/rules/rule.ts';
import { queriesToRead } from '../analysis/time/queries-to-read.ts';
import { timelineOf } from '../analysis/time/timeline.ts';
import { type Coverage, unlistedIn } from '../analysis/verdict/coverage.ts';
import { judgeApplication, judgeQuery } from '../analysis/verdict/judge.ts';
import type { Examined, WiderReport } from '../analysis/verdict/report.ts';
import { inSlices } from '../lib/breathe.ts';
import type { Application, Job } from '../model/application.ts';
import { canBeMended, type Gap } from '../model/gap.ts';
import type { Policy } from '../model/limits.ts';
import type { Query } from '../model/query.ts';
import type { Overview, Scope, Source } from '../model/source.ts';
import { merged } from '../model/stage.ts';

/** The list of jobs has no paging, and takes 0.7 kB a job. */
const MAX_STAGES_FOR_JOBS = 20_000;
const TOO_MANY: Gap = { kind: 'over-limit', reason: 'The application has too many stages for its jobs to be listed.' };

/** What a survey knows of its stages. */
export interface Surveyed {
  overview: Overview;
  examined: Examined[];
  policy: Policy;
}

export class WiderSubjects {
  gaps: Gap[] = [];
  /** As of the last `judge`. */
  judgement: Pick<Coverage, 'wider' | 'timeline' | 'activeMs'> = {};
  jobs: Job[] | undefined;
  private app: Application | undefined;
  private queries: Query[] | undefined;
  private context: ApplicationContext | undefined;
  private turns = 0;
  private shownTurn = 0;
  private readonly plans = new Map<number, Query>();

  constructor(
    private readonly source: Source,
    private readonly scope: Scope,
    private readonly rules: AnyRule[],
  ) {}

  async readLists({ total }: Overview): Promise<void> {
    const { source, scope } = this;
    const [app, jobs, queries] = await Promise.all([
      source.application(),
      total <= MAX_STAGES_FOR_JOBS ? source.jobs() : { value: undefined, gaps: [TOO_MANY] },
      source.queries(),
    ]);
    const own = scope.kind === 'query' ? await this.readPlan(scope.id) : undefined;
    const belongs = (query: Query): boolean =>
      scope.kind === 'application' ||
      (scope.kind === 'query' ? query.id === scope.id : query.jobIds.includes(scope.id));
    const jobIds = scope.kind === 'job' ? [scope.id] : own?.jobIds;
    this.app = app;
    this.jobs = jobIds ? jobs.value?.filter(({ id }) => jobIds.includes(id)) : jobs.value;
    this.queries = queries.value?.filter(belongs);
    // What is past the limit of a list is not missing from one query.
    this.gaps = [...jobs.gaps, ...queries.gaps].filter(
      ({ kind }) => scope.kind === 'application' || kind !== 'over-limit',
    );
  }

  private async readPlan(id: number): Promise<Query | undefined> {
    const { value } = await this.source.query(id);
    if (value) this.plans.set(id, value);
    return value;
  }

  /** The plans that the last judgement showed to hold the time. */
  async readPlans(): Promise<void> {
    const isRead = (id: number): boolean => this.plans.has(id) && !this.unreadPlans.some((query) => query.id === id);
    const wanted = (this.context ? queriesToRead(this.context) : []).filter((id) => !isRead(id));
    for (const id of wanted) {
      const gap: Gap = { kind: 'unread', reason: 'The plans of some long queries have not been read.' };
      if (this.source.hasRoom) await this.readPlan(id);
      else this.plans.set(id, { id, jobIds: [], gap });
    }
  }

  private get unreadPlans(): Query[] {
    return [...this.plans.values()].filter(({ gap }) => gap && canBeMended(gap));
  }

  get allGaps(): Gap[] {
    return [...this.gaps, ...this.unreadPlans.flatMap(({ gap }) => gap ?? [])];
  }

  /** A query is judged when its plan was read, for its own sake or for a stage's. */
  async judge({ overview, examined, policy }: Surveyed): Promise<void> {
    const { app, scope, jobs, rules } = this;
    if (!app) return;
    const turn = ++this.turns;
    const planned = new Map(
      [...this.plans.values(), ...examined.flatMap(({ evidence }) => evidence.query ?? [])].flatMap((query) =>
        query.plan ? [[query.id, query]] : [],
      ),
    );
    // A page rounds the times that the list has exactly.
    const queries = this.queries?.map((query) => ({ ...planned.get(query.id), ...query })) ?? [...planned.values()];
    const stages = merged(
      overview.stages,
      examined.map(({ evidence }) => evidence.stage),
    );
    const missing = { dropped: overview.dropped, unlisted: unlistedIn(overview).count };
    const reports = examined.map(({ report }) => report);
    const context = await inSlices(
      applicationContextOf({ app, scope, jobs, queries, stages, missing }, reports, policy.limits),
    );
    const { account, lineage } = context;
    const wider: WiderReport[] = [];
    for (const query of context.queries?.filter(({ plan }) => plan) ?? [])
      wider.push(await inSlices(judgeQuery(app, query, lineage.stagesOfQuery(query), policy, rules)));
    wider.push(await inSlices(judgeApplication(context, policy, rules)));
    const timeline = account && scope.kind === 'application' ? await inSlices(timelineOf(account, context)) : undefined;
    // A judging that began later has newer evidence or options, and may have ended first.
    if (turn < this.shownTurn) return;
    this.shownTurn = turn;
    this.context = context;
    this.judgement = { wider, timeline, activeMs: account?.activeMs };
  }
}
