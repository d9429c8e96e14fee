// `npm run record:failures [LINE…]`: provokes failures on real Spark, and keeps the text that it gives for each.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import type { SparkLine } from '../../demo/spark-install.ts';
import { startJob } from '../../demo/spark-job.ts';
import { ROOT } from '../../src/node/paths.ts';
import { exitOnSignals } from '../../src/node/programs.ts';
import { requireSpark } from '../support/needs.ts';
import { scrubbed } from '../support/scrub.ts';
import { errorsOfTables } from './record-tables.ts';

interface StageJson {
  stageId: number;
  failureReason?: string;
  tasks: Record<string, { status: string; errorMessage?: string }>;
}

exitOnSignals();
const asked = process.argv.slice(2);
for (const line of (asked.length ? asked : ['3.5', '4.1']) as SparkLine[]) {
  const texts: Record<string, { reason?: string; errors: (string | undefined)[] }> = {};
  for (const master of ['local-cluster[1,1,600]', 'local[1]']) {
    const job = await startJob(requireSpark(line), join(ROOT, 'e2e', 'jobs', 'failures.py'), { args: [master] });
    const { stages } = await job.until('provoked');
    const answer = await fetch(`${job.origin}/api/v1/applications/${job.appId}/stages?status=failed&details=true`);
    const failed = (await answer.json()) as StageJson[];
    for (const [name, ids] of Object.entries(stages as Record<string, number[]>)) {
      const { failureReason, tasks = {} } = failed.find(({ stageId }) => ids.includes(stageId)) ?? {};
      const attempts = Object.values(tasks).filter(({ status }) => status === 'FAILED');
      texts[name] = { reason: failureReason, errors: attempts.map(({ errorMessage }) => errorMessage) };
    }
    await job.finish();
  }
  writeFileSync(new URL(`${line}.json.gz`, import.meta.url), gzipSync(scrubbed(JSON.stringify(texts)), { level: 9 }));
  const ofTables = scrubbed(JSON.stringify(await errorsOfTables(requireSpark(line))));
  writeFileSync(new URL(`tables-${line}.json.gz`, import.meta.url), gzipSync(ofTables, { level: 9 }));
  console.log(`${line}: ${Object.keys(texts).join(', ')}`);
}
