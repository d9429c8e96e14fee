// The findings of every subject as one list: each cause once, with its symptoms under it and a saving that the run allows.

import { overlapMs } from '../../lib/spans.ts';
import { groupsOf, sumBy } from '../../lib/stats.ts';
import { SECOND } from '../../lib/units.ts';
import type { Price } from '../../model/cost.ts';
import type { Saving } from '../../model/finding.ts';
import { byRank, isAlarm, isAlarming, type Range } from '../../model/finding.ts';
import type { Cause, Conclusion, StageReport, WiderReport } from '../../model/stage-report.ts';
import { stagesIn, touchedBy } from '../../model/stage-report.ts';
import { NOTICEABLE_MS } from '../../model/thresholds.ts';
import type { Gains } from '../estimates/application-saving.ts';
import { wastesIn } from '../estimates/cost.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { foldSymptoms } from './evaluate.ts';
import { stillKnown, withKnown } from './narrow.ts';
import { withPlaceInCode } from './place-in-code.ts';
import { planOfAction } from './plan-of-action.ts';
import { fewOfAKind, stageCauses, withTheRest } from './repeats.ts';
import { RETRIED } from './retried.ts';
import { scalesFor } from './weigh.ts';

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

export interface Causes {
  /** In the order in which to take them. */
  causes: Cause[];
  /** The settings of every alarm's first fix. */
  conf: Record<string, string>;
  /** What fixing every alarm would save. */
  saving?: Range;
}

/** A short stage's note is noise in a list of the whole application. */
const isWorthListing = (cause: Cause): boolean =>
  isAlarm(cause) || !cause.stage || cause.stakeMs >= SECOND || (cause.stage.wallMs ?? 0) >= NOTICEABLE_MS;

function unlessMended(cause: Cause, _: number, all: Cause[]): Cause {
  const own = new Set(cause.isLastResort ? stagesIn(cause) : []);
  const isInIt = (other: Cause): boolean =>
    other !== cause && isAlarm(other) && touchedBy(other).some((key) => own.has(key));
  return own.size && all.some(isInIt) ? { ...cause, severity: 'info' } : cause;
}

export function causesOf(
  context: ApplicationContext,
  wider: WiderReport[],
  gains: Gains,
  price: Price | undefined,
  known: Cause[] = [],
): Causes {
  const { app, stages, scope } = context;
  const found = [
    ...stageCauses(context),
    ...wider.flatMap(({ subject, queryId, findings }) =>
      findings.map((finding): Cause => ({ queryId, ...finding, subject })),
    ),
  ].filter((cause) => scope.kind !== 'application' || isWorthListing(cause));
  // A stage's page does not know what ran beside it.
  const weigh = scope.kind === 'stage' ? (cause: Cause): Cause => cause : scalesFor(context, gains);
  // The replay goes by what a cause saves in its own stages, so that is kept beside what it saves the application.
  const savings = new Map<Saving, Saving>();
  const weighed = (cause: Cause): Cause => {
    const result = weigh(cause);
    savings.set(result.saving, cause.saving);
    return result;
  };
  const unweighed = (cause: Cause): Cause => ({ ...cause, saving: savings.get(cause.saving) ?? cause.saving });
  const each = found.map(weighed);
  // Hundreds of alarms of one kind can each be too small to count, and still be most of the run.
  const demoted = each.filter((cause, at) => !isAlarm(cause) && isAlarm(found[at] ?? cause));
  const sums = groupsOf(demoted, ({ id }) => id)
    .filter(([, same]) => same.length > 1)
    .map(([, same]) => ({ same: new Set(same), sum: weighed(withTheRest(same.sort(byRank).map(unweighed))) }))
    .filter(({ sum }) => sum.severity === 'critical');
  const apart = each.filter((cause) => !sums.some(({ same }) => same.has(cause)));
  const own = fewOfAKind(foldSymptoms([...sums.map(({ sum }) => sum), ...apart], liesIn))
    .map((group) => (group.length > 1 ? weighed(withTheRest(group.map(unweighed))) : (group[0] as Cause)))
    .map(unlessMended)
    .sort(byRank);
  const wasteOf = wastesIn(context, price);
  const { causes, conf } = planOfAction(
    own.map((cause) => withPlaceInCode({ ...cause, waste: wasteOf(cause) }, context)),
    context,
  );
  const all = scope.kind === 'application' ? causes : withKnown(causes, stillKnown(known, app), stages, scope);
  return { causes: all, conf, saving: gains.of(all.filter(isAlarm).map(unweighed)) };
}

/** The worst alarm that took its time in each stage, by stage key. */
export const alarmsByStage = (causes: Cause[]): Map<string, Cause> =>
  new Map(
    causes
      .filter(isAlarm)
      .toReversed()
      .flatMap((cause) => touchedBy(cause).map((key) => [key, cause])),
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
  if (partOf)
    return {
      ...report,
      ...conclusionFrom(partOf),
      findings,
      headline: `Part of a finding above${isAlarming(report.verdict) ? `: ${report.headline}` : '.'}`,
    };
  const verdict = report.stage.status === 'complete' ? 'ok' : 'unknown';
  return {
    ...report,
    verdict,
    label: 'Note',
    findings,
    headline: `${report.headline} That delays the application too little to need a fix.`,
  };
}
