// `npm start`: a browser with the extension, on the user's Spark, on an event log or on a demo.

import { statSync } from 'node:fs';
import type { BrowserContext } from 'playwright-core';
import { startDemo } from '../../demo/demo.ts';
import { locate } from '../library/locate.ts';
import { logsAt } from '../library/log-files.ts';
import { pathIn } from '../library/target.ts';
import { UserError } from '../node/errors.ts';
import { hasDisplay, obtainChromium, openBrowser } from './browser.ts';
import { tour, tourLog } from './tour.ts';

async function untilClosed(context: BrowserContext): Promise<void> {
  console.error('Stagelight is running. Close the browser, or press Ctrl+C, to stop.');
  await context.waitForEvent('close', { timeout: 0 });
}

async function openLog(path: string): Promise<void> {
  if (path === '-') throw new UserError('Only stagelight report reads standard input.');
  const { logs } = await logsAt(path);
  const headless = !hasDisplay();
  if (headless && logs.length > 1)
    throw new UserError(`${path} holds ${logs.length} logs. Give one of them, or rank them with stagelight report.`);
  const { context, extensionId } = await openBrowser({ headless });
  try {
    const page = context.pages()[0] ?? (await context.newPage());
    await page.goto(`chrome-extension://${extensionId}/log.html`);
    // The page is handed the files, and reads them itself.
    await page.locator(`input[name=${statSync(path).isDirectory() ? 'folder' : 'file'}]`).setInputFiles(path);
    await (headless ? tourLog(page) : untilClosed(context));
  } finally {
    await context.close();
  }
}

export async function open(address: string | undefined, recorded: boolean): Promise<void> {
  const path = address === undefined ? undefined : pathIn(address);
  if (path !== undefined) return openLog(path);
  const given = address === undefined ? undefined : await locate(address);
  obtainChromium();
  const demo = given ? undefined : await startDemo(recorded);
  const { url, panelUrl } = given ?? { url: `${demo?.origin}/jobs/`, panelUrl: `${demo?.origin}/jobs/` };
  const headless = !hasDisplay();
  const { context } = await openBrowser({ headless });
  try {
    const page = context.pages()[0] ?? (await context.newPage());
    if (!headless) {
      await page.goto(url, { waitUntil: 'commit' });
      await untilClosed(context);
    } else if (panelUrl) {
      await tour(page, panelUrl);
    } else {
      console.log('That is a Spark page, but it leads to no application to judge.');
    }
  } finally {
    await context.close();
    await demo?.stop();
  }
}
