// Cost, size and the table of jobs, wherever they stand.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Page } from '@playwright/test';
import { ROOT } from '../../src/node/paths.ts';
import { scratchDirectory } from '../../src/node/programs.ts';
import { sampleText } from '../../src/sources/event-log/testing/files.ts';
import { stagelight } from '../support/command.ts';
import { startHistoryServer } from '../support/history-server.ts';
import { sparkForTests } from '../support/needs.ts';
import { copied, downloaded, expect, photograph, test, violations, visit } from '../support/test.ts';

const DAY_MS = 86_400_000;

/** The demo's log as another run: so many days later, and under this name. */
async function writeRun(folder: string, name: string, day: number): Promise<void> {
  const text = await sampleText();
  const [id, own] = [/"App ID":"([^"]+)"/.exec(text)[1], `app-${name.length}-${day}`];
  const later = text.replace(/(?<=(?:Time|Timestamp|time)":)\d{13}/g, (at) => String(Number(at) + day * DAY_MS));
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, own), later.replaceAll(id, own).replaceAll('Nightly orders', name));
}

async function month(): Promise<{ all: string; early: string; late: string }> {
  const all = scratchDirectory('month');
  const [early, late] = [join(all, 'early'), join(all, 'late')];
  for (const day of [1, 2, 3]) await writeRun(day < 3 ? early : late, `orders 2026-03-0${day}`, day);
  await writeRun(late, 'stock', 4);
  return { all, early, late };
}

const json = async (...args: string[]) => JSON.parse((await stagelight('report', ...args, '--json')).out);
const jobsIn = ({ jobs }) => jobs.map(({ latest, ...job }) => job);

async function inBothThemes(page: Page, name: string): Promise<void> {
  for (const colorScheme of ['dark', 'light'] as const) {
    await page.emulateMedia({ colorScheme });
    await page.screenshot({ path: `screenshots/tests/${name}-${colorScheme}.png` });
  }
}

test('folders that were reported apart merge into the table of the whole, and no log is read twice', async () => {
  const [{ all, early, late }, reports] = [await month(), scratchDirectory('reports')];
  const whole = await json(all, '--core-price', '2');
  expect(whole.jobs).toMatchObject([
    { name: 'orders', runs: 3, cause: 'Skew' },
    { name: 'stock', runs: 1 },
  ]);
  expect(whole.jobs[0].money).toBeCloseTo(3 * 2 * whole.logs[0].report.cost.coreHours);
  const [first, second] = [join(reports, 'early.json'), join(reports, 'late.json')];
  writeFileSync(first, Buffer.from(`\ufeff${JSON.stringify(await json(early))}`, 'utf16le'));
  writeFileSync(second, (await stagelight('report', late, '--json')).out);
  for (const inputs of [[reports], [first, second, first], [first, late], [first, all]]) {
    const merged = await json(...inputs, '--core-price', '2');
    expect([jobsIn(merged), merged.logs.length]).toEqual([jobsIn(whole), 4]);
  }
  writeFileSync(second, '{"format": "stagelight-logs", "version": 1, "logs": [');
  expect(await stagelight('report', first, second)).toMatchObject({
    code: 2,
    err: expect.stringContaining('late.json: The file is cut off'),
  });
});

