// What reading real logs costs, beside parsing their lines and no more; and how that grows with a log, and with a folder.

import { execFileSync } from 'node:child_process';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchDirectory } from '../../src/node/programs.ts';
import { SAMPLE_LOG } from '../../src/sources/event-log/testing/files.ts';
import { figure, medianOf, ratioFigure, section } from './figures.ts';
import { REAL, requireLogs, SHARED } from './logs.ts';
import { measured, reportOn } from './measure.ts';
import { writeRepeated } from './repeated-log.ts';

const RUNS = 5;
const PARSE_ONLY = `for await (const line of require('readline').createInterface({ input: require('fs').createReadStream(process.argv[1]) })) JSON.parse(line);`;

export async function benchReading(): Promise<void> {
  requireLogs();
  section('Reading real logs');
  for (const [name, app] of REAL) {
    const plain = join(scratchDirectory('plain'), app);
    execFileSync('zstd', ['-qd', join(SHARED, 'eventlogs', 'logs', `${app}.zstd`), '-o', plain]);
    const runs = [];
    while (runs.length < RUNS)
      runs.push([await reportOn(plain), await measured('-e', `(async () => { ${PARSE_ONLY} })()`, plain)]);
    const [ours, theirs] = [0, 1].map((at) => medianOf(runs, (run) => run[at].cpuSeconds));
    ratioFigure(`${name}: our CPU time / \`JSON.parse\` of each line`, ours, theirs, 's', 1.5);
  }
}

const headOf = (path: string): string =>
  execFileSync('sh', ['-c', 'zstd -dc "$0" | head -n 3000', path], { encoding: 'utf8', maxBuffer: 2 ** 28 });

const LONG_LIVED: [name: string, log: () => string][] = [
  ['A stream of %s batches', () => headOf(join(SHARED, 'faults', 'logs', 'stream-of-ten-thousand-batches.zstd'))],
  ['A SQL server of %s queries', () => headOf(SAMPLE_LOG).replaceAll('Nightly orders', 'Thrift JDBC/ODBC Server')],
];

export async function benchMemory(): Promise<void> {
  requireLogs();
  section('Long-lived applications');
  for (const [name, log] of LONG_LIVED) {
    for (const [turns, most] of [
      [5000, 300],
      [50_000, 500],
    ]) {
      const file = join(scratchDirectory('long'), 'log.zstd');
      await writeRepeated(log(), turns, file);
      const { megabytes, seconds } = await reportOn(file);
      figure(
        `${name.replace('%s', turns.toLocaleString('en-US'))}: peak memory, in MB`,
        megabytes,
        most,
        `${seconds.toFixed(0)} s`,
      );
    }
  }
}

export async function benchFolder(): Promise<void> {
  section('A folder of logs');
  const runs = [];
  for (const count of [100, 1000]) {
    const folder = scratchDirectory('folder');
    for (let at = 0; at < count; at += 1) copyFileSync(SAMPLE_LOG, join(folder, `app-${at}.zstd`));
    runs.push(await reportOn(folder));
  }
  const [few, many] = runs;
  ratioFigure('1,000 logs / 100 logs, in time', many.seconds, few.seconds, 's', 12);
  ratioFigure('1,000 logs / 100 logs, in peak memory', many.megabytes, few.megabytes, 'MB', 1.3);
  figure('1,000 logs: cores in use', many.cpuSeconds / many.seconds);
}
