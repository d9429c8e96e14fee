import { sum } from '../../lib/stats.ts';
import { clip, formatDuration, listOf, plural, SECOND } from '../../lib/units.ts';
import type { Reading } from '../../model/triage.ts';
import { advice } from '../fixes/advice.ts';
import { endOf } from './loss.ts';
import type { RunningStage } from './running-stage.ts';

/** Executors take this long to start, and Spark itself waits about as long for a core near the data. */
const GRACE_MS = 10 * SECOND;

export function starved({ stage, app, pending, rivals = [], recent, at }: RunningStage): Reading | undefined {
  if (stage.tasks.running > 0 || !pending) return undefined;
  const ends = [...recent, ...(stage.failures ?? [])].map(endOf);
  const idleMs = at - Math.max(stage.submittedAt ?? 0, ...ends);
  if (idleMs < GRACE_MS) return undefined;
  const alive = app.executors?.filter(({ removedAt }) => removedAt === undefined);
  const slots = alive && sum(alive.map((executor) => executor.slots));
  const holders = rivals.filter(({ tasks }) => tasks.running > 0).sort((a, b) => b.tasks.running - a.tasks.running);
  const held = sum(holders.map(({ tasks }) => tasks.running));
  const waiting = `${plural(pending, 'task')} ${pending === 1 ? 'is' : 'are'} waiting`;
  const since = stage.submittedAt ? [`No task of this stage has run for ${formatDuration(idleMs)}.`] : [];
  if (slots === 0) {
    return {
      state: 'starved',
      headline: `${waiting}, and the application has no executors.`,
      evidence: since,
      now: [
        'Ask the cluster manager why: a full queue, a quota, or a request for more memory or cores than any node has. Killing tasks changes nothing.',
      ],
      nextRun: [
        advice(
          'fit-the-cluster',
          'Ask for executors that the cluster can give',
          'Check spark.executor.memory and spark.executor.cores against the nodes, and the queue’s limits.',
        ),
      ],
    };
  }
  // A cancelled task keeps its core until its code returns, though its stage has ended.
  const leftOver = sum(alive?.map(({ activeTasks }) => activeTasks) ?? []) - held;
  if (slots !== undefined && leftOver > 0 && held + leftOver >= slots) {
    const on = alive?.filter(({ activeTasks }) => activeTasks).map(({ id }) => id) ?? [];
    return {
      state: 'starved',
      headline: `${waiting}: ${leftOver >= slots ? `all ${plural(slots, 'core')}` : `${leftOver} of the ${plural(slots, 'core')}`} are held by tasks of stages that were cancelled or have ended.`,
      evidence: [
        'Spark only asks such a task to stop. One that is in a long call goes on until the call returns.',
        ...(held ? [`Other stages hold the other ${plural(held, 'core')}.`] : []),
        ...since,
      ],
      now: [
        `Wait for their calls to return; the threads of ${on.length > 1 ? 'executors' : 'executor'} ${listOf(on)}, on the Executors tab, show which. Cancelling again changes nothing.`,
        'Only if they never return, stop those executors. That loses their cached data and, with no external shuffle service, their shuffle files.',
      ],
      nextRun: [
        advice(
          'reap-tasks',
          'Let Spark end a task that ignores its cancelling',
          'Set spark.task.reaper.enabled and spark.task.reaper.killTimeout: Spark then stops the executor of such a task.',
        ),
      ],
    };
  }
  if (slots !== undefined && held >= slots) {
    return {
      state: 'starved',
      headline: `${waiting}: all ${plural(slots, 'core')} are held by ${holders.length === 1 ? `stage ${holders[0]?.id}` : `${holders.length} other stages`}.`,
      evidence: [
        ...holders
          .slice(0, 4)
          .map(
            ({ id, name, description, tasks }) =>
              `Stage ${id} (${clip(description ?? name, 60)}) holds ${plural(tasks.running, 'core')}, with ${tasks.succeeded} of ${plural(tasks.total, 'task')} done.`,
          ),
        ...since,
      ],
      now: [
        'Wait for those stages, or cancel their job if this one matters more; that loses all that job’s unfinished work.',
      ],
      nextRun: [
        advice(
          'share-cores',
          'Give the application more cores, or share them',
          'With spark.scheduler.mode set to FAIR, and a pool for each job, a free core goes to the job that has fewest.',
        ),
      ],
    };
  }
  return {
    state: 'undecided',
    candidates: ['starved', 'hung'],
    headline: `${waiting} and none is running${slots === undefined ? '' : `, though ${plural(slots - held - Math.max(0, leftOver), 'core')} should be free`}.`,
    evidence: [
      ...since,
      'The free executors may be excluded or lack a resource that the stage needs, or the driver itself may be stuck. The Executors tab and the driver’s log tell these apart.',
    ],
    now: ['Read the driver’s log before you act.'],
    nextRun: [],
  };
}
