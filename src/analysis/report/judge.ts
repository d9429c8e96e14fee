// From evidence to the one report that every page, badge, export, pin and exit code shows.

import { memoised } from '../../lib/memoised.ts';
import { maxBy } from '../../lib/stats.ts';
import type { Application } from '../../model/application.ts';
import { Config } from '../../model/config.ts';
import type { Cost } from '../../model/cost.ts';
import type { Evidence, Scope } from '../../model/evidence.ts';
import type { Language } from '../../model/finding.ts';
import { isAlarming } from '../../model/finding.ts';
import type { Policy } from '../../model/limits.ts';
import { DEFAULT_POLICY } from '../../model/limits.ts';
import { linkPlan } from '../../model/plan.ts';
import type { Query } from '../../model/query.ts';
import type { RightSize } from '../../model/size.ts';
import type { Cause, StageReport, WiderReport } from '../../model/stage-report.ts';
import type { Present } from '../../model/triage.ts';
import { languageOf } from '../context/language.ts';
import { gainsIn } from '../estimates/application-saving.ts';
import { costOf } from '../estimates/cost.ts';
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
import { rightSizeOf, savedByTwice } from './size.ts';
import type { Summary } from './summary.ts';
import { READING, summaryOf } from './summary.ts';

/** Plain data. */
export interface Report extends Summary, Omit<Ranking, 'verdict' | 'headline'>, Present {
  app: Pick<Application, 'id' | 'attempt' | 'name' | 'sparkVersion' | 'startedAt'> & { language?: Language };
  about: Scope;
  /** The line on the finished work alone. */
  finished: Pick<Ranking, 'verdict' | 'headline'>;
  /** Set where the report is about one stage. */
  stage?: StageReport;
  /** What the task time went into, the largest first. */
  work: Work[];
  queries: QueryLine[];
  failed: boolean;
  /** These two are only for a whole application. */
  cost?: Cost;
  size?: RightSize;
}

export interface Assessment extends Pick<Report, 'work' | 'queries' | 'failed' | 'cost' | 'size'> {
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
  const coverage: Coverage = {
    ...counts,
    reports,
    stages,
    wider,
    timeline: account && scope.kind === 'application' ? timelineOf(account, context, counts.unread === 0) : undefined,
    workSentence: workSentence(work, scope.kind === 'stage' ? undefined : savedByTwice(context)),
    gaps: [...evidence.overview.gaps, ...evidence.gaps, ...planGaps(context)],
  };
  const { known } = evidence;
  const isWhole = scope.kind === 'application';
  const found = causesOf(context, wider, gains, policy.price, known);
  const ranking = rankCauses(coverage, found, scope, isWhole || Boolean(known));
  const size = isWhole && !evidence.partial ? rightSizeOf(context, found, policy) : undefined;
  const savings = { causes: found.causes, resized: size?.chosen, failed: hasFailed(context, found.causes) };
  const isCut = !app.live && app.endedAt === undefined;
  const cost = isWhole ? costOf(context, savings, isCut, policy.price) : undefined;
  const lines = scope.kind === 'stage' ? [] : queryLinesOf(context);
  return { context, wider, ranking, work, queries: lines, size, cost, failed: savings.failed };
});

/** Work failed for good, and the application did not go on from it. */
const hasFailed = ({ jobs = [] }: ApplicationContext, causes: Cause[]): boolean =>
  causes.some(({ failed, severity }) => failed && severity === 'critical') &&
  (!causes.some(({ stage, covers }) => stage ?? covers?.length) || maxBy(jobs, ({ id }) => id)?.status !== 'succeeded');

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
    context,
    wider,
    ...figures
  } = assess(evidence, policy);
  const {
    app: { id, attempt, name, sparkVersion, startedAt },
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
    app: { id, attempt, name, sparkVersion, startedAt, language: languageOf(context) },
    about: scope,
    ...figures,
    finished,
    complete: ranking.complete && !present.stale,
    stage,
    problems: stage?.gaps.map(({ reason }) => reason) ?? ranking.problems,
  };
}
