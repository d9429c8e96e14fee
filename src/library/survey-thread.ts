// The other end of threads.ts.

import { parentPort, workerData } from 'node:worker_threads';
import { type Source, SourceError } from '../model/source.ts';
import type { Log } from '../sources/event-log/layout.ts';
import { sourceOf } from './examine.ts';
import { logsAt } from './log-files.ts';
import { entryFor } from './survey.ts';
import type { Errand } from './threads.ts';

const found = new Map<string, Map<string, Log>>();

async function read({ under, path }: Errand): Promise<Source> {
  if (!found.has(under)) found.set(under, new Map((await logsAt(under)).logs.map((log) => [log.path, log])));
  const log = found.get(under)?.get(path);
  if (!log) throw new SourceError(`${path} is gone.`);
  return sourceOf(log, {}, false);
}

parentPort?.on('message', async (errand: Errand) =>
  parentPort?.postMessage(await entryFor(errand, () => read(errand), workerData)),
);
