// The Jobs page's account of the time, on recorded pages.
import { sum } from '../../src/lib/stats.ts';
import { stagelight } from '../support/command.ts';
import { expect, photograph, test, violations, visit } from '../support/test.ts';

const partsOn = async (page) =>
  Object.fromEntries(
    await page
      .locator('[data-time]')
      .evaluateAll((parts) => parts.map(({ dataset }) => [dataset.time, Number(dataset.ms)])),
  );
const getJson = async ({ origin }, path: string) => (await fetch(`${origin}/api/v1/${path}`)).json();
const stamp = (printed: string) => Date.parse(printed.replace('GMT', 'Z'));

/** Makes the recorded application one that ended this long after its last job. */
async function endAfter(recorded, pauseMs: number, change = (body: string, _url: string) => body) {
  const [app] = await getJson(recorded, 'applications?limit=1');
  const jobs = await getJson(recorded, `applications/${app.id}/jobs`);
  const end = Math.max(...jobs.map(({ completionTime }) => stamp(completionTime))) + pauseMs;
  recorded.rewrite = (body, url) => change(body.replace(/(?<="endTimeEpoch" : )-1/, String(end)), url);
  return { jobs, durationMs: end - app.attempts[0].startTimeEpoch, start: app.attempts[0].startTimeEpoch };
}

async function pointAt(page, share: number) {
  const { x, y, width } = await page.locator('[data-timeline]').boundingBox();
  await page.mouse.move(x + share * width, y + 40);
  return () => page.mouse.click(x + share * width, y + 40);
}

test('the parts add up to the duration, in the page and in the report alike', async ({ page, recorded }) => {
  const { durationMs } = await endAfter(recorded, 500);
  await visit(page, `${recorded.named}/jobs/`);
  const parts = await partsOn(page);
  expect([sum(Object.values(parts)), parts.unknown]).toEqual([durationMs, undefined]);
  expect(JSON.parse((await stagelight('report', recorded.origin, '--json')).out).time).toEqual(parts);
  expect(await violations(page, '#stagelight')).toEqual([]);
  await expect(page.locator('#stagelight')).toContainText('Count clicks by page: Aggregate rows collect at');
  await photograph(page, 'timeline');
});

test('pointing at a part names it, and a click leads to its finding, its stage or its job', async ({
  page,
  recorded,
}) => {
  const { jobs, durationMs, start } = await endAfter(recorded, 90_000);
  const within = (id: number, share: number) => {
    const { submissionTime, completionTime } = jobs.find(({ jobId }) => jobId === id);
    return (stamp(submissionTime) * (1 - share) + stamp(completionTime) * share - start) / durationMs;
  };
  await visit(page, `${recorded.named}/jobs/`);
  // The first step opens by itself.
  await page.locator('.stage-line[open] > summary').click();
  for (const [share, says, opens] of [
    [0.95, /The driver, working on collected rows.*Finding: Driver time/, '[data-finding="driver-time"]'],
    [within(1, 0.9), /Stage 4: Join orders to customers.*Finding: Skew/, '[data-finding="skew"]'],
    [within(0, 0.9), /Stage 1: Score page views.*of 2 cores/, '[id="line-1.0"] .metrics'],
  ] as const) {
    await page.evaluate('scrollTo(0, 0)');
    const click = await pointAt(page, share);
    await expect(page.locator('[data-pointing]')).toHaveText(says);
    await expect(page.locator(opens)).toBeHidden();
    await click();
    await expect(page.locator(opens)).toBeVisible();
  }
  await photograph(page, 'timeline-opened');
  await page.evaluate('scrollTo(0, 0)');
  await (await pointAt(page, 0.002))();
  await page.waitForURL(/jobs\/job\/\?id=0$/);
});

test('the account shows while the stages are still being read', async ({ page, recorded }) => {
  recorded.intercept = ({ url }) => url.includes('taskList');
  await page.goto(`${recorded.named}/jobs/`, { waitUntil: 'commit' });
  await expect(page.locator('[data-time="driver"]')).toBeVisible();
  await expect(page.locator('#stagelight')).toHaveAttribute('data-state', 'loading');
  await expect(page.locator('.headline')).toHaveText(/^Of .* it spent .* Examining the stages/);
});

test('a job that failed with no failed task is never green', async ({ page, recorded }) => {
  await endAfter(recorded, 500, (body, url) =>
    url.endsWith('/jobs') ? body.replace('"SUCCEEDED"', '"FAILED"') : body,
  );
  const { verdict, findings } = await visit(page, `${recorded.named}/jobs/`);
  expect([verdict, findings[0].finding]).toEqual(['critical', 'job-failed']);
  await expect(page.locator('[data-finding="job-failed"]')).toBeVisible();
  await expect(page.locator('.stagelight-badge', { hasText: 'Job failed' })).toHaveCount(1);
});
