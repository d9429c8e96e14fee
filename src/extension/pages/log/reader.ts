// The worker that reads a log, so that the page stays responsive and can stop it.

import { judge } from '../../../analysis/report/judge.ts';
import { findingsOf } from '../../../formats/findings.ts';
import { runLineOf } from '../../../formats/jobs.ts';
import { messageOf } from '../../../lib/errors.ts';
import { printable } from '../../../lib/redact.ts';
import type { Policy } from '../../../model/limits.ts';
import { fileOfBlob } from '../../../sources/event-log/file.ts';
import { findLogs, sizeOf } from '../../../sources/event-log/find.ts';
import type { Log } from '../../../sources/event-log/layout.ts';
import type { ReadOptions } from '../../../sources/event-log/read.ts';
import { readLog } from '../../../sources/event-log/read.ts';
import { EventLogSource } from '../../../sources/event-log/source.ts';
import { collect } from '../../../workflows/collect.ts';
import type { FromReader, Survey, ToReader } from './messages.ts';

const PROGRESS_MS = 100;

const send = (message: FromReader): void => postMessage(message);

async function survey(logs: Log[], policy: Policy, options: ReadOptions): Promise<Survey> {
  const found: Survey = { runs: [], errors: [] };
  for (const log of logs) {
    try {
      const { evidence } = await collect(new EventLogSource(await readLog(log, options)), { kind: 'application' });
      found.runs.push(runLineOf(printable(log.path), findingsOf(judge(evidence, policy))));
    } catch (error) {
      found.errors.push(printable(messageOf(error)));
    }
  }
  return found;
}

async function read({ files, choice, policy }: ToReader): Promise<FromReader> {
  const { logs: all } = await findLogs(files.map(({ path, blob }) => fileOfBlob(path, blob)));
  const logs = all.filter(({ path }) => printable(path) === (choice ?? printable(path)));
  const [[first], total] = [logs, sizeOf(logs)];
  if (!first) return { error: 'There is no event log among those files.' };
  let [done, toldAt] = [0, 0];
  function onBytes(count: number): void {
    done += count;
    if (performance.now() - toldAt < PROGRESS_MS) return;
    toldAt = performance.now();
    send({ done, total });
  }
  if (logs.length === 1 || choice) return { log: await readLog(first, { onBytes }) };
  return policy ? survey(logs, policy, { onBytes }) : { error: 'The download holds several logs.' };
}

addEventListener('message', ({ data }: MessageEvent<ToReader>) =>
  read(data)
    .then(send)
    .catch((error) => send({ error: printable(messageOf(error)) })),
);
