import { sum } from '../../lib/stats.ts';
import { MIB } from '../../lib/units.ts';
import { BUCKET_MIN_BYTES } from '../../model/thresholds.ts';
import type { Planned } from '../context/fragment.ts';
import type { KeyedInput } from '../context/join-sides.ts';

/** Writing, fetching and sorting a shuffle, on one core. */
const SHUFFLE_BYTES_PER_MS = (30 * MIB) / 1000;

export const shuffledBytes = (sides: KeyedInput[]): number =>
  sum(sides.map(({ exchange }) => exchange?.op.writtenBytes ?? exchange?.op.dataBytes ?? 0));

export const worthBuckets = (sides: KeyedInput[]): boolean => shuffledBytes(sides) >= BUCKET_MIN_BYTES;

/** An estimate of what shuffling these sides cost. Half of it falls in the stages that wrote them, so it may exceed this stage. */
export function shuffleCostMs(sides: KeyedInput[], { wallMs, sideBySide }: Planned): number {
  return Math.min(2 * wallMs, shuffledBytes(sides) / SHUFFLE_BYTES_PER_MS / sideBySide);
}

export const SHUFFLE_GOES = 'if the shuffle is no longer needed; that includes time in the stage that wrote it';

export const writersOf = (sides: KeyedInput[]): string[] =>
  sides.flatMap(({ exchange }) => exchange?.op.writerStages ?? []);
