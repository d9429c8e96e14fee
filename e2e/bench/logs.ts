// `stagelight report` on large logs, beside a History Server and beside decompressing alone.

import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import type { SparkInstall } from '../../demo/spark-install.ts';
import { ROOT } from '../../src/node/paths.ts';
import { aptInstall, findProgram, scratchDirectory } from '../../src/node/programs.ts';
import { run } from '../support/command.ts';
import { startHistoryServer } from '../support/history-server.ts';
import { figure, medianOf, ratioFigure, section } from './figures.ts';
import { reportOn } from './measure.ts';

export const SHARED = join(ROOT, '..', 'shared');
const RUNS = 3;
/** The largest real logs, each with its longest stage. */
export const REAL = [
  ['Databricks, 142 MB', 'app-20240919162642-0000', 44],
  ['EMR, 76 MB', 'application_1640227485896_0002', 3],
  ['Dataproc, 48 MB', 'application_1751493828576_0001', 50],
] as const;

async function timed<T>(work: () => Promise<T>): Promise<[seconds: number, result: T]> {
  const start = performance.now();
  const result = await work();
  return [(performance.now() - start) / 1000, result];
}

const decompressing = async (file: string): Promise<number> =>
  (await timed(() => run('sh', ['-c', 'zstd -dc "$0" | wc -l', file])))[0];

async function replaying(origin: string, app: string, stage: number): Promise<number> {
  const [seconds, answer] = await timed(() =>
    fetch(`${origin}/api/v1/applications/${app}/stages/${stage}/0/taskSummary`),
  );
  if (!answer.ok) throw new Error(`The History Server answered ${answer.status} for ${app}.`);
  await answer.text();
  return seconds;
}

export function requireLogs(): void {
  if (!existsSync(SHARED)) throw new Error(`The benchmark of logs needs ${SHARED}.`);
  if (!findProgram('zstd') && !aptInstall('zstd')) throw new Error('The benchmark of logs needs the zstd program.');
}

export async function benchLogs(spark: SparkInstall): Promise<void> {
  requireLogs();
  const logs = scratchDirectory('logs');
  function wideLog(tasks: number, folder: string): string {
    const file = join(folder, `scale-tasks-${tasks / 1000}k.zstd`);
    const script = [
      spark.python,
      join(ROOT, 'e2e', 'bench', 'wide_log.py'),
      join(SHARED, 'scale'),
      String(tasks),
      file,
    ];
    execFileSync('sh', ['-c', '"$0" -B "$1" "$2" "$3" | zstd -q -o "$4"', ...script]);
    return file;
  }
  wideLog(20_000, logs);
  const large = wideLog(200_000, logs);
  for (const [, app] of REAL) copyFileSync(join(SHARED, 'eventlogs', 'logs', `${app}.zstd`), join(logs, `${app}.zstd`));

  section('Event logs');
  // It holds one application, so a small one in between makes it replay each time, and warms it up.
  const settings = {
    'spark.history.retainedApplications': 1,
    'spark.ui.retainedTasks': 1_000_000,
    'spark.ui.retainedStages': 100_000,
    'spark.ui.retainedJobs': 100_000,
  };
  const server = await startHistoryServer(spark, logs, REAL.length + 2, settings, '8g');
  const beside = async (name: string, app: string, stage: number, most?: number): Promise<void> => {
    const runs = [];
    // The first replay is not counted.
    while (runs.length <= RUNS) {
      await replaying(server.origin, 'scale-tasks-20k', 1);
      const file = join(logs, `${app}.zstd`);
      runs.push({
        ...(await reportOn(file)),
        limit: await decompressing(file),
        server: await replaying(server.origin, app, stage),
      });
    }
    const warm = runs.slice(1);
    const seconds = medianOf(warm, (one) => one.seconds);
    ratioFigure(
      `${name}: our report / a warm History Server`,
      seconds,
      medianOf(warm, (one) => one.server),
      's',
      most,
    );
    ratioFigure(
      `${name}: our report / \`zstd -dc \\| wc -l\``,
      seconds,
      medianOf(warm, (one) => one.limit),
      's',
    );
    figure(`${name}: peak memory, in MB`, Math.max(...runs.map(({ megabytes }) => megabytes)), most && 300);
  };
  try {
    await beside('200,000 tasks', 'scale-tasks-200k', 1, 0.25);
    for (const [name, app, stage] of REAL) await beside(name, app, stage);
  } finally {
    await server.stop();
  }

  const huge = wideLog(2_000_000, scratchDirectory('huge'));
  const [before, tenfold, after] = [await reportOn(large), await reportOn(huge), await reportOn(large)];
  figure('2 million tasks: peak memory, in MB', tenfold.megabytes, 300);
  ratioFigure('2 million tasks / 200,000 tasks', tenfold.seconds, (before.seconds + after.seconds) / 2, 's', 12);
}
