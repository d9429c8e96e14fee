// How much time a fix would save. `npm run prove` sets each of these estimates beside a measured saving.

import { plural, SECOND } from '../../lib/units.ts';
import type { Saving } from '../../model/finding.ts';
import type { StageContext } from '../context/stage-context.ts';

export const noEstimate = (reason: string): Saving => ({ assumption: reason });

const range = (lowMs: number, highMs: number, assumption: string): Saving => ({
  range: { lowMs: Math.round(Math.max(0, Math.min(lowMs, highMs))), highMs: Math.round(Math.max(0, highMs)) },
  assumption,
});

const NOT_REPLAYED = noEstimate('An estimate needs a finished stage, its task times and its cores.');

/** Spreading the same work evenly over the cores. The low end pays half as much again, for a shuffle and uneven pieces. */
export function bySpreading({ model, tail }: StageContext): Saving {
  if (!model) return NOT_REPLAYED;
  const evenMs = model.workMs / model.cores;
  // A straggler beside the large tasks stays as slow as it is.
  const floorMs = (tail?.heavy.length && tail.unexplained[0]?.runMs) || 0;
  const saving = range(
    model.wallMs - Math.max(floorMs, 1.5 * evenMs) - 2 * SECOND,
    model.wallMs - Math.max(floorMs, evenMs),
    `if the same work spreads evenly over these ${plural(model.cores, 'core')}`,
  );
  return { ...saving, spreads: true };
}

/** The low end waits, as speculation does, for the other tasks and for a few medians more. */
export function byEndingStragglers({ model, tail, limits }: StageContext): Saving {
  if (!model || !tail) return NOT_REPLAYED;
  const evenMs = Math.max(
    model.predict(model.cores, (ms) => (ms >= limits.skewRatio * tail.peerMs ? tail.peerMs : ms)),
    // A task that is slow for its data stays so.
    tail.heavy[0]?.runMs ?? 0,
  );
  return range(
    model.wallMs - evenMs - 4 * tail.peerMs - 2 * SECOND,
    model.wallMs - evenMs,
    'if the slow tasks then take as long as the median',
  );
}

export function byMerging({ wallMs, cores }: StageContext, startMs: number, workMs: number): Saving {
  if (wallMs === undefined || !cores) return NOT_REPLAYED;
  return range(
    startMs / 2,
    wallMs - workMs / cores / 4,
    'if these tasks spend nearly all their time starting and stopping',
  );
}

/** Around a cost that Spark does not measure, and that a rule has estimated. */
export const aroundEstimate = (estimateMs: number, mostMs: number, assumption: string): Saving =>
  range(estimateMs / 4, Math.min(mostMs, estimateMs * 2), assumption);

/** Between two shares of the time at stake. */
export const shareOf = (stakeMs: number, low: number, high: number, assumption: string): Saving =>
  range(stakeMs * low, stakeMs * high, assumption);

export const atMost = (saving: Saving, mostMs: number | undefined): Saving =>
  saving.range && mostMs
    ? { ...saving, ...range(saving.range.lowMs, Math.min(saving.range.highMs, mostMs), saving.assumption) }
    : saving;
