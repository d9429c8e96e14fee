// Every running task stands still, so the cause is something that they share.

import { allOf, formatCount, formatDuration, MINUTE, plural, SECOND } from '../../lib/units.ts';
import type { Reading } from '../../model/triage.ts';
import { READ_RECORDS } from '../context/measures.ts';
import { advice } from '../fixes/advice.ts';
import { describeAllowance } from './allowance.ts';
import { endOf } from './loss.ts';
import {
  betweenDumps,
  isBetweenBatches,
  isComputing,
  isWaiting,
  type RunningStage,
  type RunningTask,
  recordsRead,
} from './running-stage.ts';

export const STALLED_MS = 30 * SECOND;
/** From here a stall is critical, even where no pace shows how long a row should take. */
const LONG_MS = 2 * MINUTE;
/** From here somebody should look, even where still counters prove nothing. */
const SUSPICIOUS_MS = 5 * MINUTE;
/** A few late tasks may each have a costly key. So many at once do not. */
const MANY_TASKS = 4;

function standsStill(runningTask: RunningTask, { peers, flow }: RunningStage): boolean {
  const { still, elapsedMs, late, load } = runningTask;
  if (!still || elapsedMs < STALLED_MS || load) return false;
  if (!peers && isBetweenBatches(runningTask)) return false;
  // Not late yet, but stopped in the middle of its rows.
  const isMidway =
    flow.kind === 'streamed' && recordsRead(runningTask) < 0.9 * ((peers && READ_RECORDS.of(peers.min)) ?? 0);
  return !peers || late || isMidway;
}

function whatToDo(sampled: RunningTask[], stillMs: number): string[] {
  if (sampled.some(({ thread }) => thread === 'shuffle-fetch'))
    return [
      'Check the executors and hosts that serve the shuffle.',
      'Kill nothing yet: a retry would ask the same hosts.',
    ];
  if (!sampled.length || !sampled.every(isWaiting))
    return [
      'Look at their threads with “Where is it stuck?”. It says what they share: a socket, a lock, a slow call or an executor that does not answer.',
      'Kill nothing yet: a retry would wait for the same thing.',
    ];
  if (sampled.some(({ thread }) => thread === 'lock'))
    return [
      'Look at what holds the lock: the others wait only for that.',
      'Only if it never lets go, cancel the job. A task that waits for a lock may ignore a kill.',
    ];
  return [
    'Check the database, store or service behind the call that their threads show.',
    `Only if that is well, and the work cannot rightly pause for ${formatDuration(stillMs)}, cancel the job and run it again. That loses the unfinished stages.`,
  ];
}

function whatToCheck(sampled: RunningTask[]): string {
  if (sampled.some(({ thread }) => thread === 'python'))
    return 'Run py-spy dump on a Python worker, a few times. One that stays in the same call, on the same arguments, is stuck.';
  if (sampled.some(({ sinceLastDump }) => sinceLastDump))
    return 'Check whether the system behind the call is getting requests from these tasks. If it gets none, they are stuck.';
  return sampled.length
    ? 'Check whether the system behind the call is getting requests, and take a second dump in 30 s. One dump cannot tell one long wait from a short one for each row.'
    : 'Look at the threads with “Where is it stuck?”. One that computes is working; one that waits names the system to check.';
}

const TIME_OUTS = advice(
  'time-outs',
  'Give every call a time-out',
  'A call that fails is retried, and its error names the cause. One with no time-out waits for ever.',
);

export function stalled(runningStage: RunningStage): Reading | undefined {
  const { runningTasks, peers, stage, flow, recent, at } = runningStage;
  const count = runningTasks.length;
  if (count < (peers ? 2 : 1) || !runningTasks.every((one) => standsStill(one, runningStage))) return undefined;
  // In a large stage only the oldest tasks are read, and the others may be finishing.
  if (count < stage.tasks.running && recent.some((task) => at - endOf(task) < STALLED_MS)) return undefined;

  const stillMs = Math.min(...runningTasks.map((one) => one.stillMs));
  const sampled = runningTasks.filter(({ thread }) => thread);
  const [first] = sampled.length ? sampled : runningTasks;
  const working = sampled.some(isComputing);
  const blocked = sampled.length > 0 && sampled.every(isWaiting);
  // Rows that are held may only be costly, unless a thread shows a wait, or many tasks have the same trouble at once.
  const isShown =
    flow.kind === 'streamed'
      ? !runningTasks.some(({ mayBeClosing }) => mayBeClosing)
      : blocked || (flow.kind === 'held' && (peers ? count >= MANY_TASKS : flow.bySpark));
  const isStalled = !working && isShown && runningTasks.every(({ overdue }) => overdue);
  if (!first || (!isStalled && peers && (count < MANY_TASKS || !runningTasks.every(({ late }) => late))))
    return undefined;

  const some =
    count < stage.tasks.running ? `The ${count} oldest of ${formatCount(stage.tasks.running)}` : allOf(count);
  const still = `${count > 1 ? `${some} running tasks have` : 'The only running task has'} shown no progress for at least ${formatDuration(stillMs)}`;
  const finished = stage.tasks.succeeded
    ? `${plural(stage.tasks.succeeded, 'task')} finished before that${peers ? `, in a median of ${formatDuration(peers.median.runMs ?? 0)}` : ''}.`
    : 'No task has finished yet.';
  const base = { suspect: first.task, sampleAll: true };
  const allowance = `Take task ${first.task.id}. ${describeAllowance(first.allowance)}`;
  if (isStalled)
    return {
      ...base,
      state: 'stalled',
      verdict: blocked || first.allowance.work || stillMs >= LONG_MS ? 'critical' : 'warning',
      headline: `${still}.`,
      evidence: ['No task reads or writes a record.', allowance, finished, ...betweenDumps(first)],
      now: whatToDo(sampled, stillMs),
      nextRun: [TIME_OUTS],
    };
  const isLocal = first.task.executorId === 'driver';
  const why = isLocal
    ? 'In local mode a running task’s counters stay at zero, even while it works.'
    : flow.kind !== 'streamed'
      ? flow.why
      : first.mayBeClosing
        ? 'A task may be closing a large write, which moves no counter.'
        : allowance;
  const moved = sampled.some(({ sinceLastDump }) => sinceLastDump?.moved);
  const staysPut = blocked && !moved && betweenDumps(first).length > 0;
  const isSuspicious = stillMs >= SUSPICIOUS_MS || staysPut || peers !== undefined;
  return {
    ...base,
    state: 'undecided',
    candidates: ['stalled', 'on-track'],
    verdict: isSuspicious && !working && !moved && !isLocal ? 'warning' : 'unknown',
    headline: `${still}, which does not prove a stall here.`,
    evidence: [
      working ? 'A thread was computing, so that task is working, or in a loop.' : why,
      finished,
      ...betweenDumps(first),
    ],
    now: [
      working || moved ? 'Wait.' : whatToCheck(sampled),
      'Kill nothing yet: if the tasks are working, a retry starts the same work again.',
    ],
    nextRun: [],
  };
}
