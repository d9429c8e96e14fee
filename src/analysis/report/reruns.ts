// A stage whose attempts failed is one finding, and what Spark ran again is its cost.

import { coveredMs, spanOf } from '../../lib/spans.ts';
import { maxBy, unique } from '../../lib/stats.ts';
import { formatDuration, listOf } from '../../lib/units.ts';
import type { Job } from '../../model/application.ts';
import { isAborted } from '../../model/ending.ts';
import { type Stage, stageKey } from '../../model/stage.ts';
import type { Cause, StageCause } from '../../model/stage-report.ts';
import { shareOf } from '../estimates/stage-saving.ts';
import { severityInApplication } from '../rules/severity.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { willBeRetried } from './retried.ts';

/** The first attempt's finding, since the others follow from it. The last may have ended in another way. */
function merged(group: StageCause[], finalAttempt: number | undefined): StageCause | undefined {
  const [first, ...later] = group.toSorted((a, b) => a.stage.attempt - b.stage.attempt);
  const last = later.at(-1);
  if (!first || !last) return first;
  const shared = first.evidence.filter((line) => last.evidence.includes(line));
  const own = ({ evidence, stage }: StageCause): string[] =>
    evidence.filter((line) => !shared.includes(line)).map((line) => `In run ${stage.attempt + 1}: ${line}`);
  return {
    ...first,
    // Only that attempt's page has the error that ended the job.
    stage: last.stage.attempt === finalAttempt && own(last).length ? last.stage : first.stage,
    evidence: [...own(first), ...own(last), ...shared],
    fixes: [...first.fixes, ...last.fixes.filter(({ id }) => !first.fixes.some((fix) => fix.id === id))],
  };
}

const ENDINGS: Partial<Record<Stage['status'], string>> = { complete: 'succeeded', running: 'is going on' };

/** Unset unless the findings are of failed attempts at one stage, which had several or is about to have another. */
export function asFailedAttempts(
  group: StageCause[],
  { stages, account, app, jobs }: ApplicationContext,
): Cause | undefined {
  if (group.some(({ stage }) => stage.id !== group[0]?.stage.id)) return undefined;
  const attempts = stages.filter(({ id }) => id === group[0]?.stage.id);
  const last = maxBy(attempts, ({ attempt }) => attempt);
  const first = merged(group, last && isAborted(last) ? last.attempt : undefined);
  if (!first?.failed || !last) return undefined;
  const isAwaited = ({ status, stageIds }: Job): boolean => status === 'running' && stageIds.includes(last.id);
  if (app.live && willBeRetried(last) && jobs?.some(isAwaited))
    return {
      ...first,
      failed: false,
      severity: 'warning',
      headline: `${first.headline} Spark is computing the lost data again, and will then retry.`,
      covers: attempts.map(stageKey),
    };
  if (attempts.length < 2) return undefined;
  const from = Math.min(...attempts.flatMap(({ completedAt }) => completedAt ?? []));
  const recomputed = stages.filter(
    ({ id, attempt, submittedAt = 0 }) =>
      id < last.id && attempt > 0 && submittedAt >= from && submittedAt <= (last.submittedAt ?? 0),
  );
  const rerunMs = coveredMs(recomputed.flatMap(({ submittedAt, completedAt }) => spanOf(submittedAt, completedAt)));
  const ids = unique(recomputed.map(({ id }) => id))
    .sort((a, b) => a - b)
    .map(String);
  const ending = isAborted(last) ? 'failed too' : (ENDINGS[last.status] ?? 'has not finished');
  const outcome = `Spark ran the stage ${last.attempt + 1} times, and the last run ${ending}.`;
  const cost = rerunMs
    ? ` Recomputing what was lost, in ${ids.length > 1 ? 'stages' : 'stage'} ${listOf(ids)}, took ${formatDuration(rerunMs)}.`
    : '';
  const whole = {
    ...first,
    headline: `${first.headline} ${outcome}${cost}`,
    covers: [...attempts, ...recomputed].map(stageKey),
  };
  if (last.status === 'running') return { ...whole, failed: false, severity: 'warning' };
  if (last.status !== 'complete') return whole;
  const severity = severityInApplication(rerunMs, account?.activeMs ?? rerunMs);
  return {
    ...whole,
    failed: false,
    severity: severity === 'info' ? 'warning' : severity,
    stakeMs: rerunMs,
    saving: shareOf(rerunMs, 0.5, 1, 'if no shuffle data has to be computed again'),
  };
}
