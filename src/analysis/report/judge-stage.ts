import type { StageEvidence } from '../../model/evidence.ts';
import { isAlarm } from '../../model/finding.ts';
import { DEFAULT_POLICY, type Policy } from '../../model/limits.ts';
import { ran, stageKey } from '../../model/stage.ts';
import type { StageReport } from '../../model/stage-report.ts';
import { contextOf } from '../context/stage-context.ts';
import { headerOf, stageNameOf } from '../context/stage-name.ts';
import { traitsOf } from '../context/traits.ts';
import { atMost } from '../estimates/stage-saving.ts';
import { whatIfOf } from '../estimates/what-if.ts';
import { conclude } from './conclusion.ts';
import { evaluate } from './evaluate.ts';
import { asRetried } from './retried.ts';
import { summaryMetricsOf } from './summary-metrics.ts';

/** The findings that are about particular tasks, which the panel then points at. */
const UNEVEN = ['skew', 'few-keys', 'straggler'];

export function judgeStage(evidence: StageEvidence, policy: Policy = DEFAULT_POLICY): StageReport {
  const { stage, query, latestAttempt } = evidence;
  const context = contextOf(evidence, policy.limits, policy.sizings?.[stageKey(stage)]);
  const { findings: found, checks } = ran(stage) ? evaluate('stage', context, policy) : { findings: [], checks: [] };
  const findings = found.map((finding) => ({ ...finding, saving: atMost(finding.saving, query?.durationMs) }));
  const uneven = findings.some((finding) => isAlarm(finding) && UNEVEN.includes(finding.id));
  const metrics = summaryMetricsOf(context, uneven);
  const whatIf = whatIfOf(context);
  const report = {
    stage: headerOf(stage, stageNameOf(stage, context.fragment, query?.description)),
    queryId: query?.id,
    ...conclude(context, findings, checks),
    findings,
    checks,
    gaps: context.gaps ?? [],
    metrics,
    whatIf,
    traits: traitsOf(context),
  };
  return latestAttempt ? asRetried(report, latestAttempt) : report;
}
