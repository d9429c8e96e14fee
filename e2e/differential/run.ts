// Generates queries on a real Spark, runs every snippet that their plans are offered, and compares the rows with the original's.

import { join } from 'node:path';
import type { SparkInstall } from '../../demo/spark-install.ts';
import { startJob } from '../../demo/spark-job.ts';
import { writeOnlyChanges } from '../../src/analysis/fixes/row-changes.ts';
import { noDistribution } from '../../src/analysis/fixes/table-distribution.ts';
import type { Fix } from '../../src/model/finding.ts';
import { ROOT } from '../../src/node/paths.ts';
import { inTime } from '../prove/lab.ts';
import { examineListPage } from '../support/examine.ts';
import { settingsOf } from '../support/stacks.ts';
import { fixesFor } from './symptoms.ts';

/** What the user does with a snippet: replace the step, replace the read, read its copy, run again, or only look. */
type Role = 'step' | 'read' | 'copy' | 'setting' | 'check';

/** After these, the query is run again as it was. */
const IN_PLACE = [
  'count-at-run-time',
  'compact-delta',
  'compact-iceberg',
  'cluster-delta',
  'deletion-vectors',
  'merge-on-read',
];

function roleOf({ id, snippets }: Fix): Role {
  if (snippets.conf || IN_PLACE.includes(id)) return 'setting';
  if (id.endsWith('-after-read')) return 'read';
  if (['bucket-tables', 'bucket-iceberg', 'compact-files', 'partition-by'].includes(id)) return 'copy';
  return snippets.pyspark?.includes('.show(') ? 'check' : 'step';
}

/** Offering no code would also keep every result, so a run must have tried each of these. */
const REWRITES = {
  parquet: [
    'aggregate-first',
    'broadcast-hint',
    'bucket-tables',
    'compact-files',
    'keep-result',
    'nulls-apart',
    'partition-filter',
    'salt-join',
    'window-in-slices',
    'window-to-join',
  ],
  delta: ['cluster-delta', 'compact-delta', 'deletion-vectors', 'delta-distribution', 'salt-join'],
  iceberg: ['bucket-iceberg', 'compact-iceberg', 'iceberg-distribution', 'merge-on-read', 'salt-join'],
};
export type Format = keyof typeof REWRITES;

/** A MERGE of a few rows shows no symptom, so its fixes are asked for by name. */
const forMerge = (format: Format): Fix[] => [
  writeOnlyChanges({ kind: 'scan', source: format, table: `${format === 'iceberg' ? 'lake.db.' : ''}target` }, 'MERGE'),
  noDistribution(format === 'iceberg' ? format : 'delta-merge'),
];

/** Resolves to the faults. A query is drawn from its seed alone, so a fault can be run again by itself. */
export async function differential(
  spark: SparkInstall,
  seeds: number[],
  whole = true,
  format: Format = 'parquet',
): Promise<string[]> {
  const settings = {
    'spark.sql.ui.retainedExecutions': '100',
    'spark.default.parallelism': '2',
    'spark.databricks.delta.snapshotPartitions': '1',
    ...(format !== 'parquet' && settingsOf(format, spark)),
  };
  const job = await startJob(spark, join(ROOT, 'e2e', 'differential', 'driver.py'), { args: [format], settings });
  const ask = (command: Record<string, string | number>) => {
    job.tell(JSON.stringify(command));
    return inTime('A generated query', job.until('answer'));
  };
  await inTime('Starting Spark', job.until('ready'));
  const faults: string[] = [];
  const counts = new Map<string, number>();
  const tried = new Set<string>();
  let refusals = 0;
  for (const seed of seeds) {
    if (seed % 100 === 0) console.log(`Seed ${seed}, with ${faults.length} wrong so far…`);
    const { execution, kind, drawn } = await ask({ do: 'run', seed });
    const { evidence } = await examineListPage(`${job.origin}/SQL/execution/?id=${execution}`);
    for (const fix of kind === 'Merged' ? forMerge(format) : evidence.examined.flatMap((stage) => fixesFor(stage))) {
      const role = roleOf(fix);
      const asksForKey = fix.id === 'hottest-keys' && fix.reasoning.length > 0;
      for (const language of ['pyspark', 'sql'] as const) {
        const code = fix.snippets[language];
        // Only a rewrite of the step, or a copy of a filtered table, depends on the rest of the query.
        const key = [
          role === 'step' || fix.id === 'partition-by' || kind === 'Merged' ? seed : role === 'check' ? '' : kind,
          code,
        ].join();
        if (!code || tried.has(key) || asksForKey) continue;
        tried.add(key);
        counts.set(fix.id, (counts.get(fix.id) ?? 0) + 1);
        const { fault, refused } = await ask({ do: 'try', fix: fix.id, role, language, code });
        if (refused) refusals += 1;
        if (!fault) continue;
        faults.push(`${spark.version} seed ${seed} ${fix.id} (${language})`);
        console.log(`FAILED ${faults.at(-1)}: ${fault}\n${kind} ${drawn}\n${code}\n`);
      }
    }
  }
  await job.stop();
  const byFix = [...counts].sort().map(([id, count]) => `${id} ${count}`);
  console.log(
    `\nSpark ${spark.version}, ${format}: ${seeds.length} generated queries, ${tried.size} snippets, ${faults.length} wrong, ${refusals} stopped by their own check.\n${byFix.join(', ')}`,
  );
  return [
    ...faults,
    ...REWRITES[format].filter((id) => whole && !counts.has(id)).map((id) => `${spark.version} never offered ${id}`),
  ];
}
