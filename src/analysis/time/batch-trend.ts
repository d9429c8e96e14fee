// Whether a stream's batches keep up.

import { median } from '../../lib/stats.ts';
import { SECOND } from '../../lib/units.ts';
import type { Batch } from './batches.ts';

const FEWEST = 3;
const GROWTH = 1.3;
const LEAST_GROWTH_MS = 1.5 * SECOND;

/** Writing the offsets and the commit takes this long, with no trigger to wait for. */
const followsAtOnce = ({ restMs, ms }: Batch): boolean => restMs <= Math.max(600, ms / 10);

/** The interval on which batches started while they still had time to spare, if they kept to one. */
function triggerOf(batches: Batch[]): number | undefined {
  const intervals = batches.flatMap((batch, at) => {
    const before = batches[at - 1];
    return before && !followsAtOnce(batch) && !followsAtOnce(before) ? batch.from - before.from : [];
  });
  const usual = median(intervals) ?? 0;
  const regular = intervals.filter((ms) => Math.abs(ms - usual) <= usual / 10);
  return regular.length >= Math.max(2, intervals.length / 2) ? usual : undefined;
}

export interface Trend {
  /** All but `resting` ran with no pause. `overrunning` ones outlast the interval on which earlier ones started. */
  kind: 'resting' | 'shrinking' | 'growing' | 'overrunning' | 'steady';
  /** The batches since the last pause, and how long the first and the last of them took. */
  late: Batch[];
  firstMs: number;
  lastMs: number;
  triggerMs?: number;
}

const typicalMs = (batches: Batch[]): number => median(batches.map(({ ms }) => ms)) ?? 0;

export function trendOf(batches: Batch[]): Trend {
  // The last batch that had a pause before it is the first that left none after.
  const lastRested = batches.findLastIndex((batch) => !followsAtOnce(batch));
  const late = batches.slice(Math.max(0, lastRested));
  const third = Math.max(1, Math.floor(late.length / 3));
  const [firstMs, lastMs] = [typicalMs(late.slice(0, third)), typicalMs(late.slice(-third))];
  const triggerMs = triggerOf(batches);
  const trend = (kind: Trend['kind']): Trend => ({ kind, late, firstMs, lastMs, triggerMs });
  if (late.length < FEWEST) return trend('resting');
  const rises = late.filter(({ ms }, at) => ms > (late[at - 1]?.ms ?? ms)).length;
  const longestMs = late.reduce((most, { ms }) => Math.max(most, ms), 0);
  const [a = 0, b = 0, c = 0] = late.slice(-3).map(({ ms }) => ms);
  if (lastMs * GROWTH <= firstMs || (a > b && b > c && c * GROWTH <= longestMs)) return trend('shrinking');
  // Among a few batches, one slow one must not look like a trend.
  const grows =
    lastMs >= Math.max(GROWTH * firstMs, firstMs + LEAST_GROWTH_MS) &&
    (third >= 3 || rises >= (2 * (late.length - 1)) / 3);
  if (grows) return trend('growing');
  return trend(triggerMs !== undefined && lastMs > 1.1 * triggerMs ? 'overrunning' : 'steady');
}
