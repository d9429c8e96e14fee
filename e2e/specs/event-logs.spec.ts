// Event logs in the command and in the extension's page, on logs that real Spark wrote.

import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Page } from '@playwright/test';
import { unzipSync } from 'fflate';
import { readPanel } from '../../src/cli/read-panel.ts';
import { EXTENSION_DIRECTORY, ROOT } from '../../src/node/paths.ts';
import { scratchDirectory } from '../../src/node/programs.ts';
import { FIXTURES, SAMPLE_LOG, sampleText, written } from '../../src/sources/event-log/testing/files.ts';
import { run, stagelight } from '../support/command.ts';
import { startHistoryServer } from '../support/history-server.ts';
import { sparkForTests } from '../support/needs.ts';
import { downloaded, expect, photograph, test, violations, visit } from '../support/test.ts';

const COMMAND = join(ROOT, 'build', 'stagelight.js');
const SKEW = { finding: 'skew', severity: 'critical', stage: '4.0' };

function saved(name: string, content: string | Uint8Array, folder = scratchDirectory('logs')): string {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

function rollingFolder(): string {
  const folder = scratchDirectory('rolling');
  for (const [name, bytes] of Object.entries(unzipSync(written('download.zip'))))
    if (!name.endsWith('/')) saved(name, bytes, folder);
  return join(folder, 'eventlog_v2_orders');
}

const piped = (file: string) =>
  run('sh', ['-c', 'cat "$0" | "$1" "$2" report - --json', file, process.execPath, COMMAND]);

test.describe('the command', () => {
  test('gives one report for a file, a folder, a zip and a pipe', async () => {
    const { code, out } = await stagelight('report', SAMPLE_LOG, '--json', '--fail-on', 'critical');
    expect(code).toBe(1);
    expect(JSON.parse(out).causes[0]).toMatchObject({ id: 'skew', stage: '4.0' });
    const zip = join(FIXTURES, 'download.zip');
    for (const path of [rollingFolder(), zip]) expect((await stagelight('report', path, '--json')).out).toBe(out);
    // A pipe is decompressed on the second thread.
    for (const path of [SAMPLE_LOG, join(FIXTURES, 'orders.lz4'), zip, saved('plain', await sampleText())])
      expect(await piped(path)).toEqual({ code: 0, out, err: '' });
  });

  test('names what is wrong with its input, and never passes a gate on it', async () => {
    const cut = await piped(saved('cut', written('orders.zstd').subarray(0, 20_000)));
    expect(JSON.parse(cut.out)).toMatchObject({
      verdict: 'unknown',
      problems: expect.arrayContaining([expect.stringContaining('Standard input is cut short')]),
    });
    expect((await stagelight('report', join(FIXTURES, 'running.zstd.inprogress'), '--fail-on', 'warning')).code).toBe(
      3,
    );
    for (const [args, said] of [
      [['package.json'], 'package.json is not a Spark event log'],
      [['./no-such-log'], './no-such-log: no such file'],
      [['s3://bucket/log'], 'piped in'],
      [[scratchDirectory('empty')], 'holds no event log'],
      [[FIXTURES, '--pin', 'unwritten.json'], 'take one log'],
    ] as const)
      expect(await stagelight('report', ...args)).toEqual({ code: 2, out: '', err: expect.stringContaining(said) });
  });

  test('ranks a folder of many logs, worst first', async () => {
    const folder = dirname(saved('notes.txt', 'Hello'));
    saved('a|running', written('running.zstd.inprogress'), folder);
    saved('b', written('orders.lzf'), folder);
    expect((await stagelight('report', folder, '--fail-on', 'critical')).code).toBe(3);
    saved('c', written('orders.snappy'), folder);
    const { code, out } = await stagelight('report', folder, '--fail-on', 'critical');
    expect(code).toBe(1);
    expect(out.split('\n').slice(8, 13)).toEqual([
      expect.stringMatching(/^\| Critical \| Nightly orders .* Skew in stage 4.0 .*\/c \|$/),
      expect.stringMatching(/^\| Unknown .*has no end.*a\\\|running \|$/),
      expect.stringMatching(/^\| Unknown .*lzf/),
      '',
      expect.stringMatching(/^Not event logs: .*notes.txt/),
    ]);
    const { logs } = JSON.parse((await stagelight('report', folder, '--json')).out);
    expect(logs).toMatchObject([
      { verdict: 'critical', report: { version: 1 } },
      { verdict: 'unknown' },
      { error: expect.any(String) },
    ]);
  });

  test('opens a log in the extension’s page', async () => {
    const { code, out } = await run(process.execPath, [COMMAND, rollingFolder()], scratchDirectory('tour'));
    expect(code).toBe(0);
    expect(out).toContain('stage 4.0  critical  skew');
  });

  test('saves the view as one redacted page, which asks for nothing', async ({ page }) => {
    const hostile = 'password=hunter2 </script></pre><img src=//spark.test/x><!--';
    const log = saved(
      'log',
      (await sampleText()).replaceAll('Nightly orders', hostile).replaceAll('Count orders by day', hostile),
    );
    const html = join(dirname(log), 'ticket.html');
    expect((await stagelight('report', log, '--html', html)).code).toBe(0);
    expect(readFileSync(html, 'utf8')).not.toContain('hunter2');
    const asked: string[] = [];
    page.on('request', (request) => asked.push(request.url()));
    expect((await visit(page, pathToFileURL(html).href)).findings[0]).toMatchObject(SKEW);
    await expect(page.getByRole('heading', { level: 1 })).toHaveText(hostile.replace('hunter2', '…'));
    await page.getByRole('button', { name: 'Stage 4', exact: true }).click();
    await page.getByRole('tab', { name: 'Scala' }).first().click();
    await expect(page.locator('[data-fix=scala]').first()).toBeVisible();
    await expect(page.getByRole('button', { name: 'Pin as baseline' })).toBeHidden();
    await photograph(page, 'log-saved');
    expect(asked).toEqual([pathToFileURL(html).href]);
  });
});

test.describe('the page', () => {
  /** As a drag from the desktop, which alone carries folders. */
  async function drop(page: Page, ...files: string[]): Promise<void> {
    const devtools = await page.context().newCDPSession(page);
    for (const type of ['dragEnter', 'dragOver', 'drop'] as const)
      await devtools.send('Input.dispatchDragEvent', {
        type,
        x: 300,
        y: 40,
        data: { items: [], files, dragOperationsMask: 1 },
      });
  }

  test('is reached from the toolbar, and judges, charts, exports and pins a dropped folder', async ({
    page: popup,
    extension,
  }) => {
    await popup.goto(extension.url('popup.html'));
    const [page] = await Promise.all([
      popup.waitForEvent('popup'),
      popup.getByRole('link', { name: 'Open an event log' }).click(),
    ]);
    await page.getByRole('button', { name: 'Choose a file' }).waitFor();
    await page.screenshot({ path: 'screenshots/tests/log-empty.png' });
    expect(await violations(page, 'main')).toEqual([]);
    const asked: string[] = [];
    page.on('request', (request) => asked.push(request.url()));
    await drop(page, rollingFolder());
    expect((await readPanel(page)).findings[0]).toMatchObject(SKEW);
    await expect(page.locator('[data-time=few-tasks]')).toBeVisible();
    expect(await downloaded(page, 'Export JSON')).toBe((await stagelight('report', SAMPLE_LOG, '--json')).out);

    await page.getByRole('button', { name: 'Stage 2', exact: true }).click();
    await expect(page.locator('[id="line-2.0"] .metrics')).toBeVisible();
    await expect(page.locator('[data-stagelight-stage="2.0"]')).toHaveAttribute('data-verdict', 'ok');
    await page.getByRole('button', { name: 'Pin as baseline' }).click();
    await expect(page.frameLocator('#stagelight iframe').getByText('That is this run')).toBeVisible();
    await photograph(page, 'log');
    expect(await violations(page, 'main')).toEqual([]);
    expect(asked.filter((url) => !/^(chrome-extension|data|blob):/.test(url))).toEqual([]);
  });

  test('reads each codec, and says why it cannot read a file', async ({ page, extension }) => {
    await page.goto(extension.url('log.html'));
    for (const name of ['orders.lz4', 'orders.snappy', 'download.zip']) {
      await page.reload();
      await page.locator('input[name=file]').setInputFiles(join(FIXTURES, name));
      expect(await readPanel(page)).toMatchObject({ verdict: 'critical', problems: '' });
    }
    await drop(page, join(ROOT, 'package.json'));
    await expect(page.getByRole('alert')).toContainText('package.json is not a Spark event log');
  });

  test('shows its progress, and can be cancelled', async ({ page, extension }) => {
    await page.goto(extension.url('log.html'));
    // Four gigabytes, which are one small blob over and over.
    await page.evaluate(
      async (start) => {
        const filler = new Blob(['{"Event":"Filler"}\n'.repeat(2 ** 20)]);
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([start, ...Array(200).fill(filler)], 'long'));
        dispatchEvent(new DragEvent('drop', { dataTransfer }));
      },
      await sampleText(),
    );
    await expect(page.getByText(/Read \d+% of 3.7 GiB/)).toBeVisible();
    await page.getByRole('button', { name: 'Cancel' }).click();
    await expect(page.getByRole('progressbar')).toHaveCount(0);
    await expect.poll(() => page.workers().length).toBe(0);
  });

  test('is no part of the script on Spark’s pages', () => {
    const holdsReader = (name: string) =>
      /SparkListenerTaskEnd|WebAssembly|LZ4Block/.test(readFileSync(join(EXTENSION_DIRECTORY, name), 'utf8'));
    expect(['main.js', 'whole-log.js', 'log-reader.js'].map(holdsReader)).toEqual([false, false, true]);
  });
});

