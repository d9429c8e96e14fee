// Runs one form of a pipeline on real Spark, and judges its event log.

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { SparkInstall } from '../../../demo/spark-install.ts';
import { startJob } from '../../../demo/spark-job.ts';
import { judge, type Report } from '../../../src/analysis/report/judge.ts';
import { sumBy } from '../../../src/lib/stats.ts';
import { ROOT } from '../../../src/node/paths.ts';
import { cacheDirectory } from '../../../src/node/programs.ts';
import { collect } from '../../../src/workflows/collect.ts';
import { plainEventLog } from '../../support/event-logs.ts';
import { logSourceAt } from '../../support/log-source.ts';

const HERE = join(ROOT, 'e2e', 'prove', 'pipelines');
export const DATA = join(cacheDirectory(), 'pipelines');
const LAKE = join(DATA, 'lake');
/** pandas on Spark 3.5 does not import with later ones. */
const OLD_PANDAS = ['pandas==2.1.4', 'numpy==1.26.4', 'pyarrow==15.0.2', 'setuptools==80.9.0'];
const LIBRARIES = join(DATA, 'libraries');

/** What run.py announces. */
interface Made {
  wallMs: number;
  pythonMs: number;
  rows: string;
  layout: string[];
  follows: string[];
  conf: Record<string, string>;
}

export interface PipelineRun extends Made {
  cpuMs: number;
  report: Report;
}

export async function prepare(spark: SparkInstall): Promise<void> {
  if (!existsSync(LIBRARIES))
    execFileSync(spark.python, ['-m', 'pip', 'install', '--quiet', '--target', LIBRARIES, ...OLD_PANDAS], {
      stdio: 'inherit',
    });
  if (existsSync(LAKE)) return;
  rmSync(`${LAKE}.part`, { recursive: true, force: true });
  const job = await startJob(spark, join(HERE, 'lake.py'), { args: [`${LAKE}.part`] });
  await job.until('written');
  await job.finish();
  renameSync(`${LAKE}.part`, LAKE);
}

export const roundsOf = (name: string): string[] =>
  readFileSync(join(HERE, `${name}.py`), 'utf8').match(/(?<=^def )round_\d/gm) ?? [];

/** The log stays in the cache, to be opened afterwards. With `resume`, a form that has run before is only judged again. */
export async function runPipeline(
  spark: SparkInstall,
  name: string,
  form: string,
  resume = false,
): Promise<PipelineRun> {
  const logs = join(DATA, 'logs', `${name}-${form}`);
  if (!resume || !existsSync(`${logs}.json`)) {
    for (const path of [logs, `${logs}.json`]) rmSync(path, { recursive: true, force: true });
    mkdirSync(logs, { recursive: true });
    const job = await startJob(spark, join(HERE, 'run.py'), {
      args: [name, form, LAKE, LIBRARIES],
      settings: plainEventLog(logs),
    });
    writeFileSync(`${logs}.json`, JSON.stringify(await job.until('done')));
    await job.finish();
  }
  const made: Made = JSON.parse(readFileSync(`${logs}.json`, 'utf8'));
  const source = await logSourceAt(logs);
  const { evidence } = await collect(source, { kind: 'application' });
  return {
    ...made,
    cpuMs: made.pythonMs + sumBy(evidence.overview.stages, ({ totals }) => totals.cpuMs),
    report: judge(evidence),
  };
}
