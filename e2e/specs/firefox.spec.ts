// The main job in Firefox, on plain http and a host that is not localhost.
import puppeteer from 'puppeteer-core';
import { EXTENSION_DIRECTORY } from '../../src/node/paths.ts';
import { obtainFirefox } from '../support/needs.ts';
import { expect, stagePath, test } from '../support/test.ts';

test('Firefox gives the verdicts, copies a fix, and pins a run', async ({ recorded }) => {
  const executablePath = obtainFirefox();
  test.skip(!executablePath, 'Firefox is missing.');
  const firefox = await puppeteer.launch({
    browser: 'firefox',
    executablePath,
    extraPrefsFirefox: { 'network.dns.localDomains': 'spark.test' },
  });
  try {
    await firefox.installExtension(EXTENSION_DIRECTORY);
    const page = await firefox.newPage();
    await page.setViewport({ width: 1440, height: 1100 });
    async function findingsAt(path: string) {
      await page.goto(recorded.named + path);
      await page.waitForSelector('#stagelight[data-state="ready"]');
      expect(await page.$('#stagelight >>> [data-problems]')).toBeNull();
      return page.$$eval('#stagelight >>> [data-severity="warning"]', (all) =>
        all.map(({ dataset }) => dataset.finding).sort(),
      );
    }
    // Answers this long are read by the background worker.
    recorded.rewrite = (body, url) => (url.includes('/api/') ? body.padStart(500_000) : body);
    expect(await findingsAt('/stages/')).toEqual(['large-partitions', 'skew', 'tiny-partitions']);
    recorded.rewrite = undefined;
    expect(await page.$eval('[data-stagelight-stage="4.0"]', (badge) => badge.textContent)).toBe('Skew');
    expect(await findingsAt('/SQL/execution/?id=1')).toEqual(['skew']);
    expect(await findingsAt(stagePath('4.0'))).toEqual(['skew']);

    await page.click('#stagelight >>> .copy');
    const box = await page.evaluateHandle(() => document.body.appendChild(document.createElement('textarea')));
    await box.focus();
    await page.keyboard.down('Control');
    await page.keyboard.press('v');
    await page.keyboard.up('Control');
    expect(await box.evaluate(({ value }) => value)).toContain('spark.sql.adaptive.enabled');

    await page.click('#stagelight >>> .tools button');
    await page.waitForSelector('#stagelight >>> iframe');
    expect(await page.$eval('#stagelight >>> .tools', ({ textContent }) => textContent)).toContain('Pinned 13 stages.');
    await new Promise((resume) => setTimeout(resume, 1500));
    await page.screenshot({ path: 'screenshots/tests/firefox.png' });
  } finally {
    await firefox.close();
  }
});
