// `stagelight watch`: the panel's triage, from the same code, on a terminal.

import { DEFAULT_SETTINGS } from '../formats/settings.ts';
import { type WatchLine, watchLineOf } from '../formats/watch-line.ts';
import { messageOf } from '../lib/errors.ts';
import { formatDuration, MINUTE, SECOND } from '../lib/units.ts';
import { connectToOne } from '../library/connect.ts';
import { policyFrom } from '../library/policy.ts';
import { SourceError } from '../model/source.ts';
import type { Stale } from '../model/triage.ts';
import { type TimedTriage, TRIAGE_LABELS } from '../model/triage.ts';
import { UserError } from '../node/errors.ts';
import { keepWatching } from '../workflows/keep-watching.ts';
import type { Watch } from '../workflows/watch.ts';
import { watchPageless } from '../workflows/watch-pageless.ts';
import { displayOn } from './watch-display.ts';

/** A proxy in front of a driver that has ended may answer with errors for ever. */
const GIVE_UP_MS = 5 * MINUTE;
const DUMP_EVERY_MS = 30 * SECOND;
const LEVELS = ['warning', 'critical'];
const STATES = [...Object.keys(TRIAGE_LABELS), 'no-answer', 'ended'];

export interface WatchOptions {
  json: boolean;
  /** A level, or states separated by commas. */
  failOn?: string;
  threads: boolean;
  headers?: string[];
  /** A file exported from the options page. */
  settings?: string;
}

function failureTest(failOn: string | undefined): (line: WatchLine, stale?: Stale) => boolean {
  const wanted = failOn?.split(',').map((word) => word.trim()) ?? [];
  if (wanted.some((word) => ![...LEVELS, ...STATES].includes(word)))
    throw new UserError(`--fail-on takes warning, critical, or states separated by commas: ${STATES.join(', ')}.`);
  return (line, stale) =>
    // One slow answer is not yet an outage.
    stale?.kind !== 'late' &&
    (stale ? [line] : [line, ...line.running]).some(
      ({ triage, verdict }) =>
        wanted.includes(verdict) ||
        (verdict === 'critical' && wanted.includes('warning')) ||
        (wanted.includes(triage) && !(triage === 'driver-busy' && verdict === 'ok')),
    );
}

/** Dumps what first needs it, twice if one dump does not decide, and in between leaves the executors alone for a while. */
function dumper(watch: Watch): () => Promise<void> {
  let dumpedAt = Number.NEGATIVE_INFINITY;
  const needsDump = ({ verdict, state, dumps, thread, provisional, wantsDump }: TimedTriage): boolean =>
    dumps.length > 0 && (!thread || Boolean(wantsDump)) && !provisional && verdict !== 'ok' && state !== 'on-track';
  return async () => {
    const next = watch.triages.find(needsDump);
    if (!next || Date.now() - dumpedAt < DUMP_EVERY_MS) return;
    dumpedAt = Date.now();
    await watch.dump(next.key).catch((error) => console.error(`No thread dump: ${messageOf(error)}`));
  };
}

/** Resolves to the exit code. */
export async function watch(
  address: string,
  { json, failOn, threads, settings, headers }: WatchOptions,
): Promise<number> {
  const fails = failureTest(failOn);
  const { limits } = await policyFrom({ settings });
  const source = await connectToOne(address, { headers });
  const asUserError = (error: unknown): never => {
    throw error instanceof SourceError ? new UserError(error.message) : error;
  };
  const watched = await watchPageless({ source, limits, clock: Date.now }).catch(asUserError);
  if (!watched)
    throw new UserError(
      source.knownApp.live
        ? 'Spark’s REST API does not answer there, so nothing can be watched.'
        : 'That application is in a History Server, which shows nothing live. Use stagelight report.',
    );
  let listed = await source.overview({ kind: 'application' }).catch(() => undefined);
  const [display, dump, lifetime] = [displayOn(process.stdout, json), dumper(watched), new AbortController()];
  let code = 0;
  let wasGone = false;
  let givenUp: string | undefined;

  const { ended } = await keepWatching({
    source,
    clock: Date.now,
    signal: lifetime.signal,
    open: async () => watched,
    intervalMs: () => DEFAULT_SETTINGS.refreshSeconds * SECOND,
    async look() {
      const first = listed;
      listed = undefined;
      await watched.lookAtApplication(() => undefined, first);
      if (threads) await dump();
      return true;
    },
    onChange(stale) {
      // One refused connection may be a tunnel that is being opened again.
      const isOver = stale?.kind === 'replaced' || (stale?.kind === 'gone' && wasGone);
      wasGone = stale?.kind === 'gone';
      const line = watchLineOf({
        app: source.knownApp,
        running: watched.triages,
        stale,
        ended: isOver,
        at: Date.now(),
      });
      display(line);
      if (!(wasGone && !isOver) && fails(line, stale)) code = 1;
      if (stale?.kind === 'error' && Date.now() - stale.since > GIVE_UP_MS) givenUp = stale.reason;
      if (code || isOver || givenUp) lifetime.abort();
    },
  });
  await ended;
  if (givenUp && !code) throw new UserError(`Gave up after ${formatDuration(GIVE_UP_MS)}. ${givenUp}`);
  return code;
}
