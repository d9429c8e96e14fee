// Work that a running stage lost with an executor or with shuffle data, and that Spark is doing again.

import { groupsOf, unique } from '../../lib/stats.ts';
import { formatDuration, listOf, MINUTE, plural } from '../../lib/units.ts';
import type { Task } from '../../model/stage.ts';
import type { Reading } from '../../model/triage.ts';
import { fixesFor } from '../failures/catalogue.ts';
import { describeFailures, groupFailures, sourceOf } from '../failures/groups.ts';
import type { RunningStage } from './running-stage.ts';

/** For this long a failure is news. */
export const RECENT_MS = 2 * MINUTE;

/** Spark resubmits a task that had finished when its output goes with the executor. */
export const wentWithExecutor = ({ error = '' }: Task): boolean => /^(ExecutorLostFailure|Resubmitted)/.test(error);

export const failedToFetch = ({ error = '' }: Task): boolean => error.includes('FetchFailed');

export const endOf = ({ launchedAt = 0, durationMs = 0 }: Task): number => launchedAt + durationMs;

interface Loss {
  sentence: string;
  at: number;
  tasks: Task[];
}

function lossOf({ stage, at: now, app }: RunningStage): Loss | undefined {
  const { failures = [], attempt, submittedAt = now } = stage;
  const ago = (at: number): string => `${formatDuration(Math.max(1000, now - at))} ago`;
  const lost = failures.filter(wentWithExecutor);
  if (lost.length) {
    const ids = groupsOf(lost, ({ executorId }) => executorId).map(([id]) => id);
    const removals = app.executors?.flatMap(({ id, removedAt }) => (ids.includes(id) && removedAt) || []) ?? [];
    const at = Math.max(...removals, ...lost.map(endOf));
    const hosts = listOf(unique(lost.map(({ host }) => host)));
    const who = ids.length > 1 ? `Executors ${listOf(ids)}, on ${hosts}, were` : `Executor ${ids[0]}, on ${hosts}, was`;
    const count = `${failures.length < stage.tasks.failed ? 'at least ' : ''}${plural(lost.length, 'task')}`;
    return { sentence: `${who} lost ${ago(at)}, and Spark runs ${count} again.`, at, tasks: lost };
  }
  if (!attempt) return undefined;
  const fetches = failures.filter(failedToFetch);
  const sources = unique(fetches.flatMap((task) => sourceOf(task) ?? []));
  const sentence = fetches.length
    ? `This is attempt ${attempt + 1} of the stage: the one before could not fetch shuffle data${sources.length ? ` from ${listOf(sources)}` : ''}.`
    : `Some of this stage’s output was lost, and Spark runs ${plural(stage.tasks.total, 'task')} again to replace it.`;
  return { sentence, at: submittedAt, tasks: fetches };
}

/** A stage that goes on well after a loss is not failing, but for a while it is not green either. */
export function withLoss(reading: Reading, runningStage: RunningStage): Reading {
  const loss = reading.state === 'failing' ? undefined : lossOf(runningStage);
  if (!loss) return reading;
  const groups = groupFailures(loss.tasks);
  const errors = groups.slice(0, 2).map(describeFailures);
  const isNews = runningStage.at - loss.at <= RECENT_MS && ['on-track', 'undecided'].includes(reading.state);
  if (!isNews) return { ...reading, evidence: [...reading.evidence, loss.sentence, ...errors] };
  return {
    ...reading,
    verdict: 'warning',
    headline: `${loss.sentence} ${reading.headline}`,
    evidence: [...errors, ...reading.evidence],
    nextRun: groups[0] ? fixesFor(groups[0], runningStage.context) : [],
  };
}