test('the page for logs keeps a folder’s table while a run is open, and saves both', async ({ page, extension }) => {
  const { all } = await month();
  await page.goto(extension.url('log.html'));
  await page.locator('input[name=folder]').setInputFiles(all);
  await expect(page.locator('[data-job]')).toHaveCount(2);
  await page.getByRole('button', { name: 'orders', exact: true }).click();
  await page.getByRole('button', { name: 'Open the latest' }).click();
  await expect(page.locator('#stagelight')).toHaveAttribute('data-verdict', 'critical');
  await expect(page.locator('[data-run]')).toHaveCount(3);
  await expect(page.locator('header')).toContainText(/started \w+/);
  await page.locator('[data-jobs]').scrollIntoViewIfNeeded();
  await inBothThemes(page, 'jobs-of-a-folder');
  expect(await violations(page, 'main')).toEqual([]);
  expect(await copied(page, 'Copy this finding')).toMatch(
    /^Stagelight found.*## Critical: Skew.*```python.*## Query 1.*SortMergeJoin/s,
  );

  await page.locator('input[name=file]').setInputFiles(join(ROOT, 'package.json'));
  await expect(page.getByRole('alert')).toContainText('not a Spark event log');
  await expect(page.locator('[data-finding=skew]')).toHaveCount(1);

  const [ticket, table] = [join(all, 'ticket.html'), join(scratchDirectory('saved'), 'jobs.html')];
  await page.locator('[data-jobs]').evaluate((section) => section.remove());
  writeFileSync(ticket, await downloaded(page, 'Save as HTML'));
  expect((await visit(page, pathToFileURL(ticket).href)).findings[0].finding).toBe('skew');
  expect((await stagelight('report', all, '--html', table)).code).toBe(0);
  await page.goto(pathToFileURL(table).href);
  await expect(page.locator('[data-job=orders]')).toHaveAttribute('data-runs', '3');
});

test('a History Server is ranked from its list, a run is examined when asked, and its pages give the size', async ({
  page,
  extension,
}) => {
  const spark = sparkForTests('4.1');
  test.skip(!spark, 'Spark 4.1 could not be installed.');
  const logs = scratchDirectory('history');
  for (const day of [1, 2]) await writeRun(logs, `orders 2026-03-0${day}`, day);
  await writeRun(logs, 'stock', 4);
  const server = await startHistoryServer(spark, logs, 3);
  try {
    await page.goto(extension.url('options.html'));
    await page.getByLabel('Price of a core-hour').fill('30');
    await page.getByLabel('Currency').fill('EUR');
    await page.keyboard.press('Enter');
    await page.getByLabel('Sites to stay off').scrollIntoViewIfNeeded();
    await expect(page.getByText('Saved.')).toBeInViewport();

    const opened: string[] = [];
    page.on('request', (request) => /app-\d/.test(request.url()) && opened.push(request.url()));
    await page.goto(server.origin);
    await expect(page.locator('[data-job]')).toHaveCount(2);
    expect(opened).toEqual([]);
    await page.locator('[data-job=orders]').getByRole('button', { name: 'Examine' }).click();
    await expect(page.locator('[data-job=orders]')).toContainText(/2 \(1 examined\).*EUR.*Skew/, { timeout: 60_000 });
    expect(opened.every((url) => url.includes('app-17-2'))).toBe(true);
    await page.getByRole('button', { name: 'orders', exact: true }).click();
    await photograph(page, 'history-jobs');
    expect(await violations(page, '#stagelight')).toEqual([]);

    expect((await json(server.origin)).jobs).toMatchObject([{ runs: 2, examined: 0 }, { runs: 1 }]);
    const [{ coreHours }, fromFiles] = [(await json(server.origin, '--examine', '1')).jobs[0], await json(logs)];
    expect(coreHours / fromFiles.jobs[0].coreHours).toBeCloseTo(1, 2);
    expect((await stagelight('report', server.origin, '--fail-on', 'critical')).code).toBe(3);

    await visit(page, `${server.origin}/history/app-17-2/jobs/`);
    await expect(page.locator('.size summary')).toContainText(/held [\d.]+ core-hours.*EUR/);
    await visit(page, `${server.origin}/history/app-17-2/executors/`);
    await expect(page.locator('[data-size]').first()).toBeVisible();
    await photograph(page, 'size');
    expect(await violations(page, '#stagelight')).toEqual([]);
    await page.evaluate(() => document.documentElement.setAttribute('data-bs-theme', 'dark'));
    await photograph(page, 'size-dark');
    await page.getByLabel('It must end within').fill('0.1');
    await expect(page.locator('[data-right-size]')).toContainText('No number of cores ends it within 6 s');
    await page.getByLabel('It must end within').fill('-1');
    await expect(page.locator('.size [data-fix]')).toHaveCount(0);
  } finally {
    await server.stop();
  }
});
