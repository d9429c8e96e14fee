// A query's profile: on Spark's SQL page, on the event-log page, in the ticket page and in the command.

import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { readPanel } from '../../src/cli/read-panel.ts';
import { scratchDirectory } from '../../src/node/programs.ts';
import { SAMPLE_LOG } from '../../src/sources/event-log/testing/files.ts';
import { stagelight } from '../support/command.ts';
import { withChainOf } from '../support/long-plan.ts';
import { expect, photograph, test, upload, violations, visit } from '../support/test.ts';

test('the SQL page has a row for each operator, with Spark’s own count', async ({ page, recorded }) => {
  await visit(page, `${recorded.named}/SQL/execution/?id=1`);
  const joined = page.locator('[data-operator=SortMergeJoin]');
  await expect(joined).toBeVisible();
  const rows = Number(await joined.getAttribute('data-rows')).toLocaleString('en-US');
  expect(await page.locator('.dot-file').textContent()).toMatch(
    new RegExp(`SortMergeJoin[^"]*number of output rows: ${rows}`),
  );
  // Spark times a sort, and has no timer for a join.
  expect(await joined.getAttribute('data-ms')).toBeNull();
  await expect(page.locator('[data-operator=Sort][data-ms]')).toHaveCount(2);
  await expect(page.locator('.profile').getByRole('button', { name: 'Skew' }).first()).toBeVisible();
  await photograph(page, 'profile-sql');
});

test('the command and the ticket page list the queries, and give one profile', async ({ page }) => {
  const html = join(scratchDirectory('profile'), 'ticket.html');
  const { operators, queries } = JSON.parse(
    (await stagelight('report', SAMPLE_LOG, '--query', '1', '--json', '--html', html)).out,
  );
  expect(queries[0]).toMatchObject({ id: 1, text: 'Join orders to customers' });
  await visit(page, pathToFileURL(html).href);
  await page.locator('[data-query-line="1"] summary').click();
  await expect(page.locator('[data-operator]')).toHaveCount(operators.length);
  const { rows, stage } = operators.find(({ name }) => name === 'SortMergeJoin');
  expect([await page.locator('[data-operator=SortMergeJoin]').getAttribute('data-rows'), stage]).toEqual([
    String(rows),
    '4.0',
  ]);
  expect((await stagelight('report', SAMPLE_LOG, '--query', '1')).out).toMatch(/## Query 1.*SortMergeJoin/s);
  expect(await stagelight('report', SAMPLE_LOG, '--query', '9')).toMatchObject({
    code: 2,
    err: expect.stringContaining('has no query 9'),
  });
});

for (const colorScheme of ['light', 'dark'] as const)
  test(`2,001 operators open by keyboard, in the ${colorScheme} theme`, async ({ page, extension }) => {
    await page.emulateMedia({ colorScheme });
    await page.goto(extension.url('log.html'));
    await upload(page, 'Choose a file', Buffer.from(await withChainOf(500)));
    await readPanel(page);
    await page.locator('[data-query-line="1"] summary').press('Enter');
    await expect(page.locator('[data-operator]')).toHaveCount(2001);
    await page.getByRole('button', { name: 'Show all 2,001 operators' }).press('Enter');
    await expect(page.locator('[data-operator=Project]').last()).toBeVisible();
    await expect(page.getByRole('button', { name: 'Fold what is trivial' })).toBeFocused();
    await page.locator('[data-operator=BroadcastHashJoin]').nth(8).scrollIntoViewIfNeeded();
    await photograph(page, `profile-long-${colorScheme}`);
    expect(await violations(page, { fromShadowDom: ['#stagelight', '.profile tbody:last-of-type'] })).toEqual([]);
  });
