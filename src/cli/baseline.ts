// What --pin, --baseline and --fail-on regression add to a report.

import { compareRuns, isOver } from '../analysis/compare/compare.ts';
import { isSameApplication, offerBaselines } from '../analysis/compare/identity.ts';
import { leadOf } from '../analysis/compare/lead.ts';
import { regressionOf } from '../analysis/compare/regression.ts';
import type { Run } from '../analysis/compare/run.ts';
import type { Compared } from '../formats/comparison.ts';
import type { Pin } from '../formats/pins.ts';
import { UserError } from '../node/errors.ts';
import { checkReplaceable, isSameFile } from './own-files.ts';
import { earlierPins, PIN_FILE, readPins, writePin } from './pins-file.ts';

export interface BaselineOptions {
  /** The file to write this run to. */
  pin?: string;
  /** The file to compare it with. */
  baseline?: string;
  /** In per cent, as it was typed. */
  tolerance?: string;
  failOn?: string;
}

/** How a run did. */
export interface Standing {
  /** The exit code that the report has come to. */
  code: number;
  compared?: Compared;
  /** True when requests for some of its evidence failed. */
  partlyRead: boolean;
}

export interface Baseline {
  /** Unset without --baseline. `complete` says that all of this run's evidence was read. */
  compare(run: Run, complete: boolean): Compared | undefined;
  /** Resolves to the exit code. */
  pin(run: Run, standing: Standing): Promise<number>;
}

function shareOf(percent: string): number {
  if (!/^\d+(\.\d+)?%?$/.test(percent)) throw new UserError('--tolerance takes a percentage, such as 20.');
  return Number.parseFloat(percent) / 100;
}

function baselineAmong(pins: Pin[], run: Run): Run | undefined {
  const [first] = offerBaselines(pins, run);
  if (first && pins.length > 1 && !isSameApplication(first.run, run))
    throw new UserError(
      `The baseline holds ${pins.length} runs, and none is of “${run.name}”. Give a file with one run.`,
    );
  return first?.run;
}

/** A good baseline gives way only to another. Resolves to the exit code. */
async function pinUnlessWorse(path: string, run: Run, standing: Standing, isBaseline: boolean): Promise<number> {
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

/** Checks the flags and their files before Spark is asked for anything. Unset when none is given. */
export async function openBaseline({
  pin,
  baseline,
  tolerance,
  failOn,
}: BaselineOptions): Promise<Baseline | undefined> {
  if (baseline === undefined && (failOn === 'regression' || tolerance !== undefined))
    throw new UserError('--fail-on regression and --tolerance need --baseline FILE, which --pin FILE writes.');
  if (baseline === '') throw new UserError('--baseline takes the name of a file.');
  if (pin === undefined && baseline === undefined) return undefined;
  const share = tolerance === undefined ? undefined : shareOf(tolerance);
  const pins = baseline === undefined ? [] : await readPins(baseline);
  if (pin !== undefined) await checkReplaceable(pin, PIN_FILE);
  return {
    compare(run, complete) {
      const earlier = baselineAmong(pins, run);
      if (!earlier) return undefined;
      const comparison = compareRuns(earlier, run);
      const lead = leadOf(comparison);
      return { comparison, lead, regression: regressionOf(comparison, lead, complete, share) };
    },
    async pin(run, standing) {
      if (pin === undefined) return standing.code;
      const isBaseline = baseline !== undefined && (await isSameFile(baseline, pin));
      return pinUnlessWorse(pin, run, standing, isBaseline);
    },
  };
}

/** For --fail-on regression. */
export function regressionCode({ regression: { found } }: Compared): number {
  return found === undefined ? 3 : Number(found);
}
