// A Spark UI or a History Server as a source: its open page first, since that works where a proxy blocks REST; then REST.

import { formatCount } from '../../lib/units.ts';
import type { Application, Job } from '../../model/application.ts';
import type { ListScope, StageEvidence } from '../../model/evidence.ts';
import type { Gap } from '../../model/gap.ts';
import type { LiveSource } from '../../model/live.ts';
import type { Query } from '../../model/query.ts';
import type { Overview, Round, Source, StageOptions, WithGaps } from '../../model/source.ts';
import type { Stage, StageRef } from '../../model/stage.ts';
import { ran, stageKey } from '../../model/stage.ts';
import type { Address } from './address.ts';
import { MAX_STAGES_FOR_JOBS, REQUESTS, REQUESTS_PER_STAGE } from './budget.ts';
import { SparkError } from './http.ts';
import type { Listing } from './listing.ts';
import { listMore, listStages } from './listing.ts';
import { liveSource } from './live.ts';
import { readFrame } from './pages/frame.ts';
import { readStagePage } from './pages/stage-page.ts';
import type { Runtime } from './reader.ts';
import { MAX_QUERIES, UiReader } from './reader.ts';
import type { StageClues } from './stage-evidence.ts';
import { NOT_YET_READ, prefetchStage, readStage, stageFromRest } from './stage-evidence.ts';

/** A watch may last for days, and so forgets the stages that it saw long ago. */
const NEWCOMERS_KEPT = 100;

export class SparkUiSource implements Source {
  readonly affordsAll = false;
  private readonly reader: UiReader;
  private mostStages = 0;
  /** What a list, or a look at a running stage, has said of each stage. By stage key. */
  private readonly listed = new Map<string, Pick<StageClues, 'jobOf'> & { listed: Stage }>();
  /** Those that only a watch has seen, oldest first. */
  private readonly newcomers: StageRef[] = [];
  private document: Document | undefined;
  private scraped: Stage | undefined;

  /** `address` is where the user is. A stage's first requests go out at once, while its page is still being parsed. */
  constructor(
    private readonly address: Address,
    runtime: Runtime,
  ) {
    const { site, page } = address;
    this.reader = new UiReader(site, runtime);
    this.begin(page.kind === 'stage' ? 'stage' : 'list');
    if (page.kind === 'stage') void prefetchStage(this.reader, page);
  }

  /** Gives the source the page itself, once it is parsed. */
  open(document: Document): void {
    this.document = document;
    this.reader.frame = readFrame(document);
  }

  begin(round: Round, options?: { retry: boolean }): void {
    if (options?.retry) this.reader.cache.forgetFailures();
    this.reader.client.allow(REQUESTS[round]);
  }

  hasRoomFor(what: 'stage' | 'plan'): boolean {
    return this.reader.client.remaining >= (what === 'stage' ? REQUESTS_PER_STAGE : 1) && this.trouble === undefined;
  }

  get trouble(): string | undefined {
    return this.reader.client.trouble;
  }

  get knownApp(): Application {
    return this.reader.knownApp;
  }

  application(): Promise<Application> {
    return this.reader.app();
  }

  private async known<T>(read: (reader: UiReader) => Promise<T | undefined>): Promise<WithGaps<T>> {
    const reader = this.reader.tracked();
    return { value: await read(reader), gaps: reader.gaps };
  }

  async jobs(): Promise<WithGaps<Job[]>> {
    if (this.mostStages > MAX_STAGES_FOR_JOBS)
      return {
        gaps: [{ kind: 'over-limit', reason: 'The application has too many stages for its jobs to be listed.' }],
      };
    return this.known((reader) => reader.jobs());
  }

  async queries(): Promise<WithGaps<Query[]>> {
    const { value, gaps } = await this.known(async (reader) => {
      const listed = await reader.queries();
      // On Spark 3.5, REST calls a query that failed on the driver completed.
      const failed = listed?.length ? await reader.failedQueries() : [];
      const errors = new Map(failed?.map((one) => [one.id, one]));
      return listed?.map((query) => ({ ...query, ...errors.get(query.id) }));
    });
    const tooMany: Gap = {
      kind: 'over-limit',
      reason: `Only the first ${formatCount(MAX_QUERIES)} queries were listed.`,
    };
    return {
      value: value?.slice(0, MAX_QUERIES),
      gaps: value && value.length > MAX_QUERIES ? [...gaps, tooMany] : gaps,
    };
  }

