// Synthetic applications of up to 200,000 tasks and 10,000 stages, in a real History Server.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { SparkInstall } from '../../demo/spark-install.ts';
import { openBrowser } from '../../src/cli/browser.ts';
import { ROOT } from '../../src/node/paths.ts';
import { scratchDirectory } from '../../src/node/programs.ts';
import { startHistoryServer } from '../support/history-server.ts';
import { startProxy } from '../support/proxy.ts';
import { figure, medianOf, ratioFigure, section } from './figures.ts';
import { type Cost, cost, timings } from './page-load.ts';

const MAKER = join(ROOT, '..', 'shared', 'scale', 'make.py');
const WARM_UP_LOADS = 10;
const RETAINED = [
  'spark.ui.retainedTasks',
  'spark.ui.retainedStages',
  'spark.ui.retainedJobs',
  'spark.sql.ui.retainedExecutions',
];

async function repeat<T>(count: number, work: () => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  while (results.length < count) results.push(await work());
  return results;
}

export async function benchScale(spark: SparkInstall): Promise<void> {
  if (!existsSync(MAKER)) throw new Error(`The scale benchmark needs ${MAKER}, which writes its event logs.`);
  const logs = scratchDirectory('scale');
  const planted = JSON.parse(execFileSync(spark.python, [MAKER, logs], { encoding: 'utf8' }));
  const server = await startHistoryServer(
    spark,
    logs,
    4,
    Object.fromEntries(RETAINED.map((key) => [key, 1_000_000])),
    '8g',
  );
  const relay = await startProxy(server.origin);
  const [us, plain] = [
    (await openBrowser({ headless: true })).context,
    (await openBrowser({ headless: true, extension: false })).context,
  ];
  const listPath = (name: string): string => `/history/scale-${name}/stages/`;
  const stagePath = (name: string): string =>
    `${listPath(name)}stage/?id=${planted[`scale-${name}`].stageId}&attempt=0`;
  for (const name of Object.keys(planted)) await (await fetch(`${server.origin}/history/${name}/jobs/`)).text();

  // A JVM that is still compiling takes the cores that the browser needs.
  await repeat(WARM_UP_LOADS, () => timings(us, server.origin + stagePath('stages-1k'), true));

  section('Scale');
  for (const [name, path, count, most] of [
    ['Small stage', stagePath('stages-1k'), 31, 1],
    ['200,000 tasks', stagePath('tasks-200k'), 3, 0.15],
  ] as const) {
    const url = server.origin + path;
    const runs = await repeat(count, async () => ({
      without: await timings(plain, url, false),
      with: await timings(us, url, true),
    }));
    const tablesMs = medianOf(runs, (run) => run.without.tablesMs);
    ratioFigure(
      `${name}: our first verdict / Spark’s tables without us`,
      medianOf(runs, (run) => run.with.verdictMs),
      tablesMs,
      'ms',
      most,
    );
    ratioFigure(
      `${name}: Spark’s tables with us / without`,
      medianOf(runs, (run) => run.with.tablesMs),
      tablesMs,
      'ms',
    );
  }

  const costs = new Map<string, Cost[]>();
  for (const [name, path] of [
    ['20,000 tasks', stagePath('tasks-20k')],
    ['200,000 tasks', stagePath('tasks-200k')],
    ['1,000 stages', listPath('stages-1k')],
    ['10,000 stages', listPath('stages-10k')],
    ['500 jobs', '/history/scale-stages-1k/jobs/'],
    ['5,000 jobs', '/history/scale-stages-10k/jobs/'],
  ] as const) {
    const { heapBytes: sparksOwn } = await cost(plain, relay, path, false);
    const runs = await repeat(5, () => cost(us, relay, path));
    costs.set(
      name,
      runs.map((run) => ({ ...run, heapBytes: run.heapBytes - sparksOwn })),
    );
  }
  const of = (name: string, field: Exclude<keyof Cost, 'firstStage'>): number =>
    medianOf(costs.get(name) ?? [], (run) => run[field]);
  for (const [name, requests, kB] of [
    ['20,000 tasks', 12, 300],
    ['200,000 tasks', 12, 300],
    ['10,000 stages', 50, 1000],
    ['5,000 jobs', 50, 1000],
  ] as const) {
    figure(`${name}: our requests`, of(name, 'requests'), requests);
    figure(`${name}: our kB on the wire`, of(name, 'bytes') / 1000, kB);
  }
  const misranked = costs
    .get('10,000 stages')
    ?.filter(({ firstStage }) => firstStage !== `${planted['scale-stages-10k'].stageId}.0`);
  figure('10,000 stages: loads in which the planted stage was not first', misranked?.length ?? 1, 0);
  for (const [more, fewer] of [
    ['200,000 tasks', '20,000 tasks'],
    ['10,000 stages', '1,000 stages'],
    ['5,000 jobs', '500 jobs'],
  ] as const) {
    ratioFigure(`Our main-thread time, ${more} / ${fewer}`, of(more, 'busyMs'), of(fewer, 'busyMs'), 'ms', 2);
    ratioFigure(`Our heap, ${more} / ${fewer}`, of(more, 'heapBytes') / 1e6, of(fewer, 'heapBytes') / 1e6, 'MB', 2);
  }
  for (const name of costs.keys())
    ratioFigure(`${name}: our longest task / Spark’s`, of(name, 'longestMs'), of(name, 'theirLongestMs'), 'ms', 1);
  await Promise.all([us.close(), plain.close(), relay.stop(), server.stop()]);
}
