// `npm run record:failures` also keeps the errors of Delta, Iceberg, Hadoop's file systems and class loading.

import { join } from 'node:path';
import type { SparkInstall } from '../../demo/spark-install.ts';
import { startJob } from '../../demo/spark-job.ts';
import { ROOT } from '../../src/node/paths.ts';
import { settingsOf } from '../support/stacks.ts';

export async function errorsOfTables(spark: SparkInstall): Promise<Record<string, string>> {
  const all: Record<string, string> = {};
  for (const format of [undefined, 'delta', 'iceberg'] as const) {
    const options = format && { args: [format], settings: settingsOf(format, spark) };
    const job = await startJob(spark, join(ROOT, 'e2e', 'jobs', 'table_failures.py'), options);
    const { errors } = await job.until('provoked');
    for (const [name, error] of Object.entries(errors as Record<string, string>))
      all[format ? `${format} ${name}` : name] = error;
    await job.stop();
  }
  return all;
}
