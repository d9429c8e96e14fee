// The runs that the server can read, from the head of each log and from each server's list.

import { cleanedPath } from '../formats/log-table.ts';
import { messageOf } from '../lib/errors.ts';
import { printable } from '../lib/redact.ts';
import { connect } from '../library/connect.ts';
import { sizeOf } from '../sources/event-log/find.ts';
import { headOf } from '../sources/event-log/head.ts';
import type { Places } from './places.ts';
import type { Runs } from './runs.ts';

interface Listed {
  target: string;
  name?: string;
  id?: string;
  startedAt?: number;
  bytes?: number;
}

export async function findRuns(
  places: Places,
  runs: Runs,
  wanted: string | undefined,
  signal: AbortSignal,
): Promise<object> {
  const [found, unread]: [Listed[], string[]] = [[], []];
  const note = (error: unknown): void => void unread.push(cleanedPath(messageOf(error)));

  async function listFolder(folder: string): Promise<void> {
    for (const { target, log } of await runs.logsIn(folder)) {
      signal.throwIfAborted();
      found.push({ target: printable(target), ...(await headOf(log)), bytes: sizeOf([log]) });
    }
  }
  async function listAddress(address: string): Promise<void> {
    const { place, access } = places.resolve(address);
    const opened = await connect(place, { ...access, signal });
    if ('refusal' in opened) found.push(...opened.runs.map(({ place: target, ...run }) => ({ target, ...run })));
    else found.push({ target: address, name: opened.knownApp.name });
  }

  for (const folder of places.folders) await listFolder(folder).catch(note);
  for (const address of places.addresses) await listAddress(address).catch(note);
  const listed = found
    .filter(({ target, name, id }) => `${target} ${name} ${id}`.toLowerCase().includes(wanted?.toLowerCase() ?? ''))
    .sort((a, b) => (b.startedAt ?? 0) - (a.startedAt ?? 0))
    .map(({ startedAt, ...run }) => ({ ...run, started: startedAt && new Date(startedAt).toISOString() }));
  return { count: listed.length, runs: listed, unread };
}
