// Sets the stage times that a run predicts for other core counts beside real reruns.
import { join } from 'node:path';
import type { SparkInstall } from '../../demo/spark-install.ts';
import { startJob } from '../../demo/spark-job.ts';
import { formatDuration } from '../../src/lib/units.ts';
import type { StageReport } from '../../src/model/stage-report.ts';
import { ROOT } from '../../src/node/paths.ts';
import { examineListPage, examineStagePage } from '../support/examine.ts';
import { figure, section } from './figures.ts';

/** Each stage's report, by its description. */
async function runOn(spark: SparkInstall, cores: number, work: 'sleep' | 'real'): Promise<Map<string, StageReport>> {
  const job = await startJob(spark, join(ROOT, 'e2e', 'bench', 'what_if.py'), { args: [`local[${cores}]`, work] });
  await job.until('done');
  const reports = new Map<string, StageReport>();
  for (const { id, description = '' } of (await examineListPage(`${job.origin}/stages/`)).overview.stages) {
    if (description !== 'warm-up')
      reports.set(description, (await examineStagePage(`${job.origin}/stages/stage/?id=${id}&attempt=0`)).report);
  }
  await job.stop();
  return reports;
}

export async function benchWhatIf(spark: SparkInstall): Promise<void> {
  for (const [work, counts, most] of [
    ['sleep', [2, 4, 8, 16, 32], 15],
    ['real', [1, 2], undefined],
  ] as const) {
    section(
      `What if, on ${work === 'sleep' ? 'tasks that sleep' : 'real work'}: the worst error of any run’s prediction for another, in %`,
    );
    const runs = new Map<number, Map<string, StageReport>>();
    for (const cores of counts) runs.set(cores, await runOn(spark, cores, work));
    for (const name of ['even', 'skewed', 'under-partitioned']) {
      const errors = [...runs].flatMap(([from, reports]) =>
        (reports.get(name)?.whatIf?.points ?? []).flatMap(({ cores, predictedMs }) => {
          const realMs = cores === from ? undefined : runs.get(cores)?.get(name)?.stage.wallMs;
          return realMs
            ? { from, cores, predictedMs, realMs, error: (100 * Math.abs(predictedMs - realMs)) / realMs }
            : [];
        }),
      );
      const [worst] = errors.sort((a, b) => b.error - a.error);
      if (!worst) throw new Error(`The ${name} stage got no prediction.`);
      const detail = `of ${errors.length}; ${worst.from} → ${worst.cores} cores: ${formatDuration(worst.predictedMs)} predicted, ${formatDuration(worst.realMs)} real`;
      figure(name, worst.error, most, detail);
    }
  }
}
