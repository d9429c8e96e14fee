import { groupsOf, median, ratio } from '../../lib/stats.ts';
import { formatNumber, plural, SECOND } from '../../lib/units.ts';
import type { Task } from '../../model/stage.ts';
import type { Reading } from '../../model/triage.ts';
import { READ_RECORDS } from '../context/measures.ts';
import { stragglerFixes } from '../fixes/straggler.ts';
import { killExecutor, type RunningStage } from './running-stage.ts';

/** Fewer tasks than this, on either side, could differ by chance. */
const ENOUGH_TASKS = 3;
const SLOWER = 2.5;
/** Between tasks this close in time, the ratio is start-up noise. */
const MARGIN_MS = 2 * SECOND;

interface Pace {
  task: Task;
  ms: number;
  msPerRecord: number;
}

function pacesOf({ stage, recent, runningTasks, peers }: RunningStage): Pace[] {
  const counted = Boolean(peers && READ_RECORDS.of(peers.median));
  const pace = (task: Task, ms: number): Pace[] => {
    const records = counted ? READ_RECORDS.of(task.metrics) : 1;
    return records ? [{ task, ms, msPerRecord: ms / records }] : [];
  };
  const finished = [...new Map([...(stage.slowest ?? []), ...recent].map((task) => [task.id, task])).values()];
  // Each executor's first wave is slow anywhere, so it counts only if it is late by any measure.
  const warmingUp = ({ launchedAt = 0, metrics }: Task): boolean =>
    launchedAt - (stage.firstLaunchAt ?? 0) < MARGIN_MS && (metrics.runMs ?? 0) < 15 * SECOND;
  return [
    ...finished.filter((task) => !warmingUp(task)).flatMap((task) => pace(task, task.metrics.runMs ?? 0)),
    ...runningTasks
      .filter(({ late, advancing }) => late && advancing)
      .flatMap(({ task }) => pace(task, task.durationMs ?? 0)),
  ];
}

export function slowHost(runningStage: RunningStage): Reading | undefined {
  const paces = pacesOf(runningStage);
  for (const place of ['host', 'executor'] as const) {
    const placeOf = (task: Task): string => (place === 'host' ? task.host : task.executorId);
    for (const [name, own] of groupsOf(paces, ({ task }) => placeOf(task))) {
      const rest = paces.filter(({ task }) => placeOf(task) !== name);
      const [usual = 0, usualMs = 0] = [median(rest.map((one) => one.msPerRecord)), median(rest.map((one) => one.ms))];
      const slow = own.filter(({ ms, msPerRecord }) => msPerRecord >= SLOWER * usual && ms >= usualMs + MARGIN_MS);
      const suspect = runningStage.running.find((task) => placeOf(task) === name);
      if (!suspect || rest.length < ENOUGH_TASKS || slow.length < Math.max(ENOUGH_TASKS, 0.75 * own.length)) continue;
      const times = ratio(median(own.map((one) => one.msPerRecord)) ?? 0, Math.max(usual, 1e-9));
      return {
        state: 'slow-host',
        headline: `Tasks on ${place} ${name} take ${formatNumber(times)} times as long for each record as those elsewhere.`,
        evidence: [
          `That compares ${plural(own.length, 'task')} there with ${rest.length} on the others${place === 'executor' ? `. It runs on ${suspect.host}` : ''}.`,
        ],
        now: [
          'Wait if you can: the stage does finish, and the slow executor takes fewer of its tasks.',
          `If you cannot: ${killExecutor(suspect.executorId, runningStage)}`,
        ],
        nextRun: stragglerFixes(runningStage.context, 'host', suspect),
        suspect,
      };
    }
  }
  return undefined;
}
