// A log that has been read, as a source. It has no server to spare, so every round has room for everything.

import { groupedBy, keyedBy, unique } from '../../lib/stats.ts';
import type { Application, Job } from '../../model/application.ts';
import { isSparksOwn } from '../../model/call-site.ts';
import { Config } from '../../model/config.ts';
import type { ListScope, StageEvidence } from '../../model/evidence.ts';
import type { Gap } from '../../model/gap.ts';
import type { Query } from '../../model/query.ts';
import { type Overview, type Source, SourceError, type WithGaps } from '../../model/source.ts';
import { type Metrics, type Spread, type Stage, type StageRef, stageKey } from '../../model/stage.ts';
import { BUCKET_MIN_BYTES } from '../../model/thresholds.ts';
import { cleaner, secretNamesOf } from '../clean.ts';
import { surroundingsOf } from '../surroundings.ts';
import type { EventLog, LoggedQuery, LoggedStage } from './event-log.ts';
import { unpacked } from './packing.ts';
import { planOf, shufflesOf } from './plan.ts';
import { dagIn } from './rdds.ts';
import { metricsFrom } from './replay/task-events.ts';

const EARLIER_QUERIES = 20;

const listed = ({ id, rootId, jobIds, description, submittedAt, durationMs, error }: LoggedQuery): Query => ({
  id,
  rootId,
  jobIds,
  description,
  submittedAt,
  durationMs,
  error,
});

const RDDS_DAMAGED: Gap = { kind: 'unclear', reason: 'The log’s list of its RDDs is damaged.' };

function spreadOf(quartiles: number[][]): Spread {
  const at = (place: number): Metrics => metricsFrom((metric) => quartiles[metric]?.[place]);
  return { min: at(0), q1: at(1), median: at(2), q3: at(3), max: at(4) };
}

/** All that the log has of a stage. */
export function stageOf({ row, jobIds, tasksDropped, detail }: LoggedStage): Stage {
  const { quartiles, slowest, failures, rdds, gap } = unpacked(detail);
  const spread = quartiles && spreadOf(quartiles);
  return { ...row, jobIds, tasksDropped, spread, slowest, failures, dag: dagIn(rdds), gap };
}

function remembered<T>(kept: Map<number, T>, id: number, make: () => T): T {
  if (!kept.has(id)) kept.set(id, make());
  return kept.get(id) as T;
}

export class EventLogSource implements Source {
  readonly knownApp: Application;
  readonly affordsAll = true;
  readonly trouble = undefined;
  private readonly clean: <T>(value: T) => T;
  /** The attempts of each stage. */
  private readonly stages: Map<number, LoggedStage[]>;
  private readonly jobById: Map<number, Job>;
  private readonly logged: Map<number, LoggedQuery>;
  private readonly queryOfJob: Map<number, LoggedQuery>;
  private readonly lists: { jobs: Job[]; queries: Query[] };
  private readonly plans = new Map<number, Query>();
  private readonly shuffles = new Map<number, NonNullable<Query['earlier']>>();

  constructor(private readonly log: EventLog) {
    this.clean = cleaner(secretNamesOf(log.app.settings ?? {}));
    this.knownApp = this.clean(log.app);
    this.stages = groupedBy(log.stages, ({ row }) => row.id);
    this.jobById = keyedBy(log.jobs, ({ id }) => id);
    this.logged = keyedBy(log.queries, ({ id }) => id);
    this.queryOfJob = new Map(log.queries.flatMap((query) => query.jobIds.map((id) => [id, query])));
    this.lists = this.clean({ jobs: log.jobs, queries: log.queries.map(listed) });
  }

  begin(): void {}

  hasRoomFor(): boolean {
    return true;
  }

  async application(): Promise<Application> {
    return this.knownApp;
  }

  async overview(scope: ListScope): Promise<Overview> {
    const jobIds = scope.kind === 'query' ? this.logged.get(scope.id)?.jobIds : scope.kind === 'job' ? [scope.id] : [];
    const stages = this.log.stages.filter(
      (stage) => scope.kind === 'application' || stage.jobIds?.some((id) => jobIds?.includes(id)),
    );
    return this.clean({ stages: stages.map(({ row }) => row), total: stages.length, dropped: 0, gaps: this.log.gaps });
  }

  async jobs(): Promise<WithGaps<Job[]>> {
    return { value: this.lists.jobs, gaps: [] };
  }

  async queries(): Promise<WithGaps<Query[]>> {
    return { value: this.lists.queries, gaps: [] };
  }

  private stagesOf({ id, jobIds }: LoggedQuery): LoggedStage[] {
    const stageIds = unique(jobIds.flatMap((jobId) => this.jobById.get(jobId)?.stageIds ?? []));
    return stageIds.flatMap((stageId) => this.stages.get(stageId)?.filter(({ queryId }) => queryId === id) ?? []);
  }

  private planned(id: number): Query {
    return remembered(this.plans, id, () => {
      const query: LoggedQuery = this.logged.get(id) ?? { id, jobIds: [] };
      return this.clean({ ...listed(query), settings: query.settings, ...planOf(query, this.stagesOf(query)) });
    });
  }

  async query(id: number): Promise<Query> {
    return this.planned(id);
  }

  private earlierThan(id: number): Query['earlier'] {
    const before = Array.from(
      { length: EARLIER_QUERIES },
      (_, at) => this.logged.get(id - EARLIER_QUERIES + at) ?? [],
    ).flat();
    const earlier = before.flatMap((query) =>
      remembered(this.shuffles, query.id, () => {
        const shuffles = shufflesOf(query);
        return shuffles ? this.clean([{ id: query.id, shuffles }]) : [];
      }),
    );
    return before.length && !earlier.length ? undefined : earlier;
  }

  private queryOf({ jobIds = [], totals, name }: Stage): Query | undefined {
    const id = this.queryOfJob.get(Math.min(...jobIds))?.id;
    if (id === undefined) return undefined;
    const { description, ...query } = this.planned(id);
    // Earlier queries matter only to a large shuffle, which might be a repeat.
    const mayRepeat = (totals.shuffleReadBytes ?? 0) >= BUCKET_MIN_BYTES && new Config(this.knownApp).since(3, 1);
    return {
      ...query,
      description: isSparksOwn(name) ? description : undefined,
      earlier: mayRepeat ? this.earlierThan(id) : undefined,
    };
  }

  async stage(ref: StageRef): Promise<StageEvidence> {
    const logged = this.stages.get(ref.id)?.find(({ row }) => row.attempt === ref.attempt);
    if (!logged) throw new SourceError(`The log holds no stage ${stageKey(ref)}.`);
    const stage = this.clean(stageOf(logged));
    const query = this.queryOf(stage);
    const evidence = { app: this.knownApp, stage, query };
    const gaps: Gap[] = query?.gap ? [query.gap] : [];
    if (!stage.dag) gaps.push(RDDS_DAMAGED);
    if (stage.tasksDropped && stage.gap) gaps.push({ kind: 'dropped', reason: stage.gap });
    if (!stage.jobIds?.length && stage.dag?.sql)
      gaps.push({ kind: 'unclear', reason: 'Its job is not in the log, so its plan was not read.' });
    const lookups = {
      jobs: async () => this.lists.jobs,
      queries: async () => this.lists.queries,
      query: async (id: number) => this.planned(id),
    };
    return { ...evidence, ...(await surroundingsOf(lookups, evidence)), gaps };
  }
}
