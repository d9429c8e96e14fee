// Living with the panel: the keyboard, folding, themes, the toolbar button and the explanations.

import { readPanel } from '../../src/cli/read-panel.ts';
import { Findings } from '../../src/formats/findings.ts';
import { barePage } from '../support/bare-page.ts';
import { downloaded, expect, photograph, stagePath, test, violations, visit } from '../support/test.ts';
import { walkAlarms } from '../support/walk.ts';

const openEverything = (page) =>
  page.locator('#stagelight details').evaluateAll((all) => all.map((one) => one.toggleAttribute('open', true)));

test('it works by keyboard, and remembers being folded', async ({ page, recorded }) => {
  await visit(page, recorded.named + stagePath('4.0'));
  await page.getByRole('tab', { name: 'PySpark' }).first().focus();
  await page.keyboard.press('ArrowLeft');
  await expect(page.getByRole('tab', { name: '--conf' }).first()).toBeFocused();
  await expect(page.locator('[data-fix="conf"]').first()).toBeVisible();
  await page.keyboard.press('Tab');
  await expect(page.getByRole('button', { name: 'Copy' }).first()).toBeFocused();

  await page.getByRole('button', { name: 'Stagelight' }).press('Enter');
  await expect(page.locator('.metrics')).toBeHidden();
  const folded = await visit(page, `${recorded.named}/stages/`);
  expect((await page.locator('#stagelight').boundingBox()).height).toBeLessThan(50);
  expect(JSON.stringify(folded.findings)).toContain('spark.conf.set');
  await page.locator('[data-stagelight-stage="4.0"]').press('Enter');
  await expect(page.locator('[id="line-4.0"] > summary')).toBeFocused();
});

test('it is readable on a light page, a dark one, in forced colours and at 200% zoom', async ({ page, recorded }) => {
  for (const path of [stagePath('4.0'), stagePath('1.0'), '/stages/']) {
    await visit(page, recorded.named + path);
    await openEverything(page);
    expect(await violations(page, '#stagelight')).toEqual([]);
  }
  recorded.rewrite = (body) => body.replace('<body>', '<body style="background:#15181b;color:#ddd">');
  await visit(page, recorded.named + stagePath('4.0'));
  await photograph(page, 'dark');
  await openEverything(page);
  await expect(page.locator('#stagelight')).toHaveAttribute('data-theme', 'dark');
  expect(await violations(page, '#stagelight')).toEqual([]);

  await page.emulateMedia({ forcedColors: 'active' });
  await photograph(page, 'forced-colours');
  await expect(page.locator('.bars i').first()).toHaveCSS('border-top-style', 'solid');
  await page.setViewportSize({ width: 512, height: 450 });
  expect(await page.locator('#stagelight .panel').evaluate((panel) => panel.scrollWidth - panel.clientWidth)).toBe(0);
});

test('a sizing fix follows the size and cores that the user plans for', async ({ page, recorded }) => {
  await visit(page, recorded.named + stagePath('6.0'));
  await expect(page.getByLabel('cores')).toHaveValue('2');
  await page.getByLabel('GiB').fill('500');
  await page.getByLabel('cores').fill('100');
  // 500 GiB ÷ 150 MiB = 3,414, in whole waves of 100.
  await expect(page.locator('[data-fix="sql"]').first()).toHaveText('SET spark.sql.shuffle.partitions = 3500;');
  await expect(page.getByLabel('cores')).toBeFocused();
  await page.getByLabel('cores').fill('-1');
  await expect(page.locator('.sizing')).toContainText('must be a whole number');
});

test('a finding links to its explanation, which works offline', async ({ page, recorded }) => {
  await visit(page, recorded.named + stagePath('4.0'));
  await recorded.stop();
  const [help] = await Promise.all([
    page.context().waitForEvent('page'),
    page.getByRole('link', { name: 'About this rule' }).click(),
  ]);
  await expect(help.locator('section:target')).toContainText('A few tasks handle far more');
  await expect(help.locator('section:target')).toBeInViewport();
  expect(await violations(help, 'html')).toEqual([]);
});

