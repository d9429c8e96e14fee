// What --pin and --fail-on regression add to a report.

import { isOver } from '../analysis/compare/compare.ts';
import type { Run } from '../analysis/compare/run.ts';
import type { Compared } from '../formats/comparison.ts';
import { isSameFile } from './own-files.ts';
import { earlierPins, writePin } from './pins-file.ts';

/** How a run did. */
export interface Standing {
  /** The exit code that the report has come to. */
  code: number;
  compared?: Compared;
  /** True when requests for some of its evidence failed. */
  partlyRead: boolean;
}

/** A good baseline gives way only to another. Resolves to the exit code. */
export async function pinUnlessWorse(path: string, run: Run, standing: Standing, baselines: string[]): Promise<number> {
  const isBaseline = (await Promise.all(baselines.map((one) => isSameFile(one, path)))).includes(true);
  const { code, compared, partlyRead } = standing;
  // Otherwise a regression would pass on the next try.
  if (isBaseline && (code || compared?.regression.found !== false)) {
    console.error(`This run did not pass, so the baseline in ${path} stays as it is.`);
    return code;
  }
  const flaw = partlyRead ? 'could not be read whole' : isOver(run) ? undefined : 'has failed or has not finished';
  if (flaw && (await earlierPins(path))?.some((earlier) => isOver(earlier.run))) {
    console.error(`This run ${flaw}, so the pin in ${path} stays as it is. Delete it to pin this run all the same.`);
    return code || 2;
  }
  await writePin(path, run);
  if (flaw) console.error(`The pinned run ${flaw}, so it makes a poor baseline.`);
  return code;
}

/** For --fail-on regression. */
export function regressionCode(compared: Compared | undefined): number {
  const found = compared?.regression.found;
  return found === undefined ? 3 : Number(found);
}
