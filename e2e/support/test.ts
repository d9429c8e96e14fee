// Playwright's `test`, with a browser that has the built extension. An error thrown by the extension fails the test.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { test as base, expect, type Frame, type Page } from '@playwright/test';
import { readRecording, serveRecording } from '../../demo/recording.ts';
import { type Browser, openBrowser } from '../../src/cli/browser.ts';
import { readPanel, type Shown } from '../../src/cli/read-panel.ts';
import { type Relay, startProxy } from './proxy.ts';

export { expect };

interface Extension extends Browser {
  url(path: string): string;
}

export const test = base.extend<{ recorded: Relay }, { extension: Extension }>({
  extension: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      const args = ['--host-resolver-rules=MAP *.test 127.0.0.1'];
      // Far from the driver's time zone, on purpose.
      const browser = await openBrowser({ headless: true, args, timezoneId: 'Pacific/Auckland' });
      const { context, extensionId } = browser;
      await use({
        ...browser,
        url: (path) => `chrome-extension://${extensionId}/${path}`,
      });
      await context.close();
    },
    { scope: 'worker' },
  ],
  page: async ({ extension: { context, url } }, use) => {
    const errors: string[] = [];
    const collect = (thrown: { error(): Error }): void => {
      const { stack = '' } = thrown.error();
      if (stack.includes('chrome-extension://')) errors.push(stack);
    };
    context.on('weberror', collect);
    const before = context.pages();
    const page = await context.newPage();
    await page.goto(url('help.html'));
    await page.evaluate('Promise.all([chrome.storage.local.clear(), chrome.storage.session.clear()])');
    await use(page);
    for (const opened of context.pages()) if (!before.includes(opened)) await opened.close();
    context.off('weberror', collect);
    expect(errors).toEqual([]);
  },
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  recorded: async ({}, use) => {
    const server = await serveRecording(readRecording('4.1-live'));
    const relay = await startProxy(server.origin);
    await use(relay);
    await Promise.all([relay.stop(), server.stop()]);
  },
});

export async function visit(page: Page, url: string): Promise<Shown> {
  await page.goto(url, { waitUntil: 'domcontentloaded' });
  return readPanel(page);
}

export const stagePath = (key: string): string => `/stages/stage/?id=${key.replace('.', '&attempt=')}`;

/** Pictures to look at, at both widths; they land in screenshots/tests. */
export async function photograph(page: Page, name: string): Promise<void> {
  for (const width of [1024, 1440]) {
    await page.setViewportSize({ width, height: 900 });
    const spill = await page.locator('#stagelight .panel').evaluate((panel) => panel.scrollWidth - panel.clientWidth);
    expect(spill, `the panel's overflow at ${width} pixels`).toBeLessThanOrEqual(0);
    await page.screenshot({ path: `screenshots/tests/${name}-${width}.png` });
  }
}

/** What a click on a Copy button puts on the clipboard, read back by pasting it. */
export async function copied(page: Page, name: string): Promise<string> {
  await page.getByRole('button', { name, exact: true }).first().click();
  const box = await page.evaluateHandle(() => document.body.appendChild(document.createElement('textarea')));
  await box.focus();
  await page.keyboard.press('ControlOrMeta+V');
  return box.evaluate((area) => {
    area.remove();
    return area.value;
  });
}

/** axe-core's violations within `selector`. */
export async function violations(
  page: Page | Frame,
  selector: string | { fromShadowDom: string[] },
): Promise<string[]> {
  await page.evaluate(createRequire(import.meta.url)('axe-core').source);
  const { violations: found } = await page.evaluate<{ violations: { id: string; nodes: { html: string }[] }[] }>(
    `axe.run(${JSON.stringify(selector)}, { iframes: false })`,
  );
  return found.map(({ id, nodes }) => `${id}: ${nodes[0]?.html}`);
}

export async function downloaded(page: Page, button: string): Promise<string> {
  const [file] = await Promise.all([page.waitForEvent('download'), page.getByRole('button', { name: button }).click()]);
  return readFileSync(await file.path(), 'utf8');
}

export async function upload(page: Page, button: string, buffer: Buffer): Promise<void> {
  const [chooser] = await Promise.all([
    page.waitForEvent('filechooser'),
    page.getByRole('button', { name: button }).click(),
  ]);
  await chooser.setFiles({ name: 'file.json', mimeType: 'application/json', buffer });
}
