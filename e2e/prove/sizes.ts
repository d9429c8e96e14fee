// `npm run prove -- sizes [NAME…]`: runs an application, starts it again with the block that is recommended, and times it.

import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { SparkInstall } from '../../demo/spark-install.ts';
import { startJob } from '../../demo/spark-job.ts';
import { durationOf, type Findings } from '../../src/formats/findings.ts';
import { formatDuration, formatRange } from '../../src/lib/units.ts';
import { analyse } from '../../src/library/index.ts';
import { ROOT } from '../../src/node/paths.ts';
import { scratchDirectory } from '../../src/node/programs.ts';
import { inTime } from './lab.ts';

interface Sized {
  name: string;
  sleeps: boolean;
  conf: Record<string, string>;
  /** As a share of the first run's time. Without one, the size is the one that is advised unasked. */
  deadline?: number;
}

const WITHIN = 0.15;
const CLUSTER = {
  'spark.master': 'local-cluster[4,2,1024]',
  'spark.executor.cores': '2',
  'spark.executor.memory': '800m',
};
const on = (cores: number): Record<string, string> => ({ ...CLUSTER, 'spark.cores.max': String(cores) });
const DYNAMIC = {
  ...CLUSTER,
  'spark.dynamicAllocation.enabled': 'true',
  'spark.dynamicAllocation.shuffleTracking.enabled': 'true',
  'spark.dynamicAllocation.initialExecutors': '4',
  'spark.dynamicAllocation.maxExecutors': '4',
};

const APPLICATIONS: Sized[] = [
  { name: 'narrow_steps', sleeps: true, conf: on(8) },
  { name: 'many_waves', sleeps: true, conf: on(2), deadline: 0.65 },
  { name: 'two_branches', sleeps: true, conf: on(8) },
  { name: 'wide_then_narrow', sleeps: true, conf: DYNAMIC, deadline: 1.6 },
  { name: 'aggregate', sleeps: false, conf: on(6), deadline: 3 },
  { name: 'join_and_rank', sleeps: false, conf: on(2), deadline: 0.92 },
  { name: 'one_core', sleeps: false, conf: { 'spark.master': 'local[1]' } },
];

async function run(
  spark: SparkInstall,
  name: string,
  conf: Record<string, string>,
): Promise<{ rows: unknown; log: string }> {
  const log = scratchDirectory('sized');
  const settings = {
    ...conf,
    'spark.eventLog.enabled': 'true',
    'spark.eventLog.dir': log,
    'spark.eventLog.logStageExecutorMetrics': 'true',
  };
  const job = await startJob(spark, join(ROOT, 'e2e', 'prove', 'sized.py'), {
    args: [name, conf['spark.master']],
    settings,
  });
  const { rows } = await inTime(name, job.until('result'));
  await job.finish();
  return { rows, log };
}

async function prove(spark: SparkInstall, { name, sleeps, conf, deadline }: Sized): Promise<string | undefined> {
  const first = await run(spark, name, conf);
  const before = (await analyse(first.log)) as Findings;
  const { rightSize, sizes } = await analyse(first.log, { deadlineMs: deadline && deadline * durationOf(before) });
  const had = sizes.find(({ lowMs, highMs }) => lowMs === highMs)?.cores;
  if (!rightSize.size || rightSize.size.cores === had) return `no other size is advised. ${rightSize.headline}`;
  const second = await run(spark, name, { ...conf, ...rightSize.conf });
  const after = (await analyse(second.log)) as Findings;
  const [{ cores, predictedMs, lowMs, highMs }, tookMs] = [rightSize.size, durationOf(after)];
  const cells = [
    name,
    `${had} → ${cores}`,
    formatDuration(durationOf(before)),
    `${formatDuration(predictedMs)} (${formatRange(rightSize.size)})`,
    `${formatDuration(tookMs)} (${Math.round((100 * (tookMs - predictedMs)) / predictedMs)}%)`,
    [before.cost, rightSize.size, after.cost].map(({ coreHours }) => coreHours.toFixed(3)).join(', '),
  ];
  console.log(`| ${cells.join(' | ')} |`);
  if (!isDeepStrictEqual(first.rows, second.rows)) return 'the rows differ';
  if (after.causes.some(({ id }) => id === 'task-failures' || id === 'job-failed')) return 'tasks failed';
  const isMet = sleeps ? Math.abs(tookMs - predictedMs) <= WITHIN * predictedMs : tookMs >= lowMs && tookMs <= highMs;
  return isMet ? undefined : 'the time is not as predicted';
}

/** Resolves to the faults. */
export async function proveSizes(spark: SparkInstall, names: string[]): Promise<string[]> {
  console.log(
    '| Application | Cores | First run | Predicted | Second run | Core-hours: first, predicted, second |\n|---|---|---|---|---|---|',
  );
  const faults: string[] = [];
  for (const one of APPLICATIONS.filter(({ name }) => !names.length || names.includes(name))) {
    const fault = await prove(spark, one);
    if (fault) faults.push(`${one.name}: ${fault}`);
  }
  return faults;
}
