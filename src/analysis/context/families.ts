// Stages that are the same step done again: a loop's, or a stream's.

import { groupsOf, sumBy } from '../../lib/stats.ts';
import { SECOND } from '../../lib/units.ts';
import { batchOf } from '../../model/call-site.ts';
import type { Stage } from '../../model/stage.ts';

/** One stage proves little about hundreds. */
export const SAMPLES = 3;
const WORTH_SAMPLING_MS = 15 * SECOND;

/** The same for each turn of a loop, whose descriptions differ at most in their numbers. */
export const repeatKey = (name = '', description = ''): string =>
  `${name}\n${batchOf(description)?.stream ?? description.replace(/\d+/g, '')}`;

export function familyOf({ name, description, totals }: Stage): string {
  const flows = [totals.inputRecords, totals.shuffleReadBytes, totals.shuffleWriteBytes, totals.outputBytes];
  return `${repeatKey(name, description)}\n${flows.map((amount) => Number(Boolean(amount))).join('')}`;
}

/** Narrower, for stages of which only the totals were read. */
export const likeness = (stage: Stage): string => `${familyOf(stage)} ${stage.tasks.total}`;

const wallOf = (stages: Stage[]): number => sumBy(stages, ({ wallMs }) => wallMs);

/** A few of each step that is too short to examine, but is repeated until it matters. */
export function samplesOfShortStages(short: Stage[]): Stage[] {
  return groupsOf(short, likeness)
    .map(([, family]) => family)
    .filter((family) => wallOf(family) >= WORTH_SAMPLING_MS)
    .sort((a, b) => wallOf(b) - wallOf(a))
    .flatMap((family) =>
      Array.from({ length: SAMPLES }, (_, at) => family[Math.floor(((at + 1) * family.length) / (SAMPLES + 1))] ?? []),
    )
    .flat();
}
