// The one line that stands for a whole page: what is running and what has finished, in one verdict.

import { formatDuration, SECOND } from '../../lib/units.ts';
import type { Verdict } from '../../model/finding.ts';
import { byVerdict, isAlarming } from '../../model/finding.ts';
import type { Outage } from '../../model/live.ts';
import type { StageRef } from '../../model/stage.ts';
import { stageKey } from '../../model/stage.ts';
import type { Present, Stale, TimedTriage, Triage } from '../../model/triage.ts';

export interface Summary {
  verdict: Verdict;
  /** The line's colour, where that is not the verdict's. */
  tone?: Verdict;
  /** Stands in the chip in place of the verdict's own word. */
  word?: string;
  title?: string;
  headline: string;
  /** True while it is too early for a verdict. */
  pending?: boolean;
}

export const READING: Summary = { verdict: 'unknown', headline: 'Reading…', pending: true };

export const titleOf = ({ label, place }: Triage): string => (place ? `${label}, in ${place}` : label);

/** A running stage has the first line, in its own colour. An alarm on what has finished still counts in the verdict. */
function whileRunning(triage: Triage, finished: Summary, own: StageRef | undefined): Summary {
  const worse = isAlarming(finished.verdict) && byVerdict(finished, triage) < 0;
  return {
    verdict: worse ? finished.verdict : triage.verdict,
    tone: triage.verdict,
    word: triage.state === 'undecided' || triage.verdict === 'unknown' ? 'Undecided' : undefined,
    title: own && stageKey(own) === triage.key ? triage.label : titleOf(triage),
    headline: `${triage.headline}${worse ? ' There is also a problem in the finished work, below.' : ''}`,
  };
}

/** The triage that has the first line, if one has. */
export const leadingTriage = ({ running }: Present): TimedTriage | undefined => running.find(({ calm }) => !calm);

export const OUTAGES: Record<Outage['kind'], { word: string; title: string }> = {
  late: { word: 'Out of date', title: 'Waiting for the driver' },
  silent: { word: 'No answer', title: 'The driver does not answer, and may be frozen' },
  gone: { word: 'Ended', title: 'The application has ended, or the connection to it is down' },
  replaced: { word: 'Ended', title: 'The application has ended, and another has taken its port' },
  error: { word: 'Out of date', title: 'The driver cannot be read' },
};

export const hasEnded = (stale: Stale | undefined): boolean => stale?.kind === 'gone' || stale?.kind === 'replaced';

/** More executors may have come, and the rest may be quicker than any task so far. */
const SURELY_LONGER = 2;

/** `goneBy` is the time by which the application had ended, by the watcher's own clock. */
export function cutShortIn(triages: TimedTriage[], goneBy: number): string | undefined {
  const cut = triages.find(({ leastLeftMs = 0, seenAt }) => leastLeftMs > SURELY_LONGER * (goneBy - seenAt));
  return (
    cut &&
    `It was gone ${formatDuration(Math.max(SECOND, goneBy - cut.seenAt))} after ${cut.place} was seen with at least ${formatDuration(cut.leastLeftMs ?? 0)} of work left (${cut.progress}).`
  );
}

/** What is no longer known is never green. */
export const outdated = (verdict: Verdict | undefined): Verdict =>
  verdict && isAlarming(verdict) ? verdict : 'unknown';

/** The one line. `finished` is that on the work so far, and `own` the stage that it is about, if just one. */
export function summaryOf(present: Present, finished: Summary, own?: StageRef): Summary {
  const [lead, { stale }] = [leadingTriage(present), present];
  const seen = lead ? whileRunning(lead, finished, own) : finished;
  if (!stale) return seen;
  if (stale.cutShort)
    return {
      verdict: 'critical',
      word: 'Ended',
      title: `The application ended in the middle of its work, ${stale.kind === 'replaced' ? 'and another has taken its port' : 'or the connection to it is down'}`,
      headline: stale.cutShort,
    };
  const verdict = stale.kind === 'silent' && !isAlarming(seen.verdict) ? 'warning' : outdated(seen.verdict);
  // What was to come, such as the time left, means nothing once the application has ended.
  const told = hasEnded(stale) && lead ? [] : [seen.headline];
  const headline = ['Last seen:', ...(seen.title ? [`${seen.title}.`] : []), ...told].join(' ');
  return { verdict, ...OUTAGES[stale.kind], headline };
}
