// Runs the 99 queries of TPC-DS at scale 1 on an executor, and keeps what Spark itself says of them.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { SparkInstall } from '../../../demo/spark-install.ts';
import { startJob } from '../../../demo/spark-job.ts';
import { ROOT } from '../../../src/node/paths.ts';
import { cacheDirectory } from '../../../src/node/programs.ts';
import { plainEventLog } from '../../support/event-logs.ts';

const HERE = join(ROOT, 'e2e', 'prove', 'tpcds');
const DATA = join(cacheDirectory(), 'tpcds');
const RETAINED = ['spark.ui.retainedStages', 'spark.ui.retainedJobs'];

export interface SparksOwn {
  /** By the query's name. */
  answers: Record<string, { digest?: string; error?: string }>;
  executions: {
    id: number;
    description: string;
    duration: number;
    successJobIds: number[];
    nodes: { nodeId: number; nodeName: string; metrics: { name: string; value: string }[] }[];
  }[];
  jobs: { jobId: number; stageIds: number[] }[];
  stages: { stageId: number; executorRunTime: number }[];
}

export function queriesFor({ python }: SparkInstall): [name: string, text: string][] {
  const path = join(DATA, 'queries.json');
  mkdirSync(DATA, { recursive: true });
  if (!existsSync(path)) execFileSync(python, ['-B', join(HERE, 'generate.py'), DATA], { stdio: 'inherit' });
  return Object.entries<string>(JSON.parse(readFileSync(path, 'utf8'))).map(([number, text]) => [`q${number}`, text]);
}

/** The log stays in the cache, to be opened afterwards. Resolves to its folder, beside which lies what Spark said. */
export async function runQueries(
  spark: SparkInstall,
  name: string,
  queries: [name: string, text: string][],
): Promise<string> {
  const logs = join(DATA, `${name}-${spark.version}`);
  rmSync(logs, { recursive: true, force: true });
  mkdirSync(logs);
  const settings = {
    ...plainEventLog(logs),
    ...Object.fromEntries(RETAINED.map((key) => [key, '10000'])),
    'spark.executor.memory': '4g',
  };
  const job = await startJob(spark, join(HERE, 'run.py'), { args: [DATA], settings });
  const answers = {};
  for (const [label, text] of queries) {
    job.tell(JSON.stringify({ name: label, text }));
    answers[label] = await job.until('answer');
  }
  const ask = async (path: string) => (await fetch(`${job.origin}/api/v1/applications/${job.appId}/${path}`)).json();
  const [executions, jobs, stages] = await Promise.all(
    ['sql?length=1000&planDescription=false', 'jobs', 'stages'].map(ask),
  );
  writeFileSync(`${logs}.json`, JSON.stringify({ answers, executions, jobs, stages } satisfies SparksOwn));
  await job.finish();
  return logs;
}
