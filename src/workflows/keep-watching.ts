// Repeats a look for as long as there is something to see, and says when its verdict is no longer up to date.

import { cutShortIn, hasEnded } from '../analysis/report/summary.ts';
import { messageOf } from '../lib/errors.ts';
import { formatDuration, SECOND } from '../lib/units.ts';
import type { Outage } from '../model/live.ts';
import type { Source } from '../model/source.ts';
import type { Stale } from '../model/triage.ts';
import { type Polling, poll } from './poll.ts';
import type { Watch } from './watch.ts';

/** A look that takes longer leaves the verdict out of date, long before its request is given up. */
const LATE_MS = 6 * SECOND;
/** So does a wait this much beyond the usual one: for a slow driver, or in a hidden tab. */
const OVERDUE_MS = 20 * SECOND;
/** Nobody is there to be spared, but another application may come. */
const GONE_MS = 10 * SECOND;

export interface WatchLoop extends Pick<Polling, 'intervalMs' | 'clock' | 'page' | 'signal'> {
  source: Source;
  /** Unset where the source cannot see what is running. */
  open(): Promise<Watch | undefined>;
  /** Resolves to false when there is nothing more to watch. */
  look(watch: Watch): Promise<boolean>;
  /** Called after each look, and when one is late. */
  onChange(stale: Stale | undefined): void;
}

/** Resolves after the first look. `ended` resolves after the last. */
export async function keepWatching(loop: WatchLoop): Promise<{ ended: Promise<void> }> {
  const { source, onChange, clock, signal } = loop;
  let watch: Watch | undefined;
  let stale: Stale | undefined;
  let answeredAt = clock();
  let unansweredAt: number | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const intervalMs = (): number =>
    Math.max(loop.intervalMs(), stale?.kind === 'gone' ? GONE_MS : (watch?.quietMs ?? 0));

  function note(outage: Outage | undefined): void {
    clearTimeout(timer);
    if (!outage) answeredAt = clock();
    // A driver that gives no answer starts no task. Behind a proxy's error, it may go on.
    if (!outage || outage.kind === 'error') unansweredAt = undefined;
    else if (outage.kind !== 'late') unansweredAt ??= clock();
    stale = outage && { ...outage, since: answeredAt };
    if (stale && hasEnded(stale)) stale.cutShort = cutShortIn(watch?.triages ?? [], unansweredAt ?? clock());
    if (!signal.aborted) onChange(stale);
  }

  function expectWithin(ms: number, reason: string): void {
    clearTimeout(timer);
    if (!stale && !signal.aborted) timer = setTimeout(() => note({ kind: 'late', reason }), ms);
  }

  async function refresh(): Promise<boolean> {
    try {
      watch ??= await loop.open();
      // With no watch, REST is blocked and not in trouble: asking again would change nothing.
      const going = watch !== undefined && (await loop.look(watch));
      note(undefined);
      if (going)
        expectWithin(
          intervalMs() + OVERDUE_MS,
          'The driver is asked rarely while it is slow, and never from a hidden tab.',
        );
      return going;
    } catch (error) {
      watch?.doubt();
      const outage: Outage | undefined = watch
        ? await watch.live.outage(error)
        : { kind: 'error', reason: messageOf(error) };
      if (!outage) return true;
      note(outage);
      if (hasEnded(stale)) return outage.kind === 'gone';
      throw error;
    }
  }

  signal.addEventListener('abort', () => clearTimeout(timer));
  if (!(await refresh().catch(() => true))) return { ended: Promise.resolve() };
  const again = (): Promise<boolean> => {
    source.begin('refresh', { retry: source.trouble !== undefined });
    expectWithin(LATE_MS, `The driver has not answered within ${formatDuration(LATE_MS)}.`);
    return refresh();
  };
  return { ended: poll({ ...loop, intervalMs, refresh: again }) };
}
