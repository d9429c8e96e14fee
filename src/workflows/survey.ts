// Examines the stages of an application, a job or a query, the most urgent first, for as long as the source has room.

import { samplesOfShortStages } from '../analysis/context/families.ts';
import { RULES } from '../analysis/rules/index.ts';
import { type Coverage, unlistedIn } from '../analysis/verdict/coverage.ts';
import { needsExamining } from '../analysis/verdict/needs-examining.ts';
import { byUrgency, type Ranking, rankCauses } from '../analysis/verdict/ranking.ts';
import type { Examined, StageReport } from '../analysis/verdict/report.ts';
import { breathe, mapInSlices } from '../lib/breathe.ts';
import type { Job } from '../model/application.ts';
import type { StageEvidence } from '../model/evidence.ts';
import { canBeMended, type Gap } from '../model/gap.ts';
import type { Overview, Scope, Source } from '../model/source.ts';
import { merged, ran, type Stage, type StageRef, stageKey, withMoreStages } from '../model/stage.ts';
import { type Judging, judged, judgedInSlices } from './judging.ts';
import { WiderSubjects } from './wider-subjects.ts';

const LISTS_UNREAD: Gap = { kind: 'unread', reason: 'The jobs and queries have not been read.' };

const MOVED_ON: Gap = { kind: 'unread', reason: 'The application has done more work since its lists were read.' };

export class Survey {
  /** By stage key. A stage that is not here is either too short to need examining, or has not been examined. */
  readonly examined = new Map<string, Examined>();
  /** Called after each stage. */
  onStep?: () => Promise<void>;
  private readonly started = new Set<string>();
  private readonly wider: WiderSubjects;
  private hasLists = false;
  /** Set once the application has moved on. It makes the source read its lists again. */
  private forgetLists: (() => void) | undefined;

  private constructor(
    private readonly source: Source,
    readonly scope: Scope,
    public overview: Overview,
    private readonly judging: Judging,
  ) {
    this.wider = new WiderSubjects(source, scope, judging.rules ?? RULES);
  }

  /** Lists the stages, and examines none yet. */
  static async list(source: Source, scope: Scope, judging: Judging): Promise<Survey> {
    return new Survey(source, scope, await source.overview(scope), judging);
  }

  record(evidence: StageEvidence): void {
    this.examined.set(stageKey(evidence.stage), judged(evidence, this.judging));
  }

  async rejudge(): Promise<void> {
    await mapInSlices([...this.examined.keys()], (key) => {
      const evidence = this.examined.get(key)?.evidence;
      if (evidence) this.record(evidence);
    });
    await this.judgeWider();
  }

  private judgeWider(): Promise<void> {
    const { overview, examined, judging } = this;
    return this.wider.judge({ overview, examined: [...examined.values()], policy: judging.policy() });
  }

  /** Accounts for the time, from the lists alone. */
  async readLists(): Promise<void> {
    await this.wider.readLists(this.overview);
    await this.judgeWider();
    this.hasLists = true;
  }

  /** Unset where they could not be listed. */
  get jobs(): Job[] | undefined {
    return this.wider.jobs;
  }

  /** Takes in a stage that has changed since it was listed. */
  relist(stage: Stage): void {
    const key = stageKey(stage);
    const { stages, total } = this.overview;
    const counted = stages.some((one) => stageKey(one) === key && ran(one));
    this.overview = {
      ...this.overview,
      stages: merged(stages, [stage]),
      total: total + Number(!counted && ran(stage)),
    };
    this.started.delete(key);
    this.examined.delete(key);
  }

  /** Says that the lists no longer tell all, until the next round reads them again. */
  outdate(forgetLists: () => void): void {
    this.forgetLists = forgetLists;
  }

  private async relistAll(forgetLists: () => void): Promise<void> {
    forgetLists();
    const overview = await this.source.overview(this.scope).catch(() => undefined);
    if (!overview) return;
    const statuses = new Map(overview.stages.map((stage) => [stageKey(stage), stage.status]));
    for (const [key, { evidence }] of this.examined) {
      if (statuses.get(key) === evidence.stage.status) continue;
      this.examined.delete(key);
      this.started.delete(key);
    }
    this.overview = overview;
    this.hasLists = false;
    this.forgetLists = undefined;
  }

  /** Lists one job's stages, however many the application has. They were already counted. */
  async listJob(id: number): Promise<Job> {
    this.source.begin('stage', { retry: true });
    const { stages, total, dropped } = await this.source.overview({ kind: 'job', id });
    this.overview = { ...this.overview, stages: withMoreStages(this.overview.stages, stages) };
    return { id, stageIds: stages.map((stage) => stage.id), stagesRun: total + dropped };
  }

  /** The stages that could hold a problem and have no verdict yet. */
  private get waiting(): Stage[] {
    return this.overview.stages.filter((stage) => needsExamining(stage) && !this.examined.has(stageKey(stage)));
  }

