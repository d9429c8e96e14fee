// Many runs, each judged once: the logs on every core, a History Server's one at a time, an earlier report's not at all.

import { findingsOf } from '../formats/findings.ts';
import type { JobLine } from '../formats/jobs.ts';
import { jobsOf, nextToExamine } from '../formats/jobs.ts';
import type { LogRow } from '../formats/log-table.ts';
import { cleanedPath, entriesIn, entryOf, type LogEntry } from '../formats/log-table.ts';
import { messageOf } from '../lib/errors.ts';
import type { Policy } from '../model/limits.ts';
import { type Source, SourceError } from '../model/source.ts';
import { sizeOf } from '../sources/event-log/find.ts';
import type { Access } from './access.ts';
import type { Server } from './connect.ts';
import { examine, sourceOf } from './examine.ts';
import type { Held, Opened } from './open.ts';
import { readStored } from './stored.ts';
import { inThreads } from './threads.ts';

/** A run that cannot be read is a row of the table, and has no report. */
export async function entryFor(
  place: Pick<LogEntry, 'path' | 'bytes'>,
  read: () => Promise<Source>,
  policy: Policy,
  access: Access = {},
): Promise<LogEntry> {
  try {
    return entryOf({ ...place, report: findingsOf((await examine(await read(), policy, access)).report) });
  } catch (error) {
    access.signal?.throwIfAborted();
    return entryOf({
      ...place,
      error: error instanceof SourceError ? error.message : `It could not be judged: ${messageOf(error)}`,
    });
  }
}

export interface Surveying extends Access {
  policy: Policy;
  /** Gets each run, in no order. */
  take(entry: LogEntry): void;
  onProgress?(done: number, total: number): void;
  /** For a History Server: how many jobs to examine the latest run of. */
  examined?: number;
}

async function surveyFiles({ logs, stored }: Held, surveying: Surveying): Promise<void> {
  const { policy, take, onProgress, signal } = surveying;
  const known = new Set<string>();
  const keyOf = (path: string, bytes: number | undefined): string =>
    `${path.slice(path.lastIndexOf('/') + 1)} ${bytes}`;
  for (const file of stored)
    for (const entry of await readStored(file, (json) => entriesIn(file.path, json))) {
      const { id = entry.path, startedAt } = entry.report?.application ?? {};
      const run = `${id} ${startedAt} ${entry.bytes} ${entry.report?.application.name}`;
      // One that could not be read is tried again, if its log is here.
      const isHere = entry.error && logs.some(({ log }) => cleanedPath(log.path) === entry.path);
      if (known.has(run) || isHere) continue;
      known.add(run);
      if (entry.report) known.add(keyOf(entry.path, entry.bytes));
      take(entry);
    }
  const fresh = logs.filter(({ log }) => !known.has(keyOf(cleanedPath(log.path), sizeOf([log]) ?? Number.NaN)));
  let done = 0;
  const took = (entry: LogEntry): void => {
    take(entry);
    done += 1;
    onProgress?.(done, fresh.length);
  };
  const shared = fresh.flatMap(({ log, under }) =>
    under && !surveying.mayRead ? { under, path: log.path, bytes: sizeOf([log]) } : [],
  );
  if (shared.length === fresh.length) return inThreads(shared, policy, took, signal);
  for (const { log } of fresh)
    took(await entryFor({ path: log.path, bytes: sizeOf([log]) }, () => sourceOf(log, { signal }), policy, { signal }));
}

async function surveyServer(server: Server, surveying: Surveying): Promise<void> {
  const { policy, take, onProgress, examined = 0 } = surveying;
  const chosen = jobsOf(server.runs)
    .slice(0, examined)
    .flatMap((job) => nextToExamine(job) ?? []);
  for (const [at, { place }] of chosen.entries()) {
    take(await entryFor({ path: place }, () => server.open(place), policy, surveying));
    onProgress?.(at + 1, chosen.length);
  }
}

export type Many = Exclude<Opened, { kind: 'run' }>;

export const survey = (many: Many, surveying: Surveying): Promise<void> =>
  many.kind === 'server' ? surveyServer(many.server, surveying) : surveyFiles(many, surveying);

export const jobsIn = (many: Many, rows: LogRow[], { price }: Policy): JobLine[] =>
  jobsOf([...rows.flatMap(({ run }) => run ?? []), ...(many.kind === 'server' ? many.server.runs : [])], price);

export const notLogsIn = (many: Many): string[] => (many.kind === 'server' ? [] : many.others.map(cleanedPath));
