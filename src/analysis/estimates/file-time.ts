import type { Planned } from '../context/fragment.ts';

/** Fewer files than this cannot cost much to open. */
export const MANY_FILES = 100;

/** An estimate of the time that opening files took; object stores and HDFS are several times slower than a local disk. */
export function fileCostMs(
  files: number,
  localMsEach: number,
  path: string | undefined,
  { wallMs, sideBySide }: Planned,
): number {
  const slowness = path && !path.startsWith('file:') ? 4 : 1;
  return Math.min(0.9 * wallMs, (files * localMsEach * slowness) / sideBySide);
}
