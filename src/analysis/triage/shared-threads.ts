// What the threads of several tasks have in common.

import { groupsOf, unique } from '../../lib/stats.ts';
import { listOf } from '../../lib/units.ts';
import type { TaskThread, TaskThreadKind } from '../../model/snapshot.ts';
import type { ThreadFinding } from '../../model/triage.ts';

/** For one thread, and for several. */
const DOING: Record<TaskThreadKind, [string, string]> = {
  socket: ['waits on a socket', 'wait on a socket'],
  lock: ['waits for a lock or for another thread', 'wait for a lock or for another thread'],
  sleep: ['is asleep', 'are asleep'],
  python: ['waits for its Python worker', 'wait for their Python workers'],
  'shuffle-fetch': ['waits for shuffle data', 'wait for shuffle data'],
  spill: ['is spilling to disk', 'are spilling to disk'],
  'user-code': ['is computing', 'are computing'],
  spark: ['is computing in Spark’s own operators', 'are computing in Spark’s own operators'],
  'no-answer': ['is on an executor that gave no answer', 'are on an executor that gave no answer'],
  missing: ['has no thread', 'have no thread'],
};

const GROUPS_SHOWN = 3;

function doing(group: TaskThread[]): string {
  const [{ kind, caller } = { kind: 'missing' as const }] = group;
  const holders = unique(group.flatMap(({ holder }) => holder ?? []));
  const where = caller ? `, in ${caller}` : '';
  if (!holders.length) return `${DOING[kind][group.length > 1 ? 1 : 0]}${where}`;
  const lock = holders.length > 1 ? 'the same lock, one in each executor' : 'the same lock';
  return `${group.length > 1 ? 'wait' : 'waits'} on ${lock}, held by ${listOf(holders)}${where}`;
}

const alike = (threads: TaskThread[]): TaskThread[][] =>
  groupsOf(threads, ({ kind, caller, holder }) => `${kind} ${caller} ${Boolean(holder)}`).map(([, group]) => group);

export function sharedBy(threads: TaskThread[]): ThreadFinding | undefined {
  const [first] = threads;
  if (!first) return undefined;
  if (threads.length === 1)
    return { subject: `Task ${first.taskId}`, kind: first.kind, explanation: first.explanation, frames: first.frames };
  const holders = threads.filter(({ taskId }) => threads.some(({ holder }) => holder === `task ${taskId}`));
  const groups = alike(threads.filter((thread) => !holders.includes(thread))).slice(0, GROUPS_SHOWN);
  const sentences = [
    ...groups.map((group) => `${group.length} of ${threads.length} ${doing(group)}.`),
    ...alike(holders).map(
      (group) =>
        `${group.length > 1 ? 'Tasks' : 'Task'} ${listOf(group.map(({ taskId }) => String(taskId)))} ${doing(group)}.`,
    ),
  ];
  const lead = groups[0]?.[0] ?? first;
  // The holder of a lock is the cause; the others only queue behind it.
  return {
    subject: 'The sampled tasks',
    kind: lead.kind,
    explanation: sentences.join(' '),
    frames: (holders[0] ?? lead).frames,
  };
}
