import { readFileSync } from 'node:fs';
import { alarmsOf, readPanel } from '../../src/cli/read-panel.ts';
import { MIB } from '../../src/lib/units.ts';
import { downloaded, expect, photograph, stagePath, test, upload, violations, visit } from '../support/test.ts';

const PINS_V1 = readFileSync(new URL('../../src/formats/fixtures/pins-v1.json', import.meta.url));

async function openOptions({ context, url }) {
  const options = await context.newPage();
  await options.goto(url('options.html'));
  options.on('dialog', (dialog) => dialog.accept());
  return options;
}

async function enter(field, value: string) {
  await field.fill(value);
  await field.blur();
}

const stored = (options, key) => options.evaluate(`chrome.storage.local.get(${JSON.stringify(key)})`);

test('a change reaches an open tab at once, with no new request', async ({ page, extension, recorded }) => {
  await visit(page, recorded.named + stagePath('4.0'));
  const requests = recorded.ours().length;
  const options = await openOptions(extension);
  await options.screenshot({ path: 'screenshots/tests/options.png', fullPage: true });
  await options.getByLabel('Snippet language').selectOption('sql');
  await expect(page.getByRole('tab', { name: 'SQL' }).first()).toHaveAttribute('aria-selected', 'true');
  await enter(options.getByLabel('Skew ratio'), '500');
  await expect(page.locator('#stagelight')).toHaveAttribute('data-verdict', 'ok');
  await options.getByRole('button', { name: 'Reset to defaults' }).click();
  await expect(page.locator('[data-finding="skew"]')).toHaveCount(1);
  await options.getByRole('checkbox', { name: /^Skew/ }).uncheck();
  await expect(page.locator('[data-check="skew"]')).toContainText('Turned off');
  await expect(page.locator('.headline')).toContainText('the rules that are turned on found nothing');
  expect(recorded.ours()).toHaveLength(requests);

  await enter(options.getByLabel('Sites to stay off'), `${recorded.named}/jobs/?token=secret`);
  await expect(page.locator('#stagelight')).toHaveCount(0);
  expect(JSON.stringify(await stored(options, 'settings'))).not.toContain('secret');
  await page.reload({ waitUntil: 'networkidle' });
  expect(recorded.ours()).toHaveLength(requests);
  await enter(options.getByLabel('Sites to stay off'), '');
  expect((await readPanel(page)).state).toBe('ready');
});

test('a contradictory value is refused beside its field, and not stored', async ({ page, extension }) => {
  await page.goto(extension.url('options.html'));
  const field = page.getByLabel('Too large, over');
  await field.fill('100');
  await field.press('Enter');
  await expect(field).toHaveAccessibleDescription(/cannot be below the end of the right size/);
  await expect(field).toHaveAttribute('aria-invalid', 'true');
  expect(await stored(page, 'settings')).toEqual({});
  expect(await violations(page, 'html')).toEqual([]);
  await field.pressSequentially('0\n');
  await expect(page.getByRole('status').first()).toHaveText('Saved.');
  await expect(field).toBeFocused();
});

test('a value is saved only when it is complete, and a refused one blocks no other', async ({ page, extension }) => {
  await page.goto(extension.url('options.html'));
  const [target, sites, ratio] = ['Target size for fixes', 'Sites to stay off', 'Skew ratio'].map((label) =>
    page.getByLabel(label),
  );
  for (const [field, text] of [
    [target, '1024'],
    [sites, '127.0.0.*'],
    [ratio, '5'],
  ] as const) {
    await field.selectText();
    await field.pressSequentially(text);
    await field.blur();
  }
  await expect(target).toHaveAccessibleDescription(/Not saved. The target must lie within the right size/);
  await expect(sites).toHaveAccessibleDescription(/Not saved. “127.0.0.\*” is not a host/);
  await expect(page.getByRole('status').first()).toHaveText('Saved, but 2 marked fields are not saved.');
  expect((await stored(page, 'settings')).settings).toMatchObject({
    limits: { targetBytes: 150 * MIB, skewRatio: 5 },
    sitesOff: [],
  });
  await page.screenshot({ path: 'screenshots/tests/options-refused.png', fullPage: true });

  await enter(page.getByLabel('Right size, up to'), '2048');
  await enter(page.getByLabel('Too large, over'), '4096');
  await expect(target).toHaveAttribute('aria-invalid', 'false');
  await expect.poll(async () => (await stored(page, 'settings')).settings.limits.targetBytes).toBe(1024 * MIB);
});

