// The findings of every subject as one list: each cause once, with its symptoms under it and a saving that the run allows.

import { overlapMs } from '../../lib/spans.ts';
import { sumBy } from '../../lib/stats.ts';
import { SECOND } from '../../lib/units.ts';
import type { Scope } from '../../model/evidence.ts';
import { isAlarm, isAlarming, type Range } from '../../model/finding.ts';
import type { Cause, Conclusion, StageReport } from '../../model/stage-report.ts';
import { stagesIn } from '../../model/stage-report.ts';
import { NOTICEABLE_MS } from '../../model/thresholds.ts';
import { savingAmong } from '../estimates/application-saving.ts';
import type { Coverage } from './coverage.ts';
import { foldSymptoms } from './evaluate.ts';
import { withKnown } from './narrow.ts';
import { stageCauses } from './repeats.ts';
import { RETRIED } from './retried.ts';

/** Whether most of a symptom's time lies in a cause's. The findings of one stage are folded already. */
function liesIn(cause: Cause, symptom: Cause): boolean {
  if (cause.subject === 'stage' && symptom.subject === 'stage') return false;
  const [theirs, own] = [new Set(stagesIn(cause)), stagesIn(symptom)];
  if (theirs.size && own.length) return 2 * own.filter((key) => theirs.has(key)).length > own.length;
  const { during = [] } = symptom;
  if (!cause.during?.length || !during.length) return cause.queryId !== undefined && cause.queryId === symptom.queryId;
  const sharedMs = sumBy(during, (span) => sumBy(cause.during ?? [], (other) => overlapMs(span, other)));
  return 2 * sharedMs > sumBy(during, ([from, to]) => to - from);
}

/** Less than this share of a saving is rounding, not a neighbour. */
const SHORTFALL = 0.8;

function asTheRunAllows(cause: Cause, range: Range | undefined): Cause {
  const { saving } = cause;
  if (!range || !saving.range) return cause;
  const hidden =
    range.highMs < SHORTFALL * saving.range.highMs ? ', and at most the time for which it delayed the application' : '';
  return { ...cause, saving: { range, assumption: saving.assumption + hidden } };
}

export function causesOf(coverage: Coverage, scope: Scope, known: Cause[] = []): { causes: Cause[]; saving?: Range } {
  const { reports, wider = [], stages = [], activeMs } = coverage;
  const all = [
    ...stageCauses(reports, stages, activeMs),
    ...wider.flatMap(({ subject, queryId, findings }) =>
      findings.map((finding): Cause => ({ queryId, ...finding, subject })),
    ),
  ];
  const savingOf = savingAmong([...stages, ...reports.map(({ stage }) => stage)]);
  // A stage's page does not know what ran beside it.
  const own = foldSymptoms(all, liesIn).map((cause) =>
    scope.kind === 'stage' ? cause : asTheRunAllows(cause, savingOf([cause])),
  );
  const isWorthListing = (cause: Cause): boolean =>
    isAlarm(cause) || !cause.stage || cause.stakeMs >= SECOND || (cause.stage.wallMs ?? 0) >= NOTICEABLE_MS;
  const causes = scope.kind === 'application' ? own.filter(isWorthListing) : withKnown(own, known, stages, scope);
  return { causes, saving: savingOf(causes.filter(isAlarm)) };
}

/** The worst alarm that took its time in each stage, by stage key. */
export const alarmsByStage = (causes: Cause[]): Map<string, Cause> =>
  new Map(
    causes
      .filter(isAlarm)
      .toReversed()
      .flatMap((cause) => stagesIn(cause).map((key) => [key, cause])),
  );

export const conclusionFrom = ({ severity, title, headline }: Cause): Omit<Conclusion, 'leads'> => ({
  verdict: severity === 'info' ? 'ok' : severity,
  label: title,
  headline,
});

/** A stage's report as the causes leave it: with the findings that are still its own. `isAlone` is for its own page. */
export function inList(report: StageReport, causes: Cause[], partOf: Cause | undefined, isAlone: boolean): StageReport {
  const findings = causes.filter(({ stage }) => stage === report.stage);
  const [lead] = findings;
  const first = isAlone ? partOf : lead;
  if (lead && first === lead && isAlarm(lead))
    return { ...report, ...conclusionFrom(lead), ...(report.label === RETRIED && { label: RETRIED }), findings };
  if (partOf && isAlone) return { ...report, ...conclusionFrom(partOf), findings };
  if (!partOf && !isAlarming(report.verdict)) return { ...report, findings };
  // Its own alarm may be the symptom of a cause that covers only most of its kind.
  const headline = `Part of a finding above${isAlarming(report.verdict) ? `: ${report.headline}` : '.'}`;
  return { ...report, ...(partOf && conclusionFrom(partOf)), findings, headline };
}