  /** Short stages that stand for many like them. */
  private get samples(): Stage[] {
    const short = this.overview.stages.filter((stage) => ran(stage) && !needsExamining(stage));
    return samplesOfShortStages(short).filter((stage) => !this.examined.has(stageKey(stage)));
  }

  private get canListMore(): boolean {
    const { count, short } = unlistedIn(this.overview);
    return count > 0 && !short && this.overview.more !== undefined;
  }

  /** Whether asking again could mend any gap. */
  get hasFailures(): boolean {
    return [this.overview, { gaps: this.wider.allGaps }, ...this.reports].some(({ gaps }) => gaps.some(canBeMended));
  }

  /** Whether another round would read anything. */
  get hasMore(): boolean {
    return this.waiting.length > 0 || this.canListMore || this.hasFailures || this.forgetLists !== undefined;
  }

  /** Goes on while the round has room for a whole stage, so that no verdict rests on half its evidence. */
  async examine(stages: StageRef[]): Promise<void> {
    for (const stage of stages) {
      if (this.started.has(stageKey(stage))) continue;
      if (!this.source.hasRoom) return;
      this.started.add(stageKey(stage));
      // The last step may just have drawn the panel.
      await breathe();
      const examined = await judgedInSlices(await this.source.stage(stage), this.judging);
      this.examined.set(stageKey(examined.evidence.stage), examined);
      await this.onStep?.();
    }
  }

  /** Examines what is waiting, and lists further stages when none is. */
  private async examineRest(): Promise<void> {
    if (!this.hasLists) await this.readLists();
    await this.wider.readPlans();
    await this.examine([...this.waiting.sort(byUrgency), ...this.samples]);
    while (!this.waiting.length && this.canListMore && this.source.hasRoom) {
      const { stages, total } = this.overview;
      const more = (await this.overview.more?.()) ?? this.overview;
      this.overview = { ...more, total, stages: withMoreStages(stages, more.stages) };
      await this.examine(this.waiting.sort(byUrgency));
    }
    await this.judgeWider();
  }

  /** A query has few stages, and even a short one can show that pruning or bucketing worked. */
  async firstRound(): Promise<void> {
    if (this.scope.kind === 'query') await this.examine(this.overview.stages.filter(ran).sort(byUrgency));
    await this.examineRest();
  }

  /** A round for just these stages. */
  async examineNow(stages: StageRef[]): Promise<void> {
    const wanted = stages.filter((stage) => !this.started.has(stageKey(stage)));
    if (!wanted.length) return;
    this.source.begin(wanted.length > 1 ? 'list' : 'stage');
    await this.examine(wanted);
    await this.judgeWider();
  }

  /** With `retry`, a stage that failed keeps its verdict, and its gaps, until it has been read anew. */
  async nextRound(retry = this.hasFailures): Promise<void> {
    this.source.begin('list', { retry });
    if (this.forgetLists) await this.relistAll(this.forgetLists);
    if (retry) {
      this.hasLists &&= !this.wider.gaps.some(canBeMended);
      if (this.overview.gaps.some(canBeMended))
        this.overview = await this.source.overview(this.scope).catch(() => this.overview);
      const failed = this.reports.filter(({ gaps }) => gaps.some(canBeMended)).map(({ stage }) => stage);
      for (const stage of failed) this.started.delete(stageKey(stage));
      // A stage that fails every time must not keep the others from their turn.
      await this.examine([...this.waiting.sort(byUrgency), ...failed.sort(byUrgency)]);
    }
    await this.examineRest();
  }

  private get reports(): StageReport[] {
    return [...this.examined.values()].map(({ report }) => report);
  }

  private get coverage(): Coverage {
    const { stages, total, dropped, gaps } = this.overview;
    const unlisted = unlistedIn(this.overview);
    const short = stages.filter((stage) => ran(stage) && !needsExamining(stage) && !this.examined.has(stageKey(stage)));
    return {
      total,
      dropped,
      short: short.length + (unlisted.short ? unlisted.count : 0),
      reports: this.reports,
      stages: merged(
        stages,
        [...this.examined.values()].map(({ evidence }) => evidence.stage),
      ),
      ...this.wider.judgement,
      gaps: [
        ...gaps,
        ...this.wider.allGaps,
        ...(this.hasLists ? [] : [LISTS_UNREAD]),
        ...(this.forgetLists ? [MOVED_ON] : []),
      ],
    };
  }

  get result(): { ranking: Ranking } {
    return { ranking: rankCauses(this.coverage, this.judging.rules) };
  }
}

/** Lists a scope's stages, and examines the first round of them. */
export async function survey(source: Source, scope: Scope, judging: Judging): Promise<Survey> {
  const listed = await Survey.list(source, scope, judging);
  await listed.firstRound();
  return listed;
}
