// Judges logs on as many threads as there are cores.

import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { entryOf, type LogEntry } from '../formats/log-table.ts';
import { messageOf } from '../lib/errors.ts';
import type { Policy } from '../model/limits.ts';
import { ROOT } from '../node/paths.ts';

export interface Errand {
  under: string;
  path: string;
  bytes?: number;
}

export async function inThreads(
  errands: Errand[],
  policy: Policy,
  take: (entry: LogEntry) => void,
  signal?: AbortSignal,
): Promise<void> {
  // The largest first, so that no thread is left alone with one at the end.
  const queue = errands.toSorted((a, b) => (a.bytes ?? 0) - (b.bytes ?? 0));
  const start = (): Worker =>
    new Worker(join(ROOT, 'build', 'commands', 'surveyor.js'), { workerData: policy, execArgv: [] });

  async function work(): Promise<void> {
    let thread: Worker | undefined;
    try {
      for (let errand = queue.pop(); errand; errand = queue.pop()) {
        thread ??= start();
        thread.postMessage(errand);
        const [entry] = await once(thread, 'message', { signal }).catch((error) => {
          signal?.throwIfAborted();
          // A thread that ran out of memory takes only its own log with it.
          thread = undefined;
          return [entryOf({ ...errand, error: `It could not be judged: ${messageOf(error)}` })];
        });
        take(entry);
      }
    } finally {
      await thread?.terminate();
    }
  }
  await Promise.all(Array.from({ length: availableParallelism() }, work));
}
