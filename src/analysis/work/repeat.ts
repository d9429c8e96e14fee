// Work that was done more than once.

import { sum } from '../../lib/stats.ts';
import type { Query } from '../../model/query.ts';
import type { Stage } from '../../model/stage.ts';
import { READ_BYTES } from '../context/measures.ts';
import { taskMsOf } from './blocks.ts';

export interface Repeat {
  /** For each stage that did it, the task time that keeping the result would have saved. That is none for the first. */
  saved: Map<Stage, number>;
  times: number;
  /** Names the result to keep. */
  result: string;
  variable: 'df' | 'rdd';
  /** Filling a cache, and reading it back each time. */
  cacheMs: number;
  /** Set where it was cached already: it did not fit, or was dropped. */
  cache?: { memoryOnly: boolean; dropped?: boolean };
  /** The count to which AQE merged the shuffle that it comes out of. */
  mergedTo?: number;
  /** True where the time may as well be in work that is not shared. */
  isGuess?: boolean;
  /** Set where a loop repeats it: one of its queries. */
  loopTurn?: Query;
  /** True where the plan shows pandas on Spark, whose frames have no `persist`. */
  isPandas?: boolean;
  nodeIds?: number[];
}

export const savedBy = ({ saved }: Repeat): number => sum([...saved.values()]);

/** `each` has the task time that each run spent in its stages. The step cost no run more than `mostMs`. */
export function savedAmong(each: Map<Stage, number>[], mostMs: number): Repeat['saved'] {
  const saved: Repeat['saved'] = new Map();
  for (const [at, run] of each.entries()) {
    const share = at && Math.min(1, mostMs / (sum([...run.values()]) || 1));
    for (const [stage, ms] of run) saved.set(stage, (saved.get(stage) ?? 0) + share * ms);
  }
  return saved;
}

export const eachAlone = (stages: Stage[]): Map<Stage, number>[] =>
  stages.toSorted((a, b) => a.id - b.id).map((stage) => new Map([[stage, taskMsOf([stage])]]));

/** Measured on one core: a value takes about this long to store in a cache, and a fifth of that to read back. */
const STORE_MS_A_VALUE = 0.0001;
const BYTES_A_VALUE = 8;

export const cacheCostMs = (values: number, times: number): number => values * STORE_MS_A_VALUE * (1 + times / 5);
export const valuesIn = ({ totals }: Stage): number => (READ_BYTES.of(totals) ?? 0) / BYTES_A_VALUE;