test('where a History Server has dropped stages, the whole log is read on a click', async ({ page }) => {
  const spark = sparkForTests('4.1');
  test.skip(!spark, 'Spark 4.1 could not be installed.');
  const [logs, { id }] = [
    scratchDirectory('logs'),
    JSON.parse((await stagelight('report', SAMPLE_LOG, '--json')).out).application,
  ];
  copyFileSync(SAMPLE_LOG, join(logs, `${id}.zstd`));
  const server = await startHistoryServer(spark, logs, 1, { 'spark.ui.retainedStages': 2 });
  try {
    const downloads: string[] = [];
    page.on('request', (request) => request.url().endsWith('/logs') && downloads.push(request.url()));
    expect((await visit(page, `${server.origin}/history/${id}/jobs/`)).problems).toContain('Spark has dropped');
    const offer = page.getByRole('button', { name: 'Read the whole log' });
    await offer.evaluate((button: HTMLElement) => button.click());
    await page.route('**/logs', (route) => route.fulfill({ status: 403 }), { times: 1 });
    await offer.click();
    await expect(page.locator('[data-whole-log]')).toContainText('did not give the log (HTTP 403)');
    await offer.click();
    await expect(page.getByText('Examined 5 of 5 stages')).toBeVisible();
    expect(await readPanel(page)).toMatchObject({ verdict: 'critical', problems: '' });
    await expect(page.getByRole('button', { name: 'Export JSON' })).toHaveCount(1);
    expect(page.frames()).toHaveLength(1);
    await page.screenshot({ path: 'screenshots/tests/log-whole.png', fullPage: true });
    expect(downloads).toHaveLength(2);
  } finally {
    await server.stop();
  }
});
