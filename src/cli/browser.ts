import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { type BrowserContext, chromium } from 'playwright-core';
import { causeOf } from '../lib/errors.ts';
import { UserError } from '../node/errors.ts';
import { EXTENSION_DIRECTORY } from '../node/paths.ts';
import { aptInstall, findProgram, isRoot, runVisibly, scratchDirectory } from '../node/programs.ts';

const BROWSERS = [
  'chromium',
  'chromium-browser',
  'google-chrome',
  'google-chrome-stable',
  'microsoft-edge',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
];

function playwrightInstall(): boolean {
  const cli = join(dirname(createRequire(import.meta.url).resolve('playwright-core/package.json')), 'cli.js');
  return runVisibly(process.execPath, [cli, 'install', '--no-shell', 'chromium']);
}

/** A browser that can load the extension; installs one if there is none. */
export function obtainChromium(): string {
  const named = process.env.CHROMIUM;
  const find = (): string | undefined =>
    named ? findProgram(named) : findProgram(...BROWSERS, chromium.executablePath());
  if (named && !find()) throw new UserError(`CHROMIUM is ${named}, which is not a program that can be run.`);
  if (!find()) {
    console.error('No Chromium, Chrome or Edge was found; installing Chromium…');
    if (!aptInstall('chromium', 'fonts-liberation')) playwrightInstall();
  }
  const path = find();
  if (!path)
    throw new UserError('No browser could be found or installed. Install Chromium, or set CHROMIUM to its path.');
  return path;
}

export const hasDisplay = (): boolean =>
  process.platform !== 'linux' || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);

export interface Browser {
  context: BrowserContext;
  extensionId: string;
}

export interface BrowserOptions {
  headless: boolean;
  args?: string[];
  /** False opens the browser without Stagelight, for a comparison. */
  extension?: boolean;
  timezoneId?: string;
}

/** Opens a browser with a new profile and the built extension. */
export async function openBrowser({
  headless,
  args = [],
  extension = true,
  timezoneId,
}: BrowserOptions): Promise<Browser> {
  const executablePath = obtainChromium();
  try {
    const context = await chromium.launchPersistentContext(scratchDirectory('profile'), {
      executablePath,
      headless,
      timezoneId,
      viewport: headless ? { width: 1440, height: 900 } : null,
      chromiumSandbox: !isRoot(),
      // The command stops everything itself, in order.
      handleSIGINT: false,
      handleSIGTERM: false,
      handleSIGHUP: false,
      // Branded Chrome ignores --load-extension, so the extension is loaded through DevTools.
      ignoreDefaultArgs: ['--disable-extensions'],
      // A browser refuses port 4045 by itself, and that is the sixth Spark on a host.
      args: ['--enable-unsafe-extension-debugging', '--explicitly-allowed-ports=4045', ...args],
    });
    const devtools = extension ? await context.browser()?.newBrowserCDPSession() : undefined;
    const loaded = await devtools?.send('Extensions.loadUnpacked', { path: EXTENSION_DIRECTORY });
    return { context, extensionId: loaded?.id ?? '' };
  } catch (error) {
    throw new UserError(
      `${executablePath} could not be started with the extension: ${causeOf(error).split('\n').slice(0, 6).join('\n')}`,
    );
  }
}
