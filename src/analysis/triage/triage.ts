// Judges a stage while it runs. Spark's quantiles cover finished tasks only; this looks at the others.

import { groupsOf } from '../../lib/stats.ts';
import { formatCount, formatDuration, MINUTE } from '../../lib/units.ts';
import type { Verdict } from '../../model/finding.ts';
import type { Limits } from '../../model/limits.ts';
import type { Snapshot } from '../../model/snapshot.ts';
import { type Stage, stageKey, type Task, upkeepOf } from '../../model/stage.ts';
import {
  type HeartbeatsByTask,
  labelOf,
  type Reading,
  type TaskTrace,
  type Triage,
  type TriageState,
} from '../../model/triage.ts';
import { headerOf } from '../context/stage-name.ts';
import { vetted } from '../fixes/vet.ts';
import { failing } from './failing.ts';
import { garbageCollection } from './gc.ts';
import { hotPartition } from './hot-partition.ts';
import { lateTask } from './late.ts';
import { withLoss } from './loss.ts';
import { leastLeftMs, onTrack } from './on-track.ts';
import { type RunningStage, type RunningTask, recordsRead, runningStageOf, silentMsOf } from './running-stage.ts';
import { sharedBy } from './shared-threads.ts';
import { silentExecutor } from './silent-executor.ts';
import { slowHost } from './slow-host.ts';
import { stalled } from './stalled.ts';
import { starved } from './starved.ts';

/** The first that fits wins: a hot partition also collects garbage, and a JVM that collects garbage is also slow. */
const DIAGNOSES = [failing, starved, silentExecutor, hotPartition, garbageCollection, stalled, slowHost, lateTask];

const RECEIVING: Reading = {
  state: 'on-track',
  headline: 'This is a DStream’s receiver, which runs for as long as its stream.',
  evidence: [],
  now: ['Leave it running. The Jobs page says whether the batches keep up.'],
  nextRun: [],
};

const TRACES = 4;

function tracesOf({ runningTasks }: RunningStage): TaskTrace[] {
  const shown = runningTasks.slice(0, TRACES);
  const most = Math.max(1, ...shown.flatMap(({ heartbeats }) => heartbeats.map(({ records }) => records)));
  return shown.map((runningTask) => {
    const { task, heartbeats, elapsedMs, late } = runningTask;
    const [fromMs = 0, toMs = 0] = [heartbeats[0]?.ageMs, heartbeats.at(-1)?.ageMs];
    return {
      id: task.id ?? task.index,
      executorId: task.executorId,
      elapsed: formatDuration(elapsedMs),
      progress: task.executorId === 'driver' || !heartbeats.length ? '–' : formatCount(recordsRead(runningTask)),
      late,
      points:
        task.executorId === 'driver'
          ? []
          : heartbeats.map(({ ageMs, records }) => [
              toMs > fromMs ? (ageMs - fromMs) / (toMs - fromMs) : 1,
              records / most,
            ]),
    };
  });
}

function stateVerdict(state: TriageState, { runningTasks }: RunningStage): Verdict {
  if (state === 'on-track') return 'ok';
  if (state === 'undecided') return runningTasks.some(({ late }) => late) ? 'warning' : 'unknown';
  const isLong = (runningTasks[0]?.elapsedMs ?? 0) >= MINUTE;
  return state === 'hung' || state === 'failing' || (state === 'hot-partition' && isLong) ? 'critical' : 'warning';
}

/** Whether the next heartbeats will show it to move, or to be overdue. */
function isAboutToShow(one: RunningTask, runningStage: RunningStage): boolean {
  const { task, still, advancing, overdue, allowance } = one;
  if (task.executorId === 'driver' || advancing || silentMsOf(one, runningStage)) return false;
  return !still || (!overdue && allowance.limitMs - allowance.silentMs <= runningStage.heartbeatMs);
}

/** Each dump pauses an executor. */
const EXECUTORS_SAMPLED = 2;

const dumpsOf = (tasks: Task[]): Triage['dumps'] =>
  groupsOf(tasks, ({ executorId }) => executorId)
    .slice(0, EXECUTORS_SAMPLED)
    .map(([executorId, own]) => ({ executorId, taskIds: own.flatMap(({ id }) => id ?? []) }));

function aboutStage(stage: Stage, at: number): Pick<Triage, 'key' | 'place' | 'stage' | 'progress'> {
  const { tasks, firstLaunchAt, submittedAt } = stage;
  const since = firstLaunchAt ?? submittedAt;
  return {
    key: stageKey(stage),
    place: `stage ${stage.id}`,
    stage: headerOf(stage),
    progress: `${formatCount(tasks.succeeded)}/${formatCount(tasks.total)} done, ${formatCount(tasks.running)} running${since === undefined ? '' : `, after ${formatDuration(Math.max(0, at - since))}`}`,
  };
}

/** `history` already includes this snapshot. */
export function triage(snapshot: Snapshot, history: HeartbeatsByTask, limits: Limits): Triage {
  const runningStage = runningStageOf(snapshot, history, limits);
  const diagnoses = upkeepOf(snapshot.stage) === 'receiver' ? [failing, starved, () => RECEIVING] : DIAGNOSES;
  const found = diagnoses.reduce<Reading | undefined>((one, diagnose) => one ?? diagnose(runningStage), undefined);
  const { suspect, sampleAll, ...reading } = withLoss(found ?? onTrack(runningStage), runningStage);
  const verdict = reading.verdict ?? stateVerdict(reading.state, runningStage);
  const executor = snapshot.app.executors?.find(({ id }) => id === suspect?.executorId);
  return {
    ...reading,
    ...aboutStage(snapshot.stage, snapshot.at),
    nextRun: vetted(reading.nextRun, runningStage.context),
    verdict,
    label: reading.state === 'on-track' && verdict !== 'ok' ? 'Recovering' : labelOf(reading),
    provisional:
      reading.state === 'undecided' && runningStage.runningTasks.some((one) => isAboutToShow(one, runningStage)),
    leastLeftMs: leastLeftMs(runningStage),
    wantsDump: reading.state === 'undecided' && snapshot.threads?.some(({ sinceLast }) => !sinceLast),
    traces: tracesOf(runningStage),
    dumps: dumpsOf(sampleAll ? snapshot.running : suspect ? [suspect] : []),
    thread: sharedBy(snapshot.threads ?? []),
    logs: executor && { executorId: executor.id, links: executor.logs },
  };
}

/** The line of an active stage whose tasks have not been read yet. */
export function awaitingTurn(stage: Stage, at: number): Triage {
  const about = aboutStage(stage, at);
  return {
    ...about,
    state: 'undecided',
    verdict: 'unknown',
    label: 'Not read yet',
    provisional: true,
    headline: `${about.progress}. Its tasks are read in turn, to spare the driver.`,
    evidence: [],
    now: ['Wait for its turn, or open its own page.'],
    nextRun: [],
    traces: [],
    dumps: [],
  };
}
