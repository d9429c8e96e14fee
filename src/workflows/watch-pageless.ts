// Watches a whole application with no page, and so with nothing else to remember its tasks.

import { observe } from '../analysis/triage/history.ts';
import { SECOND } from '../lib/units.ts';
import type { Evidence } from '../model/evidence.ts';
import type { Limits } from '../model/limits.ts';
import { type Source, SourceError } from '../model/source.ts';
import { stageKey } from '../model/stage.ts';
import type { HeartbeatsByTask, TimedTriage } from '../model/triage.ts';
import { openWatch, type Watch } from './watch.ts';

/** Three heartbeats tell a stuck task from a busy one. */
const DECIDING_LOOKS = 6;
const DECIDING_REST_MS = 5 * SECOND;

export interface PagelessWatching {
  source: Source;
  limits: Limits;
  clock(): number;
}

export async function watchPageless({ source, limits, clock }: PagelessWatching): Promise<Watch | undefined> {
  const histories = new Map<string, HeartbeatsByTask>();
  const watch = await openWatch({
    source,
    clock,
    limits: () => limits,
    async observe(snapshot) {
      const key = stageKey(snapshot.stage);
      const history = observe(histories.get(key), snapshot);
      for (const old of histories.keys()) if (!watch?.stages.watched.has(old)) histories.delete(old);
      histories.set(key, history);
      return history;
    },
  });
  return watch;
}

/** What is going on now. It looks again, after `rest`, while the next heartbeats could decide. */
export async function triageNow(
  watching: PagelessWatching,
  { jobs, overview, examined }: Evidence,
  rest: (ms: number) => Promise<void>,
): Promise<TimedTriage[]> {
  const { source } = watching;
  const watch = source.trouble ? undefined : await watchPageless(watching);
  if (!watch) return [];
  watch.driver.jobs = jobs;
  for (let look = 0; look <= DECIDING_LOOKS; look += 1) {
    if (look) await rest(DECIDING_REST_MS);
    source.begin('refresh');
    try {
      await watch.lookAtApplication(
        (key) => examined.find(({ stage }) => stageKey(stage) === key),
        look ? undefined : overview,
      );
    } catch (error) {
      // The findings stand without it, and a running stage already keeps them from being green.
      if (!(error instanceof SourceError)) throw error;
      break;
    }
    if (!watch.triages.some(({ provisional }) => provisional)) break;
  }
  return watch.triages;
}
