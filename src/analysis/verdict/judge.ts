import { atOnce, type Steps } from '../../lib/breathe.ts';
import type { Application } from '../../model/application.ts';
import { Config } from '../../model/config.ts';
import type { StageEvidence } from '../../model/evidence.ts';
import { isAlarm, type Sizing } from '../../model/finding.ts';
import { DEFAULT_POLICY, type Policy } from '../../model/limits.ts';
import { linkPlan } from '../../model/plan.ts';
import type { Query } from '../../model/query.ts';
import type { Stage } from '../../model/stage.ts';
import { ran } from '../../model/stage.ts';
import { traitsOf } from '../compare/traits.ts';
import { contextInSteps } from '../context/stage-context.ts';
import { nameOf } from '../context/stage-name.ts';
import type { ApplicationContext } from '../context/wider-contexts.ts';
import { atMost } from '../estimates/stage-saving.ts';
import { whatIfOf } from '../estimates/what-if.ts';
import { RULES } from '../rules/index.ts';
import type { AnyRule } from '../rules/rule.ts';
import { conclude } from './conclusion.ts';
import { evaluate } from './evaluate.ts';
import type { WiderReport } from './report.ts';
import { headerOf, type StageReport } from './report.ts';
import { summaryMetricsOf } from './summary-metrics.ts';

/** The findings that are about particular tasks, which the panel then points at. */
const UNEVEN = ['skew', 'few-keys', 'straggler'];

export function* judgeStageInSteps(
  evidence: StageEvidence,
  policy: Policy = DEFAULT_POLICY,
  sizing?: Sizing,
  rules: AnyRule[] = RULES,
): Steps<StageReport> {
  const context = yield* contextInSteps(evidence, policy.limits, sizing);
  const { stage, query } = evidence;
  const { findings: found, checks } = yield* evaluate('stage', context, policy, ran(stage) ? rules : []);
  const findings = found.map((finding) => ({ ...finding, saving: atMost(finding.saving, query?.durationMs) }));
  const uneven = findings.some((finding) => isAlarm(finding) && UNEVEN.includes(finding.id));
  yield;
  const metrics = summaryMetricsOf(context, uneven);
  const whatIf = yield* whatIfOf(context);
  return {
    stage: headerOf(stage, nameOf(stage, context.fragment, query?.description)),
    queryId: query?.id,
    ...conclude(context, findings, checks),
    findings,
    checks,
    gaps: evidence.gaps ?? [],
    metrics,
    whatIf,
    traits: traitsOf(context),
  };
}

export const judgeStage = (...given: Parameters<typeof judgeStageInSteps>): StageReport =>
  atOnce(judgeStageInSteps(...given));

export function* judgeQuery(
  app: Application,
  query: Query,
  stages: Stage[],
  policy: Policy,
  rules: AnyRule[],
): Steps<WiderReport> {
  const context = {
    app,
    query,
    stages,
    plan: query.plan && linkPlan(query.plan),
    config: new Config(app, query),
    limits: policy.limits,
  };
  return { subject: 'query', queryId: query.id, ...(yield* evaluate('query', context, policy, rules)) };
}

export function* judgeApplication(context: ApplicationContext, policy: Policy, rules: AnyRule[]): Steps<WiderReport> {
  return { subject: 'application', ...(yield* evaluate('application', context, policy, rules)) };
}
