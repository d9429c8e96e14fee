// What the rules that read the plan share.

import { isAborted } from '../../model/ending.ts';
import type { Check } from '../../model/finding.ts';
import type { PlanEntry } from '../../model/plan.ts';
import { sideBySideIn } from '../context/even-work.ts';
import type { Planned } from '../context/fragment.ts';
import type { StageContext } from '../context/stage-context.ts';
import { cannotTell, notApplicable } from './rule.ts';

/** Spark counts the rows, or the size of the shuffle, of any stage that read some. */
function lacksFigures({ stage, fragment }: StageContext, plan: PlanEntry[]): boolean {
  const isMeasured = ({ rows, op }: Pick<PlanEntry, 'rows' | 'op'>): boolean =>
    op.kind === 'exchange' ? op.dataBytes !== undefined : op.kind !== 'boundary' && rows !== undefined;
  const { inputRecords, shuffleReadRecords } = stage.totals;
  if (shuffleReadRecords && fragment?.inputs.length) return !fragment.inputs.some(isMeasured);
  return Boolean(inputRecords || shuffleReadRecords) && !plan.some(isMeasured);
}

/** How long a stage ran that was stopped, or that its application's end cut off. */
function stoppedAfterMs({ stage, app, wallMs }: StageContext): number | undefined {
  const { status, firstLaunchAt } = stage;
  if (status === 'unfinished' && app.endedAt && firstLaunchAt) return app.endedAt - firstLaunchAt;
  return (status === 'failed' && !isAborted(stage)) || status === 'unfinished' ? wallMs : undefined;
}

/**
 * The stage's operators, or the reason why they are unknown. A plan that was not read is one of the stage's gaps.
 * `evenIfStopped` is for a rule that too low a count cannot mislead: only the tasks that finished are counted.
 */
export function planned(context: StageContext, { evenIfStopped = false } = {}): Planned | Check {
  const { stage, query, fragment } = context;
  const isComplete = stage.status === 'complete';
  if (stage.dag && !stage.dag.sql) return notApplicable('RDD code has no query plan.');
  if (!query) return cannotTell('The stage’s SQL execution was not read.', true);
  if (!query.plan) return cannotTell(query.gap?.reason ?? 'The query has no plan.', true);
  if (isComplete && lacksFigures(context, query.plan))
    return cannotTell('The query’s plan has lost its metrics, so its joins, scans and writes were not judged.');
  if (!fragment) return cannotTell('It is not clear which part of the plan this stage ran.', true);
  const wallMs = isComplete ? context.wallMs : evenIfStopped ? stoppedAfterMs(context) : undefined;
  if (wallMs === undefined) return cannotTell('The plan’s metrics are incomplete until the stage ends.', true);
  return { fragment, wallMs, sideBySide: sideBySideIn(context) };
}
