// Whether two runs are of one application, or are one and the same, and which pin to compare a run with.

import { stageKey } from '../../model/stage.ts';
import type { Run } from './run.ts';

const MONTH =
  'jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?';
const DAY = '(mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|sat|sun';
/** What a scheduler adds to a name: a random id, a time, a date or a number. */
const OF_ONE_RUN = new RegExp(
  String.raw`[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|(?<![a-z])((?=[a-f]*\d)[\da-f]{6,}|${MONTH}|${DAY})(?![a-z])|\d+((st|nd|rd|th|t|z)(?![a-z]))?`,
  'g',
);

/** The same for every run of an application. */
export function applicationKey({ name }: Pick<Run, 'name'>): string {
  const words = name
    .toLowerCase()
    .replace(OF_ONE_RUN, ' ')
    .match(/\p{L}+/gu);
  return words?.join(' ') ?? name.replace(/\d+/g, '');
}

export const isSameApplication = (a: Run, b: Run): boolean => applicationKey(a) === applicationKey(b);

export function isSameRun(a: Run, b: Run): boolean {
  if (a.appId === undefined || a.appId !== b.appId) return false;
  if (a.attempt !== undefined && b.attempt !== undefined) return a.attempt === b.attempt;
  if (a.startedAt !== undefined && b.startedAt !== undefined) return a.startedAt === b.startedAt;
  // Two attempts' stages do not take the same time to the millisecond.
  const took = new Map(a.stages.map((stage) => [stageKey(stage), stage.wallMs]));
  const shared = b.stages.filter((stage) => stage.wallMs && took.get(stageKey(stage)));
  return (
    !shared.length || 2 * shared.filter((stage) => took.get(stageKey(stage)) === stage.wallMs).length > shared.length
  );
}

/** "Nightly orders (application_17_0042, attempt 2)". */
export function labelOf({ name, appId, attempt }: Run): string {
  const which = [appId, attempt && `attempt ${attempt}`].filter(Boolean).join(', ');
  return which ? `${name} (${which})` : name;
}

/** Other runs of the same application come first, and the run itself after those; then the latest pinned. */
export function offerBaselines<Pin extends { run: Run; pinnedAt: number }>(pins: Pin[], run: Run): Pin[] {
  const rank = (pin: Pin): number => {
    if (!isSameApplication(pin.run, run)) return 3;
    return isSameRun(pin.run, run) ? 2 : Number(pin.run.name !== run.name);
  };
  return pins.toSorted((a, b) => rank(a) - rank(b) || b.pinnedAt - a.pinnedAt);
}
