// A task far past the other tasks, which its data does not explain: hung where the evidence shows it, and otherwise undecided.

import { formatDuration, plural } from '../../lib/units.ts';
import type { Reading, TriageState } from '../../model/triage.ts';
import { formatAmount, MEASURES } from '../context/measures.ts';
import { timesMedian } from '../context/task-wording.ts';
import { stragglerFixes } from '../fixes/straggler.ts';
import { describeAllowance } from './allowance.ts';
import {
  betweenDumps,
  hasRun,
  isComputing,
  isPastItsRows,
  isWaiting,
  killExecutor,
  type RunningStage,
  type RunningTask,
  recordsOf,
  taskName,
} from './running-stage.ts';
import { quietExecutors } from './silent-executor.ts';
import { STALLED_MS } from './stalled.ts';

/** Why a late task is not known to be hung. */
interface Doubt {
  candidates: TriageState[];
  /** Ends the headline. */
  where?: string;
  evidence: string[];
  /** The step that decides. */
  next: string;
}

const LOOK =
  'Look at its thread with “Where is it stuck?”. One that computes is working; one in a socket read, on a lock or asleep may be hung.';
const EITHER: TriageState[] = ['hot-partition', 'hung'];
/** A task with no more data than the others is no hot partition. If it is not hung, its rows are only costly. */
const candidatesOf = ({ load }: RunningTask): TriageState[] => (load ? EITHER : ['hung', 'on-track']);
const spyOn = ({ task }: RunningTask): string =>
  `Run py-spy dump on its Python worker, on ${task.host}, a few times. A worker that stays in one call, on the same arguments, is stuck.`;

const WAITS: Partial<Record<NonNullable<RunningTask['thread']>, string>> = {
  socket: 'waiting on a socket',
  lock: 'waiting for a lock',
  sleep: 'asleep',
};
const threadWas = ({ thread }: RunningTask): string => `Its thread was ${thread && WAITS[thread]}`;

const stoodStill = (runningTask: RunningTask): string =>
  `Its counters have stayed at ${recordsOf(runningTask)} for at least ${formatDuration(runningTask.stillMs)}, on ${runningTask.task.host}.`;

function dataRead(runningTask: RunningTask): string {
  const { load } = runningTask;
  if (!load) return 'It has not read far more than the other tasks, so this is no hot partition.';
  const read = `It has read ${formatAmount(load.measure, load.amount)}, ${timesMedian(load.ratio)}`;
  return isPastItsRows(runningTask)
    ? `${read}, but that no longer explains its time.`
    : `${read}, which could still explain its time.`;
}

/** What a dump says, where that is not a wait which could be a hang. */
function doubtFromThread(runningTask: RunningTask): Doubt | undefined {
  if (isComputing(runningTask))
    return {
      candidates: ['hot-partition', 'slow-host'],
      evidence: ['Its thread was computing, so it is working, or in a loop that never ends.', dataRead(runningTask)],
      next: 'Wait. If the same partition is slow on every run, its rows are costly or a join multiplies them.',
    };
  switch (runningTask.thread) {
    case 'python':
      return {
        candidates: candidatesOf(runningTask),
        where: 'waits in Python',
        evidence: [
          'Its thread was waiting for its Python worker, which may be working or stuck.',
          dataRead(runningTask),
        ],
        next: spyOn(runningTask),
      };
    case 'shuffle-fetch':
      return {
        candidates: ['hung', 'slow-host'],
        evidence: ['Its thread was waiting for shuffle data. A retry would ask the same hosts.'],
        next: 'Check the hosts that serve the shuffle. Spark gives a fetch up by itself after spark.network.timeout.',
      };
    case 'missing':
      return {
        candidates: ['on-track', 'hung'],
        evidence: ['No thread on its executor was running it: it has just ended, or Spark’s UI is stale.'],
        next: 'Read the driver’s log: it says whether the task finished, and whether events were dropped.',
      };
    default:
      return undefined;
  }
}

/** Where the counters cannot show progress, one dump cannot tell one long wait from a short wait for every row. */
function doubtWithoutCounters(runningTask: RunningTask, why: string): Doubt {
  if (!isWaiting(runningTask)) return { candidates: EITHER, evidence: [why], next: LOOK };
  return {
    candidates: EITHER,
    evidence: [why, `${threadWas(runningTask)}. That is a hang, unless the code waits like this for every row.`],
    next: 'Open the query’s SQL page, and reload it after 30 s: if an operator’s output rows have grown, the task is working. Otherwise check the call that its thread shows.',
  };
}

/** A task can seem to hang a heartbeat before its neighbours do. */
function doubtFromOthers(runningTask: RunningTask, runningStage: RunningStage): Doubt | undefined {
  const others = runningStage.runningTasks.filter((one) => one !== runningTask);
  const mayStall = (one: RunningTask): boolean => one.late && !one.advancing && !one.load;
  const isOpen = (one: RunningTask): boolean => !one.still || one.elapsedMs < STALLED_MS;
  return others.length && others.every(mayStall) && runningStage.runningTasks.some(isOpen)
    ? {
        candidates: ['stalled', 'hung'],
        evidence: ['No other running task has been seen to move either.'],
        next: 'Wait for the next heartbeats.',
      }
    : undefined;
}

