// Several earlier runs of a job say what is usual: their range.

import { maxBy, unique } from '../../lib/stats.ts';
import { isSameApplication, isSameRun } from './identity.ts';
import type { Run } from './run.ts';
import { isTuningKey, settingChanges } from './settings.ts';

/** Without its start-up and its rest. */
export const workingMs = ({ time }: Run): number =>
  time ? time.stagesMs + time.waitingMs + time.driverMs + (time.closingMs ?? 0) : 0;

const alarmsOf = (run: Run): string =>
  String(unique([run, ...run.stages].flatMap(({ findings = [] }) => findings)).sort());

/** A run from before a fix is not what is usual since. */
const isLike = (a: Run, b: Run): boolean =>
  isSameApplication(a, b) &&
  alarmsOf(a) === alarmsOf(b) &&
  a.actions === b.actions &&
  !settingChanges(a.settings, b.settings).some(({ key }) => isTuningKey(key));

/** The runs that went like `latest`, where there are several. */
export function usualAmong(earlier: Run[], latest: Run, run: Run): Run[] {
  const like = earlier.filter(
    (one, at) =>
      one.time &&
      one.state === 'ended' &&
      !isSameRun(one, run) &&
      isLike(one, latest) &&
      !earlier.slice(0, at).some((other) => isSameRun(other, one)),
  );
  return like.length > 1 && like.includes(latest) ? like : [];
}

/** A run outside the usual range is measured from that range's nearer end. */
export const nearestTo = (run: Run, usual: Run[]): Run | undefined =>
  maxBy(usual, (one) => -Math.abs(workingMs(one) - workingMs(run)));

export function isWithin(run: Run, usual: Run[]): boolean {
  const times = usual.map(workingMs);
  return usual.length > 0 && workingMs(run) >= Math.min(...times) && workingMs(run) <= Math.max(...times);
}