test('a reset or an import asks before it drops a site, and can be undone', async ({ page, extension }) => {
  await page.goto(extension.url('options.html'));
  const defaults = Buffer.from(await downloaded(page, 'Export settings'));
  const [sites, status] = [page.getByLabel('Sites to stay off'), page.getByRole('status').first()];
  await enter(sites, 'prod.example.com');
  await expect(status).toHaveText('Saved.');
  for (const replace of [
    () => page.getByRole('button', { name: 'Reset to defaults' }).click(),
    () => upload(page, 'Import settings', defaults),
  ]) {
    const asked: string[] = [];
    page.once('dialog', (dialog) => asked.push(dialog.message()) && dialog.dismiss());
    await replace();
    await expect(status).toHaveText('Nothing was changed.');
    expect(asked).toEqual([expect.stringContaining('prod.example.com')]);
    await expect(sites).toHaveValue('prod.example.com');

    page.once('dialog', (dialog) => dialog.accept());
    await replace();
    await expect(sites).toHaveValue('');
    await page.getByRole('button', { name: 'Undo' }).click();
    await expect(sites).toHaveValue('prod.example.com');
    expect((await stored(page, 'settings')).settings.sitesOff).toEqual(['prod.example.com']);
  }
});

test('a double click pins once, and the question before deleting names the run', async ({
  page,
  extension,
  recorded,
}) => {
  await visit(page, `${recorded.named}/stages/`);
  // With every stage already read, a pin is done before the second click.
  await page.getByRole('button', { name: 'Compare with a baseline' }).click();
  await expect(page.frameLocator('#stagelight iframe').locator('main')).toContainText('Nothing is pinned');
  await page.getByRole('button', { name: 'Pin as baseline' }).dblclick({ delay: 100 });
  await expect(page.frameLocator('#stagelight iframe').locator('main')).toContainText('That is this run');
  await expect(page.locator('.tools')).toContainText('Pinned 13 stages.');
  const options = await openOptions(extension);
  await expect(options.getByRole('button', { name: /^Delete/ })).toHaveCount(1);
  const [dialog] = await Promise.all([
    options.waitForEvent('dialog'),
    options.getByRole('button', { name: /^Delete/ }).click(),
  ]);
  expect(dialog.message()).toMatch(/^Delete Stagelight demo \(local-\d+\), pinned .*\d{4}/);
});

test('a rule’s explanation gives the user’s limits', async ({ page, extension }) => {
  const options = await openOptions(extension);
  await enter(options.getByLabel('Skew ratio'), '7');
  await enter(options.getByLabel('Too large, over'), '2048');
  await options.getByRole('checkbox', { name: /^Spill/ }).uncheck();
  await page.goto(extension.url('help.html'));
  await expect(page.locator('#skew')).toContainText('the skew ratio (7)');
  await expect(page.locator('#large-partitions')).toContainText('limit (2 GiB)');
  await expect(page.locator('#spill')).toContainText('turned this rule off');
  await expect(page.locator('main')).not.toContainText(/\{\w+\}/);
});

test('the baseline that is picked holds on the next page, and other settings do not fix a run', async ({
  page,
  extension,
  recorded,
}) => {
  await visit(page, `${recorded.named}/jobs/`);
  await page.getByRole('button', { name: 'Pin as baseline' }).click();
  const frame = page.frameLocator('#stagelight iframe');
  await expect(frame.locator('[data-outcome]')).toContainText('That is this run');
  const options = await openOptions(extension);
  const file = JSON.parse(await downloaded(options, 'Export all runs'));
  const [{ run, pinnedAt }] = file.pins;
  const pins = [
    { id: 'attempt', pinnedAt: pinnedAt - 1, run: { ...run, startedAt: run.startedAt - 60_000 } },
    { id: 'dated', pinnedAt: pinnedAt - 2, run: { ...run, appId: 'yesterday', name: `${run.name} 2026-12-24` } },
  ];
  await upload(options, 'Import runs', Buffer.from(JSON.stringify({ ...file, pins })));
  await expect(frame.getByRole('combobox')).toHaveValue('attempt');
  await expect(frame.locator('[data-outcome]')).toContainText('About the same time.');
  await frame.getByRole('combobox').selectOption('dated');
  await expect(frame.locator('main')).not.toContainText('another application');

  await visit(page, recorded.named + stagePath('4.0'));
  await expect(frame.getByRole('combobox')).toHaveValue('dated');
  await expect(frame.locator('[data-match="4.0 4.0"]')).toContainText('Still there: Skew');
  await enter(options.getByLabel('Skew ratio'), '500');
  await expect(page.locator('#stagelight')).toHaveAttribute('data-verdict', 'ok');
  for (const path of [stagePath('4.0'), '/stages/']) {
    await visit(page, recorded.named + path);
    await expect(frame.locator('[data-outcome]')).toContainText('both runs are judged by the defaults');
    await expect(frame.locator('main')).not.toContainText(/Gone|New/);
  }
});

test('settings go out to a file and come back', async ({ page, extension }) => {
  await page.goto(extension.url('options.html'));
  await enter(page.getByLabel('Target size for fixes'), '200');
  await expect(page.getByRole('status').first()).toHaveText('Saved.');
  const file = await downloaded(page, 'Export settings');
  await page.getByRole('button', { name: 'Reset to defaults' }).click();
  await expect(page.getByLabel('Target size for fixes')).toHaveValue('150');
  await upload(page, 'Import settings', Buffer.from(`\ufeff${file}`, 'utf16le'));
  await expect(page.getByLabel('Target size for fixes')).toHaveValue('200');
  await upload(page, 'Import settings', PINS_V1);
  await expect(page.getByRole('status').first()).toContainText('This is not Stagelight’s settings');
  await expect(page.getByLabel('Target size for fixes')).toHaveValue('200');
});

