// An executor that sends no heartbeat holds up its own tasks, and every task that needs its shuffle data.
// Spark shows no time of the last one, and any executor's heartbeat brings every task's duration up to date: so this goes by signs of life.

import { groupsOf } from '../../lib/stats.ts';
import { formatDuration, listOf, plural } from '../../lib/units.ts';
import type { Reading } from '../../model/triage.ts';
import { endOf } from './loss.ts';
import { killExecutor, type RunningStage, type RunningTask, silentMsOf } from './running-stage.ts';

/** The latest time at which its executor may have reported something new of it. */
function lastNewsOf({ task: { launchedAt = 0 }, heartbeats }: RunningTask): number | undefined {
  const last = heartbeats.at(-1);
  const news = heartbeats.find(({ work, gcMs }) => work === last?.work && gcMs === last.gcMs);
  return news && launchedAt + news.ageMs;
}

interface Quiet {
  id: string;
  tasks: RunningTask[];
  /** Since its last sign of life. */
  ms: number;
  /** Set when more than still counters say that it is silent. */
  why?: string;
}

function whySilent(tasks: RunningTask[], aliveAt: number, runningStage: RunningStage): string | undefined {
  const { recent, heartbeatMs, at } = runningStage;
  if (tasks.some(({ thread }) => thread === 'no-answer')) return 'It did not answer a request for its threads.';
  if (tasks.some(({ thread }) => thread) || at - aliveAt < 2 * heartbeatMs) return undefined;
  const unheard = tasks.filter((one) => silentMsOf(one, runningStage));
  if (unheard.length) return `Heartbeats have told nothing of ${plural(unheard.length, 'task')} that it was given.`;
  const dueAt = aliveAt + Math.max(...tasks.map(({ allowance }) => allowance.work?.ms ?? Number.POSITIVE_INFINITY));
  const since = recent.filter((task) => endOf(task) > dueAt).length;
  return since && tasks.length > 1 && tasks.every(({ overdue }) => overdue)
    ? `All its tasks stopped, and other executors have finished ${plural(since, 'task')} since.`
    : undefined;
}

/** The executors that run its tasks, the longest quiet first. */
export function quietExecutors(runningStage: RunningStage): Quiet[] {
  const { runningTasks, recent, at } = runningStage;
  return groupsOf(runningTasks, ({ task }) => task.executorId)
    .filter(([id]) => id !== 'driver')
    .map(([id, tasks]) => {
      const aliveAt = Math.max(
        Math.min(...tasks.map(({ elapsedMs }) => at - elapsedMs)),
        ...tasks.flatMap((one) => lastNewsOf(one) ?? []),
        ...recent.filter(({ executorId }) => executorId === id).map(endOf),
      );
      return { id, tasks, ms: at - aliveAt, why: whySilent(tasks, aliveAt, runningStage) };
    })
    .sort((a, b) => b.ms - a.ms);
}

export function silentExecutor(runningStage: RunningStage): Reading | undefined {
  const silent = quietExecutors(runningStage).filter(({ why }) => why);
  const [first] = silent;
  if (!first?.why) return undefined;
  const own = silent.flatMap(({ tasks }) => tasks);
  const others = runningStage.runningTasks.filter((one) => !own.includes(one));
  const waiting = runningStage.stage.dag?.source.endsWith('shuffle') ? others.filter(({ still }) => still) : [];
  const who =
    silent.length > 1
      ? `Executors ${listOf(silent.map(({ id }) => id))} have`
      : `Executor ${first.id}, on ${first.tasks[0]?.task.host}, has`;
  return {
    state: 'undecided',
    candidates: ['slow-host', 'gc'],
    label: 'Executor silent',
    verdict: 'warning',
    headline: `${who} given no sign of life for ${formatDuration(Math.min(...silent.map(({ ms }) => ms)))}, with ${plural(own.length, 'task')} of this stage running.`,
    evidence: [
      first.why,
      'It may be frozen, in a long garbage collection or cut off; or Spark’s UI dropped events and is stale.',
      ...(waiting.length
        ? [
            `${plural(waiting.length, 'task')} on other executors ${waiting.length > 1 ? 'stand' : 'stands'} still too, and may be waiting for its shuffle data. Killing those changes nothing.`,
          ]
        : []),
    ],
    now: [
      'Look at its host and its log, or ask for its threads with “Where is it stuck?”. A frozen executor does not answer.',
      `Spark gives up on it by itself, after 2 min by default. If it does not answer and you cannot wait: ${killExecutor(first.id, runningStage)}`,
    ],
    nextRun: [],
    suspect: first.tasks[0]?.task,
  };
}
