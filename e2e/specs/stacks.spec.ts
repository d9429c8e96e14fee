// Real jobs on what people run beside Spark. Delta and Iceberg are in `npm run prove`.

import { join } from 'node:path';
import type { SparkLine } from '../../demo/spark-install.ts';
import { type SparkJob, startJob } from '../../demo/spark-job.ts';
import { alarmsOf } from '../../src/cli/read-panel.ts';
import { ROOT } from '../../src/node/paths.ts';
import { freePort } from '../support/history-server.ts';
import { startKafka } from '../support/kafka.ts';
import { requireSpark } from '../support/needs.ts';
import { type StackName, settingsOf } from '../support/stacks.ts';
import { expect, photograph, test, visit } from '../support/test.ts';

test.describe.configure({ timeout: 600_000 });

async function after(
  line: SparkLine,
  stack: StackName | undefined,
  [script, ...args]: string[],
  look: (job: SparkJob) => Promise<void>,
) {
  const spark = requireSpark(line);
  const job = await startJob(spark, join(ROOT, 'e2e', 'jobs', script), {
    args,
    settings: stack && settingsOf(stack, spark),
  });
  try {
    await job.until('done');
    await look(job);
  } finally {
    await job.stop();
  }
}
const idsIn = (shown) => alarmsOf(shown).map(({ finding }) => finding);

test('Comet: a window without keys is found, and the profile has its operators’ own times', ({ page }) =>
  after('4.1', 'comet', ['on_comet.py'], async ({ origin }) => {
    const shown = await visit(page, `${origin}/jobs/`);
    const narrow = shown.findings.find(({ finding }) => finding === 'low-parallelism');
    expect([shown.problems, Object.keys(narrow.fixes)[0]]).toEqual(['', 'window-in-slices']);
    await visit(page, `${origin}/SQL/execution/?id=4`);
    await expect(page.locator('[data-operator=CometSortMergeJoin][data-rows="6000000"][data-ms]')).toBeVisible();
    await photograph(page, 'comet-profile');
  }));

test('Hudi: what it divides itself gets its own settings, and none of Spark’s', ({ page }) =>
  after('3.5', 'hudi', ['on_hudi.py'], async ({ origin, appId }) => {
    const stages = await (await fetch(`${origin}/api/v1/applications/${appId}/stages?status=complete`)).json();
    const { stageId } = stages.find(
      ({ description, shuffleWriteBytes }) => /Upsert.*writing data: accounts$/.test(description) && !shuffleWriteBytes,
    );
    await visit(page, `${origin}/stages/stage/?id=${stageId}&attempt=0`);
    await expect(page.locator('#stagelight')).toContainText('Hudi, which divides this work itself');
    const shown = await visit(page, `${origin}/jobs/`);
    expect(shown.problems).toBe('');
    expect(JSON.stringify(shown.findings)).not.toMatch(/default\.parallelism|shuffle\.partitions|repartition\(/);
  }));

test('Kafka: a stream falls behind on one partition, and keeps up with minPartitions', async ({ page }) => {
  const broker = await startKafka();
  await after('3.5', 'kafka', ['on_kafka.py', broker.address, '1'], async ({ origin }) => {
    const shown = await visit(page, `${origin}/jobs/`);
    expect(idsIn(shown)).toEqual(['streaming-lag', 'low-parallelism']);
    expect(Object.keys(shown.findings[1].fixes)[0]).toBe('kafka-partitions');
  });
  await after('3.5', 'kafka', ['on_kafka.py', broker.address, '6'], async ({ origin }) =>
    expect(idsIn(await visit(page, `${origin}/jobs/`))).toEqual([]),
  );
  await broker.stop();
});

for (const [how, alarms] of [
  ['--behind', ['streaming-lag']],
  ['--resting', []],
] as const)
  test(`a DStream with a receiver: ${how}`, ({ page }) =>
    after('3.5', undefined, ['on_dstream.py', how], async ({ origin }) =>
      expect(idsIn(await visit(page, `${origin}/jobs/`))).toEqual(alarms),
    ));

test('Spark Connect: every snippet runs in the client', async ({ page }) =>
  after('4.3', undefined, ['over_connect.py', String(await freePort())], async (job) => {
    const shown = await visit(page, `${job.origin}/jobs/`);
    expect(idsIn(shown)).toEqual(['low-parallelism']);
    await photograph(page, 'connect');
    const snippets = Object.values(shown.findings[0].fixes).flatMap(({ pyspark }) => pyspark ?? []);
    expect(snippets).not.toEqual([]);
    for (const code of snippets) {
      job.tell(JSON.stringify(code));
      expect((await job.until('answer')).error, code).toBeUndefined();
    }
  }));
