// Tasks that run side by side share CPUs, disks and databases, so each takes longer when more run at once.

import { sumBy, unique } from '../../lib/stats.ts';
import type { Application } from '../../model/application.ts';
import type { Stage } from '../../model/stage.ts';
import type { WhatIf } from '../../model/stage-report.ts';
import { WARM_UP_MS } from '../../model/thresholds.ts';
import { REGISTRATION_MS } from '../time/period.ts';

/** How many times as long each task would take. */
export interface Slowdown {
  low: number;
  likely: number;
  high: number;
}

/** On more machines, twice the tasks at once make each up to a quarter slower. */
const CROWDING = 0.33;
/** On one machine or one database, more tasks at once can lose time. */
const CONTENTION = 1.4;
const [COMPUTES, CROWDED] = [0.2, 0.5];
/** A task that had a CPU to itself still gains from having the caches and the compiler to itself. */
const ALONE = 0.7;
/** Two like runs differ by this much. */
const NOISE = 0.1;

/** More cores on one machine may be no more CPUs. */
export const isOnOneHost = ({ executors = [] }: Application): boolean =>
  unique(executors.filter(({ slots }) => slots).map(({ host }) => host)).length < 2;

/** With `times` as many of the stage's tasks running at once. */
export function slowdownOf({ totals }: Stage, times: number, waitsOn: WhatIf['waitsOn'], oneHost: boolean): Slowdown {
  const cpuShare = Math.min(1, (totals.cpuMs ?? 0) / (totals.runMs ?? 0)) || 0;
  // Tasks that compute, yet are seldom on a CPU, have taken turns on too few of them.
  const isCrowded = oneHost && !waitsOn && cpuShare > COMPUTES && cpuShare < CROWDED;
  if (times <= 1) {
    const low = Math.max(oneHost ? times ** CONTENTION : times, ALONE * cpuShare);
    return { low: low * (1 - NOISE), likely: isCrowded ? Math.max(times, cpuShare / CROWDED) : 1, high: 1 + NOISE };
  }
  const high = times ** (oneHost || waitsOn === 'database' ? CONTENTION : waitsOn ? 1 : CROWDING);
  return { low: 1 - NOISE, likely: isCrowded || waitsOn === 'database' ? times : 1, high: high * (1 + NOISE) };
}

/**
 * The time that went into starting executors and loading their classes, where they share a host with each other and so take turns.
 * On hosts of their own they start side by side, in the same time however many there are.
 */
export function sharedStartMs(app: Application, stages: Stage[]): number {
  const { executors = [], startedAt = 0 } = app;
  if (!isOnOneHost(app) || executors.some(({ id, slots }) => id === 'driver' && slots)) return 0;
  const driverAt = executors.find(({ id }) => id === 'driver')?.addedAt ?? startedAt;
  const launchesMs = executors
    .map(({ addedAt = driverAt }) => addedAt - driverAt)
    .filter((ms) => ms <= REGISTRATION_MS);
  const loadingMs = sumBy(stages, ({ spread }) => spread?.max.deserializeMs);
  return Math.max(0, ...launchesMs) + Math.min(loadingMs, WARM_UP_MS);
}
