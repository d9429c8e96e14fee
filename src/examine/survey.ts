// Examines the stages of a list, the most urgent first, until the page's allowance of requests runs out.

import type { Examined } from '../analysis/compare/summarise.ts';
import { isAlarming } from '../analysis/finding.ts';
import { type Stage, type StageEvidence, stageKey } from '../analysis/model.ts';
import { byUrgency, needsExamining, type Ranking, rankStages } from '../analysis/ranking.ts';
import type { StageReport } from '../analysis/report.ts';
import { sum } from '../analysis/stats.ts';
import { totalSaving } from '../analysis/total-saving.ts';
import type { PageRef } from '../spark/address.ts';
import { breathe } from '../spark/breathe.ts';
import { SparkError } from '../spark/client.ts';
import type { SparkSource } from '../spark/source.ts';
import { type Roster, ran, rosterOf } from './roster.ts';
import { examineStage, forgetStage, REQUESTS_PER_STAGE } from './stage.ts';

export const REQUESTS_PER_LIST = 50;

export type Judge = (evidence: StageEvidence) => Promise<StageReport>;

export class Survey {
  /** By stage key. A stage that is not here is either too short to need examining, or has not been examined. */
  readonly examined = new Map<string, Examined>();
  private readonly started = new Set<string>();

  constructor(
    private readonly source: SparkSource,
    public roster: Roster,
    private readonly judge: Judge,
  ) {}

  async record(evidence: StageEvidence): Promise<void> {
    this.examined.set(stageKey(evidence.stage), { evidence, report: await this.judge(evidence) });
  }

  async rejudge(): Promise<void> {
    for (const { evidence } of [...this.examined.values()]) await this.record(evidence);
  }

  /** Takes in a stage that has changed since it was listed, and drops what was read of it. */
  relist(stage: Stage): void {
    const key = stageKey(stage);
    const others = this.roster.stages.filter((one) => stageKey(one) !== key);
    const counted = this.roster.stages.some((one) => stageKey(one) === key && ran(one));
    this.roster = {
      ...this.roster,
      stages: [...others, stage],
      total: this.roster.total + Number(!counted && ran(stage)),
    };
    this.started.delete(key);
    this.examined.delete(key);
    forgetStage(this.source, stage);
  }

  /** The stages that could hold a problem and have no verdict yet. */
  get waiting(): Stage[] {
    return this.roster.stages
      .filter((stage) => needsExamining(stage) && !this.examined.has(stageKey(stage)))
      .sort(byUrgency);
  }

  /** What to examine when a page opens. A query has few stages, and even a short one can show that pruning or bucketing worked. */
  firstRound({ kind }: PageRef): Stage[] {
    return kind === 'query' ? this.roster.stages.filter(ran).sort(byUrgency) : this.waiting;
  }

  /** Goes on while a whole stage still fits in the allowance, so that no verdict rests on half its evidence. */
  async examine(stages: Stage[], onStep?: () => void): Promise<void> {
    const { client } = this.source;
    for (const stage of stages) {
      if (this.started.has(stageKey(stage))) continue;
      if (client.remaining < REQUESTS_PER_STAGE || client.stopped) return;
      this.started.add(stageKey(stage));
      // The last step has just drawn the panel.
      await breathe();
      await this.record(await examineStage(this.source, stage, { listed: stage, jobOf: this.roster.jobOf }));
      onStep?.();
    }
  }

  private get reports(): StageReport[] {
    return [...this.examined.values()].map(({ report }) => report);
  }

  /** Examined stages with no alarm, the longest first. */
  get quiet(): StageReport[] {
    return this.reports.filter(({ verdict }) => !isAlarming(verdict)).sort((a, b) => byUrgency(a.stage, b.stage));
  }

  get ranking(): Ranking {
    const { stages, total, evicted, unlistedMaxMs } = this.roster;
    const listed = stages.filter(ran);
    const short = listed.filter((stage) => !needsExamining(stage) && !this.examined.has(stageKey(stage)));
    const waitingMs = sum(
      this.waiting.map(({ wallMs, tasks }) =>
        tasks.failed || wallMs === undefined ? Number.POSITIVE_INFINITY : wallMs,
      ),
    );
    const unlistedMs =
      total > listed.length ? (total - listed.length) * (unlistedMaxMs ?? Number.POSITIVE_INFINITY) : 0;
    const coverage = { total, evicted, short: short.length, unexaminedMs: waitingMs + unlistedMs };
    const ranking = rankStages(this.reports, coverage);
    return { ...ranking, saving: totalSaving(ranking.alarms, [...listed, ...this.reports.map(({ stage }) => stage)]) };
  }
}

interface SurveyOptions {
  /** The page as the user has it; without it, the page is fetched. */
  open?: Document;
  onListed?(survey: Survey): Promise<void>;
  onStep?(): void;
}

/** Lists a page's stages and examines the first round of them. */
export async function surveyPage(
  source: SparkSource,
  page: Exclude<PageRef, { kind: 'stage' }>,
  judge: Judge,
  { open, onListed, onStep }: SurveyOptions = {},
): Promise<Survey> {
  source.client.allow(REQUESTS_PER_LIST);
  const roster = await rosterOf(source, page, open);
  if (!roster) throw new SparkError('unreadable', ['The stages could not be listed.', ...source.problems].join(' '));
  const survey = new Survey(source, roster, judge);
  await onListed?.(survey);
  await survey.examine(survey.firstRound(page), onStep);
  return survey;
}