  query(id: number): Promise<Query> {
    return this.reader.query(id, this.pageOf({ kind: 'query', id }));
  }

  /** The open page, if it lists this scope's stages. The Jobs list does not. */
  private pageOf(scope: ListScope): Document | undefined {
    const { page } = this.address;
    const shows =
      scope.kind === 'application' ? page.kind === 'stages' : page.kind === scope.kind && page.id === scope.id;
    return shows ? this.document : undefined;
  }

  private overviewOf(listing: Listing): Overview {
    const { stages, total, dropped, gaps = [], unlisted, unreadPages, jobOf } = listing;
    this.mostStages = Math.max(this.mostStages, total);
    for (const stage of stages) {
      const before = this.listed.get(stageKey(stage));
      // A page's rounded row does not replace what REST gave, nor a skipped one the stage that ran.
      const keeps =
        before &&
        ran(before.listed) &&
        (!ran(stage) || (before.listed.precision === 'exact' && stage.precision !== 'exact'));
      this.listed.set(stageKey(stage), { listed: keeps ? before.listed : stage, jobOf: before?.jobOf ?? jobOf });
    }
    const more = async (): Promise<Overview> => this.overviewOf(await listMore(this.reader, listing));
    return { stages, total, dropped, gaps, unlisted, more: unreadPages.length ? more : undefined };
  }

  async overview(scope: ListScope): Promise<Overview> {
    return this.overviewOf(await listStages(this.reader, scope, this.pageOf(scope)));
  }

  private async fromRest(ref: StageRef, why: string): Promise<Stage> {
    const reader = this.reader.tracked();
    const stage = await stageFromRest(reader, ref);
    if (!stage) throw reader.failure(why);
    return stage;
  }

  /** The stage as its open page shows it. Where that markup is not known, REST may still do. */
  private async fromPage(document: Document, ref: StageRef, { onEstimate }: StageOptions): Promise<Stage> {
    try {
      const stage = readStagePage(document, ref, this.knownApp.live);
      if (stage.status !== 'pending')
        onEstimate?.({ app: this.knownApp, stage: this.reader.cleanAtOnce(stage), gaps: [NOT_YET_READ] });
      return await this.reader.clean(stage);
    } catch (error) {
      if (error instanceof SparkError && error.trouble === 'unreadable') return this.fromRest(ref, error.message);
      throw error;
    }
  }

  async stage(ref: StageRef, options: StageOptions = {}): Promise<StageEvidence> {
    const { page } = this.address;
    const clues = { ...options, ...this.listed.get(stageKey(ref)) };
    if (!this.document || page.kind !== 'stage' || stageKey(page) !== stageKey(ref))
      return readStage(this.reader, clues.listed ?? (await this.fromRest(ref, 'The stage could not be read.')), clues);
    this.scraped ??= await this.fromPage(this.document, ref, options);
    return readStage(this.reader, this.scraped, { ...clues, onPage: this.scraped });
  }

  /** Takes in a stage as it is now, and drops what its moving on has outdated. */
  private note(stage: Stage): Stage {
    const key = stageKey(stage);
    const before = this.listed.get(key);
    if (before?.listed.status !== stage.status || before.listed.precision !== 'exact')
      this.reader.cache.forgetStage(stage);
    this.listed.set(key, { ...before, listed: stage });
    if (!before) this.newcomers.push(stage);
    for (const old of this.newcomers.splice(0, this.newcomers.length - NEWCOMERS_KEPT)) {
      this.reader.cache.forgetStage(old);
      this.listed.delete(stageKey(old));
    }
    return stage;
  }

  async live(): Promise<LiveSource | undefined> {
    const { reader } = this;
    const api = await reader.api();
    const app = await this.application();
    reader.client.throwIfStopped();
    if (!api?.identity.live || api.identity.endedAt) return undefined;
    return liveSource(reader, api, app, {
      note: (stage) => this.note(stage),
      forgetLists: () => {
        reader.forgetLists(api.now());
        for (const { listed } of this.listed.values())
          if (listed.completedAt === undefined) reader.cache.forgetStage(listed);
        this.listed.clear();
        this.newcomers.length = 0;
        this.document = undefined;
      },
    });
  }
}