function doubtOf(runningTask: RunningTask, runningStage: RunningStage): Doubt | undefined {
  const { peers, flow, heartbeatMs } = runningStage;
  const { task, still, overdue, load, allowance } = runningTask;
  const fromThread = doubtFromThread(runningTask);
  if (fromThread) return fromThread;
  if (task.executorId === 'driver')
    return doubtWithoutCounters(
      runningTask,
      'In local mode a running task’s counters stay at zero, so a hot partition and a hung task look alike.',
    );
  if (runningTask.advancing)
    return {
      candidates: ['hot-partition', 'slow-host'],
      evidence: [`It is advancing, at ${recordsOf(runningTask)}, but has not read far more than the other tasks.`],
      next: 'Wait. If it goes on past the other tasks, it is a hot partition; if more tasks on its executor turn out slow, it is the host.',
    };
  if (!load && !MEASURES.some((measure) => peers && measure.of(peers.max)))
    return doubtWithoutCounters(
      runningTask,
      'The tasks of this stage count no records or bytes, so their progress cannot be seen.',
    );
  if (!still)
    return {
      candidates: candidatesOf(runningTask),
      evidence: [
        `It has read ${recordsOf(runningTask)}, not far more than the other tasks.`,
        `The next heartbeats, ${formatDuration(heartbeatMs)} apart, will show whether it moves.`,
      ],
      next: LOOK,
    };

  if (flow.kind === 'multiplied') {
    const doubt = doubtWithoutCounters(runningTask, flow.why);
    return { ...doubt, evidence: [stoodStill(runningTask), ...doubt.evidence] };
  }
  // The rows of a hot key may each cost more than any peer's, so there the peers' pace proves nothing.
  const isProven =
    flow.kind === 'streamed'
      ? !load || (isWaiting(runningTask) && allowance.rows === 1)
      : !load && isWaiting(runningTask);
  if (overdue && isProven) return doubtFromOthers(runningTask, runningStage);
  const inPython = flow.kind === 'held' && flow.byPython && !isWaiting(runningTask);
  const waitAndSee = overdue
    ? `Check whether the system behind the call is getting requests${runningTask.sinceLastDump ? '' : ', and take a second dump in 30 s'}. A task whose rows each wait briefly looks the same.`
    : `Wait. Its rows can explain ${Number.isFinite(allowance.limitMs) ? `still counters for up to ${formatDuration(allowance.limitMs)}` : 'this, as far as anything shows'}.`;
  return {
    candidates: candidatesOf(runningTask),
    where: inPython ? 'has sent its rows to Python, where it probably waits' : undefined,
    evidence: [
      stoodStill(runningTask),
      dataRead(runningTask),
      ...(flow.kind === 'held' ? [flow.why] : []),
      describeAllowance(allowance),
      ...(isWaiting(runningTask) ? [`${threadWas(runningTask)}.`] : []),
      ...betweenDumps(runningTask),
    ],
    next: inPython
      ? `${spyOn(runningTask)} “Where is it stuck?” shows whether it waits there.`
      : isWaiting(runningTask)
        ? waitAndSee
        : LOOK,
  };
}

/** Spark's UI cannot kill one task; the driver's API can. */
const howToKill = ({ task, elapsedMs }: RunningTask): string =>
  `from the driver, with sc.killTaskAttempt(${task.id}) in Scala or sc._jsc.sc().killTaskAttempt(${task.id}, True, "stuck") in Python. Spark retries it, and its ${formatDuration(elapsedMs)} of work are lost.`;

function hung(runningTask: RunningTask, runningStage: RunningStage): Omit<Reading, 'suspect'> {
  const { rows, silentMs } = runningTask.allowance;
  const seen = isWaiting(runningTask);
  const end =
    rows === 1
      ? `Kill this attempt, unless one call can rightly take over ${formatDuration(silentMs)}. Do it`
      : 'Check the system behind the call that its thread shows. Only if these rows cannot be so much slower than others, end the attempt';
  return {
    state: 'hung',
    headline: `${taskName(runningTask)} ${hasRun(runningTask, runningStage)}, and is not moving.`,
    evidence: [
      stoodStill(runningTask),
      dataRead(runningTask),
      describeAllowance(runningTask.allowance),
      ...(seen ? [`${threadWas(runningTask)}, and no counter has moved since.`] : []),
      ...betweenDumps(runningTask),
    ],
    now: seen
      ? [
          `${end} ${howToKill(runningTask)}`,
          `If it ignores that: ${killExecutor(runningTask.task.executorId, runningStage)}`,
        ]
      : [
          `Look at its thread with “Where is it stuck?” before you act: ${rows === 1 ? 'that one row' : 'those rows'} may only be costly, or its executor frozen.`,
          `Only if the thread is waiting, end the attempt ${howToKill(runningTask)}`,
        ],
    nextRun: stragglerFixes(runningStage.context, 'waiting', runningTask.task),
  };
}

export function lateTask(runningStage: RunningStage): Reading | undefined {
  // A task on a frozen executor holds up others, which stop later.
  const quietFirst = quietExecutors(runningStage).flatMap(({ tasks }) => tasks);
  const late = (quietFirst.length ? quietFirst : runningStage.runningTasks).filter((runningTask) => runningTask.late);
  const runningTask =
    late.find(({ thread }) => thread) ??
    late.find(({ overdue }) => overdue) ??
    late.find(({ still }) => still) ??
    late[0];
  if (!runningTask) return undefined;
  const doubt = doubtOf(runningTask, runningStage);
  const reading: Reading = doubt
    ? {
        state: 'undecided',
        candidates: doubt.candidates,
        headline: `${taskName(runningTask)} ${hasRun(runningTask, runningStage)}${doubt.where ? `, and ${doubt.where}` : ''}.`,
        evidence: doubt.evidence,
        now: [doubt.next, 'Kill nothing yet: if it is working, a retry only starts the same work again.'],
        nextRun: [],
      }
    : hung(runningTask, runningStage);
  const others =
    late.length > 1 ? [`${plural(late.length - 1, 'other task')} ${late.length > 2 ? 'are' : 'is'} late too.`] : [];
  return { ...reading, evidence: [...reading.evidence, ...others], suspect: runningTask.task };
}
