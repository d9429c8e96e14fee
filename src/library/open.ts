// What a user's paths, address or bytes hold: one run, or many.

import { statSync } from 'node:fs';
import type { Source } from '../model/source.ts';
import { UserError } from '../node/errors.ts';
import { fileOfBlob, type LogFile } from '../sources/event-log/file.ts';
import { findLogs } from '../sources/event-log/find.ts';
import type { Log } from '../sources/event-log/layout.ts';
import type { Access } from './access.ts';
import type { Server } from './connect.ts';
import { sourceOf } from './examine.ts';
import { filesAt } from './log-files.ts';
import { isStored } from './stored.ts';
import { pathIn } from './target.ts';

export type Target = string | URL | Uint8Array | Blob;

export interface Held {
  /** `under` is the path at which another thread finds it again. */
  logs: { log: Log; under?: string }[];
  /** Stagelight's own JSON. */
  stored: LogFile[];
  /** The files beside them that are neither. */
  others: string[];
}

export type Opened =
  | { kind: 'run'; read(): Promise<Source>; others: string[] }
  | ({ kind: 'files' } & Held)
  | { kind: 'server'; server: Server };

async function heldIn(target: string | Blob, access: Access): Promise<Held> {
  const isPath = typeof target === 'string';
  const { files, skipped } = isPath
    ? await filesAt(target, access)
    : { files: [fileOfBlob('The log', target)], skipped: [] };
  const [stored, rest]: [LogFile[], LogFile[]] = [[], []];
  for (const file of files) ((await isStored(file)) ? stored : rest).push(file);
  const { logs, others } = await findLogs(rest, stored.length > 0);
  if (!logs.length && !stored.length) throw new UserError(`${isPath ? target : 'The zip'} holds no event log.`);
  // A pipe cannot be read again.
  const under = isPath && target !== '-' && !statSync(target).isFIFO() ? target : undefined;
  // A report that lies beside the logs is likely to be of those very logs, and out of date.
  return logs.length
    ? {
        logs: logs.map((log) => ({ log, under })),
        stored: [],
        others: [...others, ...stored.map(({ path }) => path), ...skipped],
      }
    : { logs: [], stored, others: [...others, ...skipped] };
}

/** A path, or bytes; or else the address. */
function placeOf(target: Target): { held: string | Blob } | { address: string } {
  if (target instanceof Uint8Array) return { held: new Blob([target as Uint8Array<ArrayBuffer>]) };
  if (target instanceof Blob) return { held: target };
  if (typeof target !== 'string' && !(target instanceof URL))
    throw new UserError('Give a path, an address, or a log’s bytes.');
  const path = pathIn(String(target));
  return path === undefined ? { address: String(target) } : { held: path };
}

export async function open(targets: Target[], access: Access): Promise<Opened> {
  access.signal?.throwIfAborted();
  const places = targets.map(placeOf);
  const [first] = places;
  if (places.length === 1 && first && 'address' in first) {
    const found = await (await import('./connect.ts')).connect(first.address, access);
    return 'refusal' in found
      ? { kind: 'server', server: found }
      : { kind: 'run', read: async () => found, others: [] };
  }
  const all: Held = { logs: [], stored: [], others: [] };
  for (const place of places) {
    if ('address' in place) throw new UserError('Give one address, or any number of paths.');
    if (access.headers?.length) throw new UserError('--header goes with an address, not with a file.');
    const { logs, stored, others } = await heldIn(place.held, access);
    Object.assign(all, {
      logs: [...all.logs, ...logs],
      stored: [...all.stored, ...stored],
      others: [...all.others, ...others],
    });
  }
  const [only] = all.logs;
  return only && all.logs.length === 1 && !all.stored.length
    ? { kind: 'run', read: () => sourceOf(only.log, access), others: all.others }
    : { kind: 'files', ...all };
}

/** The error for a flag that takes one run. */
export const notOne = (opened: Exclude<Opened, { kind: 'run' }>, what: string): UserError =>
  opened.kind === 'server'
    ? opened.server.refusal
    : new UserError(
        `${what} take one log, and that holds ${opened.stored.length ? 'an earlier report' : opened.logs.length}.`,
      );