test('the JSON export follows its schema, in the panel’s order', async ({ page, recorded }) => {
  const { findings } = await visit(page, `${recorded.named}/stages/`);
  const exported = Findings.parse(JSON.parse(await downloaded(page, 'Export JSON')));
  expect(exported.findings.slice(0, findings.length).map(({ id, stage }) => [id, stage])).toEqual(
    findings.map(({ finding, stage }) => [finding, stage]),
  );
  expect(findings.length).toBeGreaterThanOrEqual(3);
});

test('the toolbar button shows the verdict, tries an unknown address, and says why when it cannot', async ({
  page,
  extension,
  recorded,
}) => {
  // A page of the extension's own can see into its popup.
  const inside = await extension.context.newPage();
  await inside.goto(extension.url('help.html'));
  const devtools = await extension.context.browser().newBrowserCDPSession();
  async function expectPopup(says: RegExp) {
    await page.bringToFront();
    const { targetInfos } = await devtools.send('Target.getTargets', { filter: [{ type: 'tab' }] });
    const { targetId } = targetInfos.findLast(({ url }) => url === page.url());
    await devtools.send('Extensions.triggerAction', { id: extension.extensionId, targetId });
    const popup = 'chrome.extension.getViews({ type: "popup" })[0]';
    await expect.poll(() => inside.evaluate(`${popup}?.document.body?.textContent ?? ''`)).toMatch(says);
    await inside.evaluate(`${popup}.close()`);
  }

  await visit(page, recorded.named + stagePath('4.0'));
  await expectPopup(/Warning.*Skew\. One task read/);
  expect(
    await inside.evaluate(
      'chrome.tabs.query({ active: true }).then((tabs) => Promise.all(tabs.map(({ id }) => chrome.action.getBadgeText({ tabId: id }))))',
    ),
  ).toContain('!');

  recorded.intercept = (request, response) => {
    if (request.url === '/vendor/view?page=7') request.url = stagePath('4.0');
    const html = {
      '/wiki': '<h1>Wiki</h1>',
      '/shs/': barePage('History Server'),
      '/history/app-1/jobs/': barePage('Not Found'),
    }[request.url];
    return html && response.writeHead(200, { 'content-type': 'text/html' }).end(html);
  };
  await page.goto(`${recorded.named}/vendor/view?page=7`);
  await expect(page.locator('#stagelight')).toHaveCount(0);
  await expectPopup(/Skew\. One task read/);
  expect((await readPanel(page)).verdict).toBe('warning');

  await page.goto(`${recorded.named}/SQL/`);
  await expectPopup(/nothing to judge/);
  await page.goto(`${recorded.named}/wiki`);
  await expectPopup(/not a Spark UI page/);
  await page.goto(`${recorded.named}/shs/`);
  await expectPopup(/History Server’s list of applications/);
  await page.goto(`${recorded.named}/history/app-1/jobs/`);
  await expectPopup(/Spark did not find this application/);
  await page.goto('chrome://version/');
  await expectPopup(/does not let an extension read this page/);
});

test('“Copied” goes with the snippet that was copied, and a good average is not praised beside an alarm', async ({
  page,
  recorded,
}) => {
  await visit(page, recorded.named + stagePath('4.0'));
  const button = page.locator('#stagelight .copy').first();
  await button.click();
  await expect(button).toHaveText('Copied');
  await page.getByRole('tab', { name: 'SQL' }).first().click();
  expect(await button.textContent()).toBe('Copy');
  await expect(page.locator('#stagelight .gauge')).toHaveClass(/idle/);
});

test('the keyboard keeps its place when “Examine more” goes', async ({ page, recorded }) => {
  recorded.intercept = ({ url }, response) => url.includes('stages/4/0/taskList') && response.writeHead(500).end();
  await visit(page, `${recorded.named}/stages/`);
  recorded.intercept = undefined;
  const more = page.getByRole('button', { name: 'Examine more' });
  await more.press('Enter');
  await expect(more).toHaveCount(0);
  await expect(page.locator('#stagelight p', { hasText: /Examined \d+ of/ })).toBeFocused();
});

test('every alarm on the Jobs page is on its job’s, its query’s and its stage’s page too', async ({
  page,
  recorded,
}) => {
  const { opened, wrong } = await walkAlarms(page, `${recorded.origin}/`);
  expect([opened.length, wrong]).toEqual([9, []]);
});
