// An application that outgrows Spark's tables, our list of stages, and at last Spark's own memory of it.

import { join } from 'node:path';
import { type SparkJob, startJob } from '../../demo/spark-job.ts';
import { alarmsOf } from '../../src/cli/read-panel.ts';
import { ROOT } from '../../src/node/paths.ts';
import { stagelight } from '../support/command.ts';
import { openSource } from '../support/examine.ts';
import { sparkForTests } from '../support/needs.ts';
import { expect, photograph, test, visit } from '../support/test.ts';

test.describe.configure({ mode: 'serial', timeout: 240_000 });
let job: SparkJob;

test.beforeAll(async () => {
  const spark = sparkForTests('3.5');
  test.skip(!spark, 'No Spark could be had, and recorded pages cannot show this.');
  job = await startJob(spark, join(ROOT, 'e2e', 'jobs', 'many_stages.py'));
  await job.until('ready');
});
test.afterAll(() => job?.stop());

/** Each has 50 stages. */
async function runShortJobs(count: number): Promise<void> {
  job.tell(String(count));
  await job.until('ready');
}

test('a job’s page finds the skewed stage among 150, though Spark lists the last 100', async ({ page }) => {
  const shown = await visit(page, `${job.origin}/jobs/job/?id=1`);
  expect(alarmsOf(shown)).toMatchObject([{ finding: 'skew', stage: '21.0' }]);
  await expect(page.locator('#stage-21-0')).toHaveCount(0);
  await expect(page.locator('#stagelight')).toContainText('Examined 150 of 150 stages');
});

test('the source gives the times of the application, its jobs, its queries and its executors', async () => {
  const { source } = await openSource(`${job.origin}/jobs/`);
  const [app, jobs, queries] = [await source.application(), await source.jobs(), await source.queries()];
  const [first, long] = jobs.value.toSorted((a, b) => a.id - b.id);
  const [query] = queries.value;
  expect([jobs.gaps, queries.gaps, app.endedAt, query.jobIds, long.status]).toEqual([
    [],
    [],
    undefined,
    [0],
    'succeeded',
  ]);
  const times = [
    app.startedAt,
    query.submittedAt,
    first.submittedAt,
    first.completedAt,
    long.submittedAt,
    long.completedAt,
    Date.now(),
  ];
  expect(times.every(Number.isFinite)).toBe(true);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
  expect(query.durationMs).toBeGreaterThanOrEqual(first.completedAt - first.submittedAt);
  expect((await source.query(0)).durationMs / query.durationMs).toBeCloseTo(1, 0);
  expect(app.executors[0].taskMs).toBeGreaterThan(9000);
});

test('above 1,200 stages, every job still has a badge that answers', async ({ page }) => {
  await runShortJobs(23);
  const shown = await visit(page, `${job.origin}/jobs/`);
  expect([alarmsOf(shown)[0].stage, shown.problems]).toEqual(['21.0', '']);
  await expect(page.locator('#stagelight')).toContainText('Examined 1,302 of 1,302 stages');
  await expect(page.locator('#job-1 .stagelight-badge')).toHaveText('Skew');
  await expect(page.locator('#job-9 .stagelight-badge')).toHaveText('OK');
  await photograph(page, 'many-stages');
});

test('with REST blocked, a click reads a job’s stages, and “Examine more” goes on to the last', async ({ page }) => {
  await page.route('**/api/**', (route) => route.fulfill({ status: 403 }));
  await visit(page, `${job.origin}/jobs/`);
  const badge = page.locator('#job-9 .stagelight-badge');
  await expect(badge).toHaveText('Not examined');
  await badge.click();
  await expect(badge).toHaveText('OK');
  const more = page.getByRole('button', { name: 'Examine more' });
  if (await more.count()) await more.click();
  await expect(page.locator('#stagelight')).toContainText('Examined 1,302 of 1,302 stages');
});

test('what Spark has dropped is never green, never “not run”, and fails a gate with 3', async ({ page }) => {
  await runShortJobs(3);
  for (const path of ['/jobs/job/?id=0', '/SQL/execution/?id=0']) {
    const { verdict, headline } = await visit(page, job.origin + path);
    expect([verdict, headline]).toEqual(['unknown', expect.stringContaining('Spark has dropped 2 older stages')]);
  }
  await photograph(page, 'dropped-query');
  await visit(page, `${job.origin}/jobs/`);
  await expect(page.locator('[data-time="unknown"], [data-time="unread"]').first()).toBeVisible();
  await expect(page.locator('#job-0 .stagelight-badge')).toHaveAttribute('data-verdict', 'unknown');
  await page.locator('#job-0 .stagelight-badge').click();
  await expect(page.locator('#job-0 .stagelight-badge')).toHaveText('Dropped');

  const { code, out } = await stagelight('report', job.origin, '--json', '--fail-on', 'warning');
  expect([code, JSON.parse(out)]).toMatchObject([
    3,
    { verdict: 'unknown', problems: [expect.stringContaining('retainedStages')] },
  ]);
});
