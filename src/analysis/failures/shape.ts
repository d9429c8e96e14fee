// What the places and times of a stage's failures say of their cause, whatever their text.

import { groupsOf, unique } from '../../lib/stats.ts';
import { formatCount, listOf, plural } from '../../lib/units.ts';
import type { Fix } from '../../model/finding.ts';
import type { Task } from '../../model/stage.ts';
import type { StageContext } from '../context/stage-context.ts';
import { advice } from '../fixes/advice.ts';
import { gathered } from './places.ts';

export interface Shape {
  /** Completes "Stage 3 failed: …". */
  name: string;
  evidence: string;
  fix: Fix;
}

/** With fewer, the code may not have met a row that it could fail on. */
const ENOUGH_PASSED = 3;
const SEVERAL = 3;

const badRow = (indexes: string[], succeeded: number): Shape => ({
  name: 'one partition fails every time while the rest pass, so the fault is in its data',
  evidence: `${indexes.length > 1 ? 'Partitions' : 'Partition'} ${listOf(indexes)} failed each time, while ${plural(succeeded, 'task')} ran the same code and passed: a row there is unlike the others.`,
  fix: advice(
    'find-the-row',
    'Find the row in that partition’s input',
    'Run the step on half of the input, such as pmod(hash(id), 2) = 0, and keep halving the half that fails. Look first for a null, an empty text or a value of another form. Another run fails in the same way.',
  ),
});

const everyTask = (partitions: number): Shape => ({
  name: 'every task fails, so the fault is in the code, a jar or a permission',
  evidence: `${formatCount(partitions)} different partitions failed in the same way, and no task passed: no one row or host is at fault.`,
  fix: advice(
    'run-on-few-rows',
    'Run the step on a few rows, on the cluster',
    'It should fail at once. If it passes on your own machine, compare the executors’ jars, Python packages, settings and credentials with yours.',
  ),
});

const onePlace = (evidence: string): Shape => ({
  name: 'the failures gather in one place, so the fault is on that machine',
  evidence,
  fix: advice(
    'check-the-host',
    'Look at that machine, or take it out of the cluster',
    'Check its disks, its packages and its network. With spark.excludeOnFailure.enabled, Spark stops giving it tasks.',
  ),
});

const flaky = (partitions: number): Shape => ({
  name: 'tasks fail here and there and pass when they are tried again, so something that they use is unreliable',
  evidence: `${plural(partitions, 'partition')} failed and then passed, with the same code and the same rows.`,
  fix: advice(
    'retry-the-call',
    'Find what the tasks share, and retry it inside the task',
    'It is usually a service, the storage, or state that several tasks of one executor change at once.',
  ),
});

/** `tasks` failed in the same way. */
export function shapeOf(tasks: Task[], context: StageContext): Shape | undefined {
  const { status, tasks: counts } = context.stage;
  const [place] = gathered(tasks, context);
  if (place) return onePlace(place);
  const partitions = groupsOf(tasks, ({ index }) => String(index));
  if (status === 'complete') return partitions.length >= SEVERAL ? flaky(partitions.length) : undefined;
  if (!counts.succeeded) return partitions.length >= SEVERAL ? everyTask(partitions.length) : undefined;
  // Attempts that all ran on one of several hosts may say more of that host.
  const hosts = unique((context.app.executors ?? []).flatMap(({ host, slots }) => (slots ? host : [])));
  const always = partitions.filter(
    ([, attempts]) =>
      attempts.length >= Math.max(2, context.config.maxAttempts - 1) &&
      (hosts.length < 2 || unique(attempts.map(({ host }) => host)).length > 1 || passedThere(attempts, context)),
  );
  const isRare = counts.succeeded >= ENOUGH_PASSED * partitions.length;
  return always.length && isRare
    ? badRow(
        always.map(([index]) => index),
        counts.succeeded,
      )
    : undefined;
}

const passedThere = ([attempt]: Task[], { stage }: StageContext): boolean =>
  Boolean(stage.slowest?.some(({ host }) => host === attempt?.host));
