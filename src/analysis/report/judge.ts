// From evidence to the one report that every page, badge, export, pin and exit code shows.

import { memoised } from '../../lib/memoised.ts';
import type { Application } from '../../model/application.ts';
import { Config } from '../../model/config.ts';
import type { Evidence, Scope } from '../../model/evidence.ts';
import { isAlarming } from '../../model/finding.ts';
import type { Policy } from '../../model/limits.ts';
import { DEFAULT_POLICY } from '../../model/limits.ts';
import { linkPlan } from '../../model/plan.ts';
import type { Query } from '../../model/query.ts';
import type { StageReport, WiderReport } from '../../model/stage-report.ts';
import type { Present } from '../../model/triage.ts';
import { gainsIn } from '../estimates/application-saving.ts';
import { timelineOf } from '../time/timeline.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { applicationContextOf } from '../time/wider-contexts.ts';
import type { QueryLine } from '../work/profile.ts';
import { queryLinesOf } from '../work/profile.ts';
import type { Work } from '../work/work.ts';
import { workOf } from '../work/work.ts';
import { causesOf } from './causes.ts';
import type { Coverage } from './coverage.ts';
import { countsOf } from './coverage.ts';
import { evaluate } from './evaluate.ts';
import { workSentence } from './headline.ts';
import { judgeStage } from './judge-stage.ts';
import { planGaps } from './needs.ts';
import type { Ranking } from './ranking.ts';
import { rankCauses } from './ranking.ts';
import type { Summary } from './summary.ts';
import { READING, summaryOf } from './summary.ts';

/** Plain data. */
export interface Report extends Summary, Omit<Ranking, 'verdict' | 'headline'>, Present {
  app: Pick<Application, 'id' | 'name' | 'sparkVersion'>;
  about: Scope;
  /** The line on the finished work alone. */
  finished: Pick<Ranking, 'verdict' | 'headline'>;
  /** Set where the report is about one stage. */
  stage?: StageReport;
  /** What the task time went into, the largest first. */
  work: Work[];
  queries: QueryLine[];
}

export interface Assessment extends Pick<Report, 'work' | 'queries'> {
  context: ApplicationContext;
  wider: WiderReport[];
  ranking: Ranking;
}

const reportOn = memoised(judgeStage);

/** Runs every rule. A page judges again at each look and after each stage, so what has not changed is kept. */
export const assess = memoised((evidence: Evidence, policy: Policy): Assessment => {
  const reports = evidence.examined.map((one) => reportOn(one, policy));
  const context = { ...applicationContextOf(evidence, policy.limits), reports };
  const { account, scope, stages, app, queries = [] } = context;
  const wider: WiderReport[] = [
    ...queries.flatMap((query) => (query.plan ? judgeQuery(query, context, policy) : [])),
    { subject: 'application', ...evaluate('application', context, policy) },
  ];
  const [counts, gains] = [countsOf(evidence), gainsIn(stages, app)];
  const work = scope.kind === 'stage' ? [] : workOf(context);
  const isTimed =
    account &&
    app.executors &&
    !account.parts.unread &&
    !account.parts.unknown &&
    stages.every(({ status }) => status !== 'running');
  const coverage: Coverage = {
    ...counts,
    reports,
    stages,
    wider,
    timeline: account && scope.kind === 'application' ? timelineOf(account, context, counts.unread === 0) : undefined,
    workSentence: workSentence(work, isTimed ? gains.ofMoreCores(reports) / (account.activeMs || 1) : undefined),
    gaps: [...evidence.overview.gaps, ...evidence.gaps, ...planGaps(context)],
  };
  const { known } = evidence;
  const ranking = rankCauses(
    coverage,
    causesOf(context, wider, gains, known),
    scope,
    scope.kind === 'application' || Boolean(known),
  );
  return { context, wider, ranking, work, queries: scope.kind === 'stage' ? [] : queryLinesOf(context) };
});

function judgeQuery(
  query: Query,
  { app, lineage, limits, scope, stages }: ApplicationContext,
  policy: Policy,
): WiderReport {
  const context = {
    app,
    query,
    scope,
    stages: scope.kind === 'stage' ? stages : lineage.stagesOfQuery(query),
    plan: query.plan && linkPlan(query.plan),
    config: new Config(app, query),
    limits,
  };
  return { subject: 'query', queryId: query.id, ...evaluate('query', context, policy) };
}

/** `present` is what a watch has last seen of a running application. */
export function judge(evidence: Evidence, policy: Policy = DEFAULT_POLICY, present: Present = { running: [] }): Report {
  const {
    ranking: { verdict, headline, ...ranking },
    work,
    queries,
  } = assess(evidence, policy);
  const {
    app: { id, name, sparkVersion },
    scope,
    partial,
  } = evidence;
  const stage = scope.kind === 'stage' ? (ranking.alarms[0] ?? ranking.quiet[0]) : undefined;
  const finished = stage ? { verdict: stage.verdict, headline: stage.headline } : { verdict, headline };
  // Until all has been asked for, only an alarm is a verdict.
  const isPending = partial && !isAlarming(finished.verdict) && stage?.verdict !== 'ok';
  const soFar = [ranking.timeline?.sentence, 'Examining the stages…', ranking.scope].filter(Boolean).join(' ');
  const line: Summary = isPending
    ? { ...READING, ...(scope.kind !== 'stage' && evidence.overview.total && { headline: soFar }) }
    : {
        ...finished,
        word: finished.verdict === 'unknown' ? stage?.label : undefined,
        title: isAlarming(finished.verdict) ? stage?.label : undefined,
      };
  return {
    ...ranking,
    ...present,
    ...summaryOf(present, line, stage?.stage),
    app: { id, name, sparkVersion },
    about: scope,
    work,
    queries,
    finished,
    complete: ranking.complete && !present.stale,
    stage,
    problems: stage?.gaps.map(({ reason }) => reason) ?? ranking.problems,
  };
}
