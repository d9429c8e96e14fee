// A job's, a query's or a stage's page is a view of the application's report, where that is known.

import type { Application } from '../../model/application.ts';
import type { Scope } from '../../model/evidence.ts';
import type { Finding } from '../../model/finding.ts';
import { byRank } from '../../model/finding.ts';
import type { Stage } from '../../model/stage.ts';
import { ran, stageKey } from '../../model/stage.ts';
import type { Cause } from '../../model/stage-report.ts';
import { stagesIn, touchedBy } from '../../model/stage-report.ts';
import { taskFailures } from '../rules/stage/task-failures.ts';

const isAmong = (id: string, { symptoms }: Finding): boolean =>
  symptoms.some((one) => one.id === id || isAmong(id, one));

const share = (a: Cause, b: Cause): boolean => {
  const theirs = new Set(touchedBy(b));
  return stagesIn(a).some((key) => theirs.has(key)) || (!a.stage && a.queryId !== undefined && a.queryId === b.queryId);
};

/** In a running application a failure may since have been retried, or have become final. Each page reads that by itself. */
export const stillKnown = (known: Cause[], { live }: Application): Cause[] =>
  live ? known.filter(({ id }) => id !== taskFailures.id) : known;

/** `own` was found in these stages alone, and `known` in the whole application, which decides how much each matters. */
export function withKnown(own: Cause[], known: Cause[], stages: Stage[], scope: Scope): Cause[] {
  const keys = new Set(stages.filter(ran).map(stageKey));
  const touches = (cause: Cause): boolean =>
    touchedBy(cause).some((key) => keys.has(key)) || (scope.kind === 'query' && cause.queryId === scope.id);
  const wider = known.filter(touches);
  const twinOf = (cause: Cause): Cause | undefined => wider.find((one) => one.id === cause.id && share(cause, one));
  const kept = own.flatMap((cause): Cause[] => {
    const twin = twinOf(cause);
    // A stage's own finding has its own figures, and the sizes that the user typed.
    const fixesOf = ({ fixes }: Cause): string => fixes.map(({ id, settings }) => `${id} ${Boolean(settings)}`).join();
    // Only the application shows that a setting would hurt another stage.
    const isLocal =
      twin?.stage && cause.stage && stageKey(twin.stage) === stageKey(cause.stage) && fixesOf(twin) !== fixesOf(cause);
    if (twin)
      return cause.stage || cause.subject === 'query'
        ? [{ ...cause, severity: twin.severity, fixes: (isLocal ? twin : cause).fixes }]
        : [];
    const isElsewhere = scope.kind === 'stage' && !touches(cause);
    return isElsewhere || wider.some((one) => isAmong(cause.id, one) && share(cause, one)) ? [] : [cause];
  });
  return [...kept, ...wider.filter((cause) => !kept.some((one) => twinOf(one) === cause))].sort(byRank);
}
