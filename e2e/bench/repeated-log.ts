// A long log made of one recorded query, again and again with other ids and later times.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Readable } from 'node:stream';

const COUNTED =
  /("(?:Job ID|Stage ID|Task ID|RDD ID|ID|accumulatorId|executionId|rootExecutionId)":|execution\.(?:root\.)?id":"|batch = |"(?:\w+ Time|time|Timestamp)":(?=\d{13}))(\d+)|("(?:Stage IDs|Parent IDs)":\[|"accumUpdates":\[)((?:[\d,]|\[[\d,-]+\])*)/g;

/** Room for the ids of one turn. */
const IDS = 1000;

/** Returns the function that gives a turn's text. Ids that count one a turn, a job's and a query's, stay without holes. */
function turnsOf(text: string, periodMs: number): (turn: number) => string {
  const distinct = (pattern: RegExp): number => new Set(text.match(pattern)).size;
  const [jobs, stages, queries] = [/"Job ID":\d+/g, /"Stage ID":\d+/g, /"executionId":\d+/g].map(distinct);
  const stepOf = (name: string): number =>
    /time/i.test(name)
      ? periodMs
      : /Job/.test(name)
        ? jobs
        : /Stage/.test(name)
          ? stages
          : /xecution/.test(name)
            ? queries
            : /batch/.test(name)
              ? 1
              : IDS;
  const marked = text.replace(COUNTED, (_, name, value, list, items) =>
    name
      ? `${name}\0${value} ${stepOf(name)}\0`
      : list + items.replace(list.includes('accum') ? /(?<=\[)\d+/g : /\d+/g, (id) => `\0${id} ${stepOf(list)}\0`),
  );
  const parts = marked.split('\0').map((part, at) => (at % 2 ? part.split(' ').map(Number) : part));
  return (turn) => parts.map((part) => (typeof part === 'string' ? part : part[0] + turn * part[1])).join('');
}

/** Repeats the first query of `log`, which is a log's text. The file is written with zstd. */
export async function writeRepeated(log: string, turns: number, file: string): Promise<void> {
  const lines = log.split(/(?<=\n)/);
  const from = lines.findIndex((line) => line.includes('SQLExecutionStart"'));
  const { executionId, time } = JSON.parse(lines[from]);
  const to = lines.findIndex((line) => line.includes(`SQLExecutionEnd","executionId":${executionId},`));
  const periodMs = Math.ceil((JSON.parse(lines[to]).time - time + 100) / 1000) * 1000;
  const turn = turnsOf(lines.slice(from, to + 1).join(''), periodMs);
  function* text(): Iterable<string> {
    yield lines.slice(0, from).join('');
    for (let at = 0; at < turns; at += 1) yield turn(at);
    yield `${JSON.stringify({ Event: 'SparkListenerApplicationEnd', Timestamp: time + turns * periodMs })}\n`;
  }
  const zstd = spawn('zstd', ['-1qf', '-o', file], { stdio: ['pipe', 'inherit', 'inherit'] });
  Readable.from(text()).pipe(zstd.stdin);
  await once(zstd, 'exit');
}
