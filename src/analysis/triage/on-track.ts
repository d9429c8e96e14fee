import { ratio } from '../../lib/stats.ts';
import { formatDuration, formatRange, SECOND } from '../../lib/units.ts';
import type { Range } from '../../model/finding.ts';
import type { Spread } from '../../model/stage.ts';
import type { Reading } from '../../model/triage.ts';
import { makespanMs } from '../context/scheduler.ts';
import { timesMedian } from '../context/task-wording.ts';
import { hasMoved } from './allowance.ts';
import { isBetweenBatches, type RunningStage, silentMsOf, taskName } from './running-stage.ts';

/** With no task to compare with and no counter moving, this is how long "too early to tell" lasts. */
const TOO_EARLY_MS = 20 * SECOND;

function timeLeft({ runningTasks, pending, stage }: RunningStage, peers: Spread): Range {
  const cores = Math.max(1, stage.tasks.running);
  const leftIf = (taskMs: number): number => {
    const wholeWaves = Math.floor(pending / cores);
    const current = Array.from({ length: cores }, (_, at) => Math.max(0, taskMs - (runningTasks[at]?.elapsedMs ?? 0)));
    return wholeWaves * taskMs + makespanMs([...current, ...Array<number>(pending % cores).fill(taskMs)], cores);
  };
  const { q1, q3, median } = peers;
  const startMs = (median.deserializeMs ?? 0) + (median.schedulerDelayMs ?? 0);
  const slowMs = 1.3 * (q3.runMs ?? 0) + startMs;
  return { lowMs: leftIf(0.9 * (q1.runMs ?? 0) + startMs), highMs: Math.max(slowMs, leftIf(slowMs)) };
}

/** No task is quicker than the quickest that has finished or, where none has, than half of the age of those that run. */
export function leastLeftMs({ runningTasks, pending, stage, recent }: RunningStage): number {
  const taskMs = recent.length
    ? Math.min(...recent.map(({ metrics }) => metrics.runMs ?? 0))
    : (runningTasks.at(-1)?.elapsedMs ?? 0) / 2;
  const youngestMs = recent.length ? (runningTasks.at(-1)?.elapsedMs ?? taskMs) : taskMs;
  return Math.max(taskMs - youngestMs, taskMs * Math.ceil(pending / Math.max(1, stage.tasks.running)));
}

function withPeers(runningStage: RunningStage, peers: Spread): Pick<Reading, 'headline' | 'evidence'> {
  const [oldest] = runningStage.runningTasks;
  const medianMs = peers.median.runMs ?? 0;
  const evidence = oldest
    ? [
        `The oldest running task is at ${formatDuration(oldest.elapsedMs)}; finished ones took ${formatDuration(medianMs)} in the median.`,
      ]
    : [];
  // The finished tasks say nothing of when one that has outlasted them will end.
  const usualMs = (peers.q3.runMs ?? 0) + (peers.q3.deserializeMs ?? 0);
  return oldest && oldest.elapsedMs > Math.max(2 * usualMs, usualMs + 2 * SECOND)
    ? {
        headline: `${taskName(oldest)} has run for ${formatDuration(oldest.elapsedMs)}, ${timesMedian(ratio(oldest.elapsedMs, medianMs))}. It has not run long enough to be called late, but the finished tasks say nothing of when it will end.`,
        evidence,
      }
    : {
        headline: `Running tasks look like the finished ones. Time left: ${formatRange(timeLeft(runningStage, peers))}.`,
        evidence,
      };
}

export function onTrack(runningStage: RunningStage): Reading {
  const { runningTasks, peers, stage, heartbeatMs } = runningStage;
  const [oldest] = runningTasks;
  const base = { state: 'on-track', now: ['Wait.'], nextRun: [], suspect: oldest?.task } satisfies Partial<Reading>;
  if (peers) return { ...base, ...withPeers(runningStage, peers) };
  const finished = stage.tasks.succeeded ? 'Too few tasks have finished' : 'No task has finished yet';
  const moves = runningTasks.some(
    (one) => hasMoved(one) && (!one.still || isBetweenBatches(one)) && !silentMsOf(one, runningStage),
  );
  // Only two heartbeats can show movement, and the second may come this late.
  const isEarly = (oldest?.elapsedMs ?? 0) < Math.max(TOO_EARLY_MS, 2 * heartbeatMs);
  if (moves || isEarly) {
    const sign = moves ? 'the running ones are advancing' : 'nothing looks wrong so far';
    return { ...base, headline: `${finished}, so there is no estimate; ${sign}.`, evidence: [] };
  }
  return {
    ...base,
    state: 'undecided',
    candidates: ['stalled', 'on-track'],
    verdict: 'unknown',
    sampleAll: true,
    headline: `${finished} after ${formatDuration(oldest?.elapsedMs ?? 0)}, and no progress has been seen.`,
    evidence: [`The next heartbeats, ${formatDuration(heartbeatMs)} apart, will show whether the tasks move.`],
    now: ['Wait for the next heartbeats, or look at the threads with “Where is it stuck?”.'],
  };
}
