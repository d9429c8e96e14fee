// A model of one finished stage, fitted to what it really took.

import { median, sum } from '../../lib/stats.ts';
import type { Stage } from '../../model/stage.ts';
import { makespanMs, scheduleOf } from './scheduler.ts';

export interface StageModel {
  /** The cores that the stage really had: fewer than the application's when other stages took a share. */
  cores: number;
  wallMs: number;
  workMs: number;
  longestMs: number;
  /** The stage's time on other cores, or with its tasks changed. */
  predict(cores: number, change?: (durationMs: number) => number): number;
}

/** A replay this close to the real time needs no other explanation. */
const CLOSE = 0.8;
/** Between shorter tasks, cores stand idle because the driver cannot hand out work fast enough. */
export const DRIVER_BOUND_MS = 100;

/** The fewest cores on which the tasks would have finished in the time they took. */
function coresThatFit(timeOn: (cores: number) => number, wallMs: number, most: number): number {
  let [low, high] = [1, most];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (timeOn(middle) <= wallMs * 1.03) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function modelOf(stage: Stage, appCores: number | undefined): StageModel | undefined {
  const { wallMs, tasks } = stage;
  const schedule = scheduleOf(stage);
  if (!schedule || !wallMs || !appCores) return undefined;
  const { durations, timeOn } = schedule;
  const onAllMs = timeOn(appCores);
  const shared = onAllMs < wallMs * CLOSE && !tasks.failed && (median(durations) ?? 0) >= DRIVER_BOUND_MS;
  const fitted = shared ? coresThatFit(timeOn, wallMs, appCores) : appCores;
  const fittedMs = timeOn(fitted);
  const [cores, replayedMs] = fittedMs > onAllMs * 1.1 ? [fitted, fittedMs] : [appCores, onAllMs];
  // What the replay does not explain is taken to stay the same on any cluster.
  const calibrated = (ms: number): number =>
    wallMs >= replayedMs ? ms + wallMs - replayedMs : (ms * wallMs) / replayedMs;
  return {
    cores,
    wallMs,
    workMs: sum(durations),
    longestMs: timeOn(Number.POSITIVE_INFINITY),
    predict: (count, change) => calibrated(change ? makespanMs(durations.map(change), count) : timeOn(count)),
  };
}
