import { join } from 'node:path';
import { startJob } from '../../demo/spark-job.ts';
import { alarmsOf } from '../../src/cli/read-panel.ts';
import { ROOT } from '../../src/node/paths.ts';
import { sparkForTests } from '../support/needs.ts';
import { downloaded, expect, photograph, stagePath, test, violations, visit } from '../support/test.ts';

test('a skewed job is pinned, and compared with a rerun that sticks and is stopped, and with the fixed job', async ({
  page,
  extension,
}) => {
  test.setTimeout(300_000);
  const spark = sparkForTests('3.5');
  test.skip(!spark, 'No Spark could be had.');
  const script = join(ROOT, 'e2e', 'jobs', 'nightly.py');

  const skewed = await startJob(spark, script);
  await skewed.until('done');
  const [lead] = alarmsOf(await visit(page, `${skewed.origin}/stages/`));
  expect(lead.finding).toBe('skew');
  await visit(page, skewed.origin + stagePath(lead.stage));
  await expect(page.getByText('Loading Stage Page')).toBeHidden();
  await photograph(page, 'comparison-before');
  await visit(page, `${skewed.origin}/stages/`);
  await page.getByRole('button', { name: 'Pin as baseline' }).click();
  await expect(page.locator('.tools')).toContainText('Pinned 3 stages.');
  await visit(page, `${skewed.origin}/SQL/execution/?id=0`);
  // Spark 3's own rule for a box is stronger than Spark 4's.
  await expect(page.locator('[data-stagelight-operator] > rect').first()).toHaveCSS('fill', 'rgb(255, 226, 168)');
  await skewed.stop();

  const frame = page.frameLocator('#stagelight iframe');
  const match = frame.locator(`[data-match^="${lead.stage} "]`);
  const outcome = frame.locator('[data-outcome]');
  const stuck = await startJob(spark, script, { args: ['--stuck'] });
  try {
    await stuck.until('stuck');
    for (const path of [stagePath(lead.stage), '/jobs/']) {
      await visit(page, stuck.origin + path);
      await expect(match).toContainText('It is still running');
      await expect(outcome).toHaveAttribute('data-outcome', 'unknown');
      await expect(frame.locator('main')).not.toContainText('Gone');
    }
    await photograph(page, 'comparison-running');
    stuck.tell('cancel');
    await expect(match).toContainText('It failed', { timeout: 60_000 });
    await visit(page, `${stuck.origin}/jobs/`);
    await expect(match).toContainText('It failed');
    await expect(outcome).toContainText('the times are not compared');
    await expect(frame.locator('main')).not.toContainText('Gone');
  } finally {
    await stuck.stop();
  }

  const fixed = await startJob(spark, script, { args: ['--fixed'] });
  try {
    await fixed.until('done');
    const origin = fixed.origin.replace('127.0.0.1', 'another-host.test');
    expect((await visit(page, `${origin}/stages/`)).verdict).toBe('ok');
    await expect(match).toContainText('Gone: Skew');
    await expect(frame.locator('main')).toContainText('spark.sql.adaptive.enabled: false → true');
    await expect(frame.locator('.changes li')).toHaveText([
      /^spark.io.compression.codec: default → snappy/,
      /^spark.local.dir: a value → another value/,
      /^spark.serializer: default → .*KryoSerializer/,
      /advisoryPartitionSizeInBytes/,
      /adaptive.enabled/,
      /skewedPartitionThresholdInBytes/,
    ]);
    // How much faster depends on what else the machine is doing.
    await expect(outcome).toContainText(/It took .*, against .* before/);
    await expect(outcome).not.toContainText('another application');
    await expect(frame.locator('[data-match]')).toHaveCount(3);
    await expect(frame.locator('[data-unmatched]')).toContainText('No match in the baseline: stage 0');
    await photograph(page, 'comparison');
    expect(await violations(page.frames()[1], 'main')).toEqual([]);

    await visit(page, origin + stagePath((await match.getAttribute('data-match')).split(' ')[1]));
    await expect(match).toContainText('Gone: Skew');
    await expect(page.locator('#stagelight')).toContainText('Handled: AQE split');
  } finally {
    await fixed.stop();
  }
  await page.goto(extension.url('options.html'));
  expect(await downloaded(page, 'Export all runs')).not.toContain('hunter2');
});
