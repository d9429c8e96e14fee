// One application, from its source to its report.

import { availableParallelism } from 'node:os';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { judge, type Report } from '../analysis/report/judge.ts';
import { KIB, plural } from '../lib/units.ts';
import type { Policy } from '../model/limits.ts';
import type { Source } from '../model/source.ts';
import type { StageRef } from '../model/stage.ts';
import type { Cause } from '../model/stage-report.ts';
import { UserError } from '../node/errors.ts';
import { ByteReader } from '../sources/event-log/codecs/byte-reader.ts';
import { decoded, isCompressed } from '../sources/event-log/codecs/decode.ts';
import type { Chunks, LogFile } from '../sources/event-log/file.ts';
import { sizeOf } from '../sources/event-log/find.ts';
import type { Log } from '../sources/event-log/layout.ts';
import { readLog } from '../sources/event-log/read.ts';
import { EventLogSource } from '../sources/event-log/source.ts';
import { type Collector, collect } from '../workflows/collect.ts';
import { triageNow } from '../workflows/watch-pageless.ts';
import type { Access } from './access.ts';
import { decodedBeside } from './decode-beside.ts';

const REST_MS = 1000;
/** A smaller file is read before a thread has started. */
const THREAD_FROM_BYTES = 512 * KIB;

const MAGIC_BYTES = 16;

async function* decode(chunks: Chunks, { size = Number.POSITIVE_INFINITY }: LogFile): Chunks {
  const input = new ByteReader(chunks);
  const isWorthAThread =
    size >= THREAD_FROM_BYTES && availableParallelism() > 1 && isCompressed(await input.peek(MAGIC_BYTES));
  try {
    yield* (isWorthAThread ? decodedBeside : decoded)(input.rest());
  } finally {
    // Not waited for: a pipe may be silent for long.
    input.close().catch(() => undefined);
  }
}

/** `isAlone` lets it use a second core. */
export async function sourceOf(log: Log, { signal, onBytes }: Access, isAlone = true): Promise<Source> {
  const total = sizeOf([log]);
  const read = await readLog(log, {
    async *decode(chunks, file) {
      for await (const chunk of isAlone ? decode(chunks, file) : decoded(chunks)) {
        // Bytes that are in memory never wait, so the caller's timers would get no turn.
        if (signal) await setImmediate(undefined, { signal });
        yield chunk;
      }
    },
    onBytes: (count) => onBytes?.(count, total),
  });
  return new EventLogSource(read);
}

export interface Depth {
  /** Also the short stages, which a pin compares and a page charts. */
  longest?: boolean;
  /** The query to profile. */
  query?: number;
  /** A stage that may be too short to have been examined. */
  stage?: StageRef;
}

export interface Examined {
  collector: Collector;
  report: Report;
}

export async function deepen(collector: Collector, { longest, query, stage }: Depth): Promise<void> {
  if (longest) await collector.examineLongest();
  if (query !== undefined) await collector.examineQuery(query);
  if (stage) await collector.examine([stage]);
}

export async function examine(source: Source, policy: Policy, access: Access, depth: Depth = {}): Promise<Examined> {
  const { signal, onWait } = access;
  const collector = await collect(source, { kind: 'application' }, () => sleep(REST_MS, undefined, { signal }));
  await deepen(collector, depth);
  const running = await triageNow({ source, limits: policy.limits, clock: Date.now }, collector.evidence, (ms) => {
    onWait?.();
    return sleep(ms, undefined, { signal });
  });
  // A request that was aborted has only left a gap.
  signal?.throwIfAborted();
  return { collector, report: judge(collector.evidence, policy, { running }) };
}

/** "3" or "3.1". */
export function stageRefOf(typed: string): StageRef {
  const [, id, attempt = 0] = /^(\d{1,9})(?:\.(\d{1,4}))?$/.exec(typed) ?? [];
  if (id === undefined) throw new UserError('A stage is given by its number, such as 4, or 4.1 for its first retry.');
  return { id: Number(id), attempt: Number(attempt) };
}

/** By its number, counted from 1, or by its finding's id. */
export function causeAt({ causes }: Report, given: number | string): Cause {
  const found = /^\d+$/.test(String(given)) ? causes[Number(given) - 1] : causes.find(({ id }) => id === given);
  if (!found) throw new UserError(`The report has ${plural(causes.length, 'cause')}, counted from 1.`);
  return found;
}
