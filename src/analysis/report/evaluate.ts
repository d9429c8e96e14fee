// Runs the rules of one subject, and folds symptoms under their causes.

import type { Check, Finding, Subject } from '../../model/finding.ts';
import { byRank, isAlarm, worse } from '../../model/finding.ts';
import type { Policy } from '../../model/limits.ts';
import { upkeepOf } from '../../model/stage.ts';
import type { RuleCheck } from '../../model/stage-report.ts';
import { vetted } from '../fixes/vet.ts';
import { RULES } from '../rules/index.ts';
import type { Contexts, Rule } from '../rules/rule.ts';
import { applies, notApplicable } from '../rules/rule.ts';

export interface Evaluation {
  /** In rank order, each with its symptoms folded under it. */
  findings: Finding[];
  checks: RuleCheck[];
}

/**
 * Folds each finding under the first that explains it, going by the order of the rules.
 * A cause that costs nothing cannot hide an alarm.
 */
export function foldSymptoms<T extends Finding>(
  findings: T[],
  related: (cause: T, symptom: T) => boolean = () => true,
): T[] {
  const placeOf = ({ id }: T): number => RULES.findIndex((rule) => rule.id === id);
  const causes = new Map<T, T>();
  for (const finding of findings.toSorted((a, b) => placeOf(a) - placeOf(b))) {
    const [original, cause] =
      [...causes].find(
        ([, one]) =>
          RULES[placeOf(one)]?.explains?.includes(finding.id) &&
          related(one, finding) &&
          (isAlarm(one) || !isAlarm(finding)),
      ) ?? [];
    if (original && cause)
      causes.set(original, {
        ...cause,
        symptoms: [...cause.symptoms, finding],
        severity: worse(cause.severity, finding.severity),
      });
    else causes.set(finding, finding);
  }
  return findings.flatMap((finding) => causes.get(finding) ?? []).sort(byRank);
}

const TURNED_OFF: Check = { kind: 'not-applicable', reason: 'Turned off in the options.', off: true };
const OUT_OF_SIGHT = notApplicable('Only a page about more of the application can show this.');

const NOT_THE_USERS = notApplicable('This work is a library’s own, and no part of your query.');

const isUpkeep = (context: Contexts[Subject]): boolean =>
  'stage' in context
    ? upkeepOf(context.stage) !== undefined
    : 'query' in context && context.stages.length > 0 && context.stages.every(upkeepOf);

export function evaluate<S extends Subject>(subject: S, context: Contexts[S], { rulesOff }: Policy): Evaluation {
  const fired: Finding[] = [];
  const checks: RuleCheck[] = [];
  for (const rule of RULES.filter((one) => one.subject === subject) as Rule<S>[]) {
    const { id, title } = rule;
    const isOutOfSight = 'scope' in context && !applies(rule, context.scope);
    const skipped = rulesOff.includes(id) ? TURNED_OFF : isOutOfSight ? OUT_OF_SIGHT : undefined;
    const outcomes = skipped ?? (isUpkeep(context) && !rule.evenInUpkeep ? NOT_THE_USERS : rule.evaluate(context));
    for (const outcome of Array.isArray(outcomes) ? outcomes : [outcomes]) {
      if (outcome.kind === 'finding') {
        const [fixes, diagnostics] = [
          vetted(outcome.fixes, context),
          outcome.diagnostics && vetted(outcome.diagnostics, context),
        ];
        fired.push({ ...outcome, fixes, diagnostics, id, title, symptoms: [] });
      } else {
        // Its shape differs from rule to rule, which makes a spread ten times slower.
        checks.push(Object.assign({ id, title }, outcome));
      }
    }
  }
  // An application's findings may be about different work, which only the ranking can tell.
  return { findings: subject === 'application' ? fired : foldSymptoms(fired), checks };
}
