// The event logs at a path, or on standard input.

import { createReadStream, createWriteStream } from 'node:fs';
import { open, readdir, realpath, stat } from 'node:fs/promises';
import { basename, join, resolve, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { messageOf } from '../lib/errors.ts';
import { KIB } from '../lib/units.ts';
import { UserError } from '../node/errors.ts';
import { scratchDirectory } from '../node/programs.ts';
import { ByteReader } from '../sources/event-log/codecs/byte-reader.ts';
import { isZip } from '../sources/event-log/codecs/decode.ts';
import { type Chunks, FileFault, type LogFile } from '../sources/event-log/file.ts';
import { type Found, findLogs } from '../sources/event-log/find.ts';
import type { Access } from './access.ts';
import { beginsAsStored, HEAD_BYTES } from './stored.ts';

/** More is a wrong folder, not a folder of logs. */
const MAX_FILES = 20_000;

async function* chunksAt(place: string): Chunks {
  try {
    yield* createReadStream(place, { highWaterMark: 120 * KIB });
  } catch (error) {
    throw new FileFault(`cannot be read (${messageOf(error)})`);
  }
}

const fileAt = (place: string, path: string, size: number): LogFile => ({
  path,
  size,
  chunks: () => chunksAt(place),
  async slice(from, to) {
    const handle = await open(place);
    const { buffer, bytesRead } = await handle
      .read(new Uint8Array(Math.max(0, to - from)), { position: from })
      .finally(() => handle.close());
    return buffer.subarray(0, bytesRead);
  },
});

async function piped(chunks: Chunks, path: string): Promise<LogFile> {
  const input = new ByteReader(chunks);
  const head = await input.peek(HEAD_BYTES);
  if (!isZip(head) && !beginsAsStored(head)) return { path, chunks: () => input.rest() };
  // A zip's index is at its end, and JSON is read whole.
  const copy = join(scratchDirectory('zip'), 'log.zip');
  await pipeline(input.rest(), createWriteStream(copy));
  return fileAt(copy, path, (await stat(copy)).size);
}

/** It stands for a folder that may hold logs, and fails when its turn comes, as a file that cannot be read does. */
const unreadable = (path: string, error: unknown): LogFile => ({
  path,
  chunks: () => ({
    [Symbol.asyncIterator]: () => ({
      next: () => Promise.reject(new FileFault(`is a folder that cannot be read (${messageOf(error)})`)),
    }),
  }),
});

export interface Gathered {
  files: LogFile[];
  /** What is neither a file nor a folder to enter. */
  skipped: string[];
}

/** Every folder is read once, however many links lead to it. */
async function gather(top: string, name: string, { mayRead }: Access): Promise<Gathered> {
  const found: Gathered = { files: [], skipped: [] };
  const seen = new Set<string>();
  const links: [place: string, path: string][] = [];
  async function enter(place: string, path: string): Promise<void> {
    const folder = await realpath(place);
    if (seen.has(folder)) return;
    seen.add(folder);
    for (const entry of await readdir(folder, { withFileTypes: true })) {
      if (entry.name.startsWith('.')) continue;
      const [inside, inner] = [join(folder, entry.name), `${path}/${entry.name}`];
      const target = await stat(inside).catch(() => undefined);
      if (mayRead && !(target && mayRead(await realpath(inside)))) found.skipped.push(inner);
      else if (!target || target.isFile()) found.files.push(fileAt(inside, inner, target?.size ?? 0));
      else if (entry.isDirectory()) await tryToEnter(inside, inner);
      // A link to a folder around it would bring in all of that folder.
      else if (target.isDirectory() && !isWithin(folder, await realpath(inside))) links.push([inside, inner]);
      else found.skipped.push(inner);
      if (found.files.length > MAX_FILES)
        throw new UserError(`That folder holds over ${MAX_FILES} files. Give a smaller one.`);
    }
  }
  const tryToEnter = (place: string, path: string): Promise<void> =>
    enter(place, path).catch((error) => {
      if (error instanceof UserError) throw error;
      found.files.push(unreadable(path, error));
    });
  await tryToEnter(top, name);
  // Links come last, so that a folder goes by its own name.
  for (const [place, path] of links) await tryToEnter(place, path);
  return found;
}

export const isWithin = (place: string, folder: string): boolean => join(place, sep).startsWith(join(folder, sep));

export async function filesAt(typed: string, access: Access): Promise<Gathered> {
  const one = (file: LogFile): Gathered => ({ files: [file], skipped: [] });
  if (typed === '-') {
    if (process.stdin.isTTY) throw new UserError('A dash reads a log from standard input, but nothing is piped in.');
    return one(await piped(process.stdin, 'Standard input'));
  }
  const [found, name] = [await stat(typed), basename(resolve(typed))];
  if (found.isDirectory()) return gather(typed, name, access);
  return one(found.isFile() ? fileAt(typed, name, found.size) : await piped(chunksAt(typed), name));
}

export async function logsAt(typed: string, access: Access = {}): Promise<Found> {
  const { files, skipped } = await filesAt(typed, access);
  const { logs, others } = await findLogs(files);
  if (!logs.length) throw new UserError(`${typed} holds no event log.`);
  return { logs, others: [...others, ...skipped] };
}