test('damaged settings fall back with a notice, and are not overwritten', async ({ page, extension, recorded }) => {
  const options = await openOptions(extension);
  const damaged = { settings: { format: 'stagelight-settings', version: 1, limits: 'lost' } };
  await options.evaluate(`chrome.storage.local.set(${JSON.stringify(damaged)})`);
  expect(alarmsOf(await visit(page, recorded.named + stagePath('4.0')))[0].finding).toBe('skew');
  await expect(page.locator('[data-damage]')).toContainText('limits is missing or wrong');
  await expect(options.getByRole('alert')).toContainText('limits is missing or wrong');
  await enter(options.getByLabel('Skew ratio'), '4');
  await expect(options.getByRole('status').first()).toContainText('Not saved');
  expect(await stored(options, 'settings')).toEqual(damaged);

  const sitesOff = [new URL(recorded.named).hostname];
  await options.evaluate(
    `chrome.storage.local.set(${JSON.stringify({ settings: { ...damaged.settings, sitesOff } })})`,
  );
  await expect(page.locator('#stagelight')).toHaveCount(0);
});

test('two tabs that pin one run at once leave one pin; runs are exported, deleted and imported', async ({
  page,
  extension,
  recorded,
}) => {
  const second = await extension.context.newPage();
  await Promise.all([visit(page, `${recorded.named}/stages/`), visit(second, recorded.named + stagePath('4.0'))]);
  await Promise.all([page, second].map((tab) => tab.getByRole('button', { name: 'Pin as baseline' }).click()));
  for (const tab of [page, second]) await expect(tab.locator('.tools')).toContainText('Pinned 13 stages.');
  const options = await openOptions(extension);
  await expect(options.getByRole('row', { name: /Stagelight demo/ })).toHaveCount(1);
  await upload(options, 'Import runs', PINS_V1);
  await expect(options.getByRole('row', { name: /Stagelight demo/ })).toHaveCount(2);
  expect(await violations(options, 'html')).toEqual([]);

  const file = await downloaded(options, 'Export all runs');
  await options
    .getByRole('button', { name: /^Delete/ })
    .first()
    .click();
  await expect(options.getByRole('row', { name: /Stagelight demo/ })).toHaveCount(1);
  await upload(options, 'Import runs', Buffer.from(file));
  await expect(options.getByRole('status').last()).toHaveText('Imported 1 run; 1 already here.');
  expect(JSON.parse(await downloaded(options, 'Export all runs'))).toEqual(JSON.parse(file));

  const before = await stored(options, null);
  for (const [bad, says] of [
    [file.slice(0, 900), 'cut off'],
    [file.replace(/"version": \d+/, '"version": 99'), 'newer Stagelight'],
    [file.replace('"tasks":', '"task":'), 'pins.0.run.stages.0.tasks is missing or wrong'],
  ]) {
    await upload(options, 'Import runs', Buffer.from(bad));
    await expect(options.getByRole('status').last()).toContainText(says);
  }
  expect(await stored(options, null)).toEqual(before);
});

test('full storage refuses a pin aloud, and keeps the others', async ({ page, extension, recorded }) => {
  const options = await openOptions(extension);
  await upload(options, 'Import runs', PINS_V1);
  await expect(options.getByRole('status').last()).toHaveText('Imported 1 run.');
  await options.evaluate(
    `chrome.storage.local.getBytesInUse().then((used) => chrome.storage.local.set({ filler: 'x'.repeat(chrome.storage.local.QUOTA_BYTES - used - 500) }))`,
  );
  await visit(page, `${recorded.named}/stages/`);
  await page.getByRole('button', { name: 'Pin as baseline' }).click();
  await expect(page.locator('.tools')).toContainText('storage is full');
  await expect(options.getByRole('button', { name: /^Delete/ })).toHaveCount(1);
});

test('a page can neither read pinned runs nor pin by itself', async ({ page, extension, recorded }) => {
  const options = await openOptions(extension);
  await upload(
    options,
    'Import runs',
    Buffer.from(PINS_V1.toString().replace(/"name": "[^"]*"/, '"name": "Confidential"')),
  );
  await visit(page, `${recorded.named}/stages/`);
  await page.evaluate('window.heard = []; addEventListener("message", ({ data }) => heard.push(data))');
  await page.getByRole('button', { name: 'Pin as baseline' }).evaluate((button) => button.click());
  await page.getByRole('button', { name: 'Compare with a baseline' }).click();
  await expect(page.frameLocator('#stagelight iframe').getByRole('combobox')).toContainText('Confidential');
  const reach = await page.locator('#stagelight iframe').evaluate((frame) => ({
    inside: frame.contentDocument,
    around: (document.documentElement.outerHTML + frame.getRootNode().innerHTML).includes('Confidential'),
    heard: window.heard,
  }));
  expect(reach).toEqual({ inside: null, around: false, heard: [] });
  await expect(options.getByRole('button', { name: /^Delete/ })).toHaveCount(1);
  await photograph(page, 'other-baseline');
});
