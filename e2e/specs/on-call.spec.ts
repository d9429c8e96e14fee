// Emergencies of a whole application on real executors, each beside a healthy twin, in the panel and from a terminal.
import type { SparkJob } from '../../demo/spark-job.ts';
import { stagelight } from '../support/command.ts';
import { incidentsOf } from '../support/incidents.ts';
import { ON_CALL_LINES } from '../support/needs.ts';
import { type Relay, startProxy } from '../support/proxy.ts';
import { copied, expect, photograph, stagePath, test, violations, visit } from '../support/test.ts';
import { PATIENT, statesSeen, timed } from '../support/watching.ts';

const panelOf = (page) => page.locator('#stagelight');

for (const line of ON_CALL_LINES) {
  test.describe(`Spark ${line}`, () => {
    test.describe.configure({ mode: 'serial', timeout: 240_000 });
    let job: SparkJob;
    let relay: Relay;
    const { start, watch } = incidentsOf(line, 'emergencies.py', (...ready) => {
      [job, relay] = ready;
    });
    async function opened(context, path: string) {
      const tab = await context.newPage();
      await visit(tab, relay.named + path);
      return tab;
    }

    test('a page opened while nothing ran sees every stage stall, and says what the threads share', async ({
      page,
    }) => {
      await visit(page, `${relay.named}/jobs/`);
      const [paging, dumping] = [watch('--fail-on', 'stalled'), watch('--threads')];
      const lineOf = (key: string) => page.locator(`[data-triage][data-stage="${key}"]`);
      const stages = {};
      const promises = [];
      for (const name of ['dead-socket', 'one-lock']) {
        stages[name] = await start(name);
        promises.push(
          timed(name, () => expect(lineOf(stages[name])).toHaveAttribute('data-triage', 'stalled', PATIENT)),
        );
      }
      for (const name of ['in-python', 'slow-first-tasks', 'long-and-even']) stages[name] = await start(name);
      const twins = await statesSeen(
        page,
        `[data-triage][data-stage="${stages['slow-first-tasks']}"], [data-triage][data-stage="${stages['long-and-even']}"]`,
      );
      await Promise.all(promises);
      const reporting = stagelight('report', job.origin, '--json', '--fail-on', 'warning');
      await expect(page.locator('[data-triage]')).toHaveCount(5);
      await expect(panelOf(page)).toHaveAttribute('data-verdict', /warning|critical/);
      await expect(lineOf(stages['in-python'])).toContainText('This stage has Python');
      await expect(lineOf(stages['in-python'])).toHaveAttribute('data-candidates', 'stalled on-track');

      expect(relay.seen.filter(({ url }) => url.includes('/threads'))).toEqual([]);
      await lineOf(stages['in-python']).locator('summary').first().click();
      for (const [name, says] of [
        ['dead-socket', /2 of 2 wait on a socket, in Incidents\.readSocket/],
        ['one-lock', /\d of 4 wait on the same lock.*held by task \d+.*asleep, in Incidents\.holdLock/],
        ['in-python', /waiting for its Python worker/],
      ] as const) {
        await lineOf(stages[name]).getByRole('button', { name: 'Where is it stuck?' }).click();
        await expect(lineOf(stages[name]).locator('[data-thread]')).toContainText(says);
      }
      await expect(lineOf(stages['in-python'])).not.toContainText('database');
      await expect(panelOf(page)).toHaveAttribute('data-verdict', 'critical');
      await photograph(page, `${line}-stalled`);
      expect(await violations(page, '#stagelight')).toEqual([]);
      expect(await copied(page, 'Copy incident summary')).toMatch(
        /^\*\*Stalled:\*\* Both running tasks.*Seen: [\d-]+ [\d:]+ UTC, [\d.]+ s before.*2 of 2 wait on a socket/s,
      );

      expect([await paging.exited, paging.lines.at(-1).triage]).toEqual([1, 'stalled']);
      const { code, out } = await reporting;
      const running = Object.fromEntries(JSON.parse(out).running.map(({ stage, triage }) => [stage, triage]));
      expect([code, Object.values(stages).map((key) => running[key])]).toEqual([
        1,
        ['stalled', 'stalled', 'undecided', 'on-track', 'on-track'],
      ]);
      await expect.poll(() => dumping.lines.some((one) => one.running.some(({ thread }) => thread))).toBe(true);
      expect(paging.lines.some((one) => one.running.some(({ thread }) => thread))).toBe(false);
      // Until two heartbeats have come, slow first tasks may be undecided.
      expect((await twins()).filter((state) => state !== 'undecided')).toEqual(['on-track']);
      await expect(lineOf(stages['slow-first-tasks'])).toContainText('the running ones are advancing');
    });

    test('with no stage active it says for how long and after what, asks little, and is calm in a shell', async ({
      page,
      extension,
    }) => {
      await start('cancel');
      const shell = await startProxy(job.origin);
      shell.rewrite = (body) => body.replaceAll('"Incidents"', '"PySparkShell"');
      const notebook = await extension.context.newPage();
      await visit(page, `${relay.named}/jobs/`);
      await start('slow-commit');
      const busy = page.locator('[data-triage="driver-busy"]');
      await visit(notebook, `${shell.named}/stages/`);
      await timed('driver-busy', () => expect(busy).toBeVisible(PATIENT));
      await expect(panelOf(page)).toContainText(
        /No stage has run for \d+ s, since stage \d+ \(Write the ledger\) finished/,
      );
      await expect(panelOf(page)).not.toHaveAttribute('data-verdict', 'ok');

      const askedAt: number[] = [];
      relay.intercept = () => void askedAt.push(Date.now());
      await expect.poll(() => askedAt.length, PATIENT).toBe(2);
      relay.intercept = undefined;
      expect(askedAt[1] - askedAt[0]).toBeGreaterThanOrEqual(10_000);
      expect(relay.ours().at(-1).bytes).toBeLessThan(10_000);

      await busy.getByRole('button', { name: 'Where is it stuck?' }).click();
      await expect(page.locator('[data-thread="committing"]')).toBeVisible();
      await photograph(page, `${line}-driver-busy`);
      await expect(notebook.locator('[data-triage="driver-busy"] .chip.ok')).toHaveText('Idle');
      await expect(notebook.locator('.headline')).not.toContainText('No stage has run');
      await photograph(notebook, `${line}-shell`);
      await start('finish-commit');
      await busy.getByRole('button', { name: 'Where is it stuck?' }).click();
      await expect(page.locator('[data-thread="python"]')).toBeVisible();
      await shell.stop();
    });

    test('a stream that falls behind is told from one that keeps up, on its own pages too', async ({
      page,
      extension,
    }) => {
      await visit(page, `${relay.named}/jobs/`);
      await start('steady-stream');
      await start('late-stream');
      const behind = (tab) => tab.locator('[data-triage="falling-behind"]');
      const promise = timed('falling-behind', () => expect(behind(page)).toBeVisible(PATIENT));
      const streams = await opened(extension.context, '/StreamingQuery/');
      const terminal = watch('--fail-on', 'falling-behind');
      await promise;
      await expect(behind(streams)).toBeVisible(PATIENT);
      await expect(streams.locator('.headline')).toContainText(
        /Falling behind, in stream orders\. \d+ rows a second arrive, and \d+ are processed/,
      );
      await expect(streams.locator('[data-triage="on-track"]', { hasText: 'Stream clicks' })).toContainText(
        'It keeps up',
      );
      await photograph(streams, `${line}-streams`);
      await streams.locator('tr', { hasText: 'orders' }).locator('a[href*="statistics"]').click();
      await expect(behind(streams)).toHaveCount(1);
      expect(await terminal.exited).toBe(1);
      const alarms = terminal.lines
        .flatMap(({ running }) => running)
        .filter(({ triage }) => triage === 'falling-behind');
      expect(alarms.map(({ title }) => title)).toEqual(['Falling behind, in stream orders']);
      await expect(behind(page)).toHaveCount(1);
      await start('stop-streams');
    });

    test('it says what a killed executor and a failed fetch lost, and follows the retry', async ({
      page,
      extension,
    }) => {
      await visit(page, relay.named + stagePath(await start('long-and-even')));
      await expect(panelOf(page)).toHaveAttribute('data-verdict', 'ok');
      await start('kill-executor');
      await expect(page.locator('.headline')).toContainText(
        /Executor \d, on \S+, was lost .* runs \d+ tasks? again/,
        PATIENT,
      );
      await expect(panelOf(page)).toHaveAttribute('data-verdict', 'warning');
      await photograph(page, `${line}-executor-lost`);

      await start('cancel');
      const jobs = await opened(extension.context, '/jobs/');
      await visit(page, relay.named + stagePath(await start('lost-shuffle')));
      for (const tab of [page, jobs]) {
        await expect(tab.locator('.headline')).toContainText(
          /Recovering.*attempt 2 of the stage.*shuffle data from \S+/,
          PATIENT,
        );
        await expect(tab.locator('[data-triage]')).toHaveAttribute('data-triage', 'on-track');
      }
      await expect(panelOf(page)).toHaveAttribute('data-verdict', 'warning');
      await photograph(page, `${line}-retry`);
      await start('finish-retry');
      await expect(page.locator('.headline')).toContainText('attempt 2 succeeded', PATIENT);
      await expect(jobs.locator('[data-sentence]', { hasText: 'the last run succeeded' })).toHaveCount(1, PATIENT);
    });

    test('a driver that freezes, ends or is replaced is never green', async ({ page }) => {
      await visit(page, relay.named + stagePath(await start('long-and-even')));
      await expect(panelOf(page)).toHaveAttribute('data-verdict', 'ok');
      const [terminal, paging] = [watch(), watch('--fail-on', 'critical')];
      await expect.poll(() => terminal.lines.length && paging.lines.length).toBeGreaterThan(0);
      await start('freeze');
      await expect(page.locator('[data-stale="late"]')).toBeVisible(PATIENT);
      await expect(panelOf(page)).toHaveAttribute('data-verdict', 'unknown');
      await expect(panelOf(page).locator('.chip.ok')).toHaveCount(0);
      expect(await copied(page, 'Copy incident summary')).toMatch(/^\*\*Waiting for the driver\.\*\* .*out of date/);
      await start('thaw');
      await expect(page.locator('[data-stale]')).toHaveCount(0, PATIENT);

      await visit(page, `${relay.named}/jobs/`);
      await start('end');
      await expect(page.locator('[data-stale="gone"]')).toBeVisible(PATIENT);
      await expect(page.locator('.headline')).toContainText('ended in the middle of its work');
      expect([await terminal.exited, terminal.lines.at(-1).triage]).toEqual([0, 'ended']);
      expect([await paging.exited, paging.lines.at(-1).triage]).toEqual([1, 'ended']);
      await start('take-the-port');
      await expect(page.locator('.headline')).toContainText('another has taken its port', PATIENT);
      await photograph(page, `${line}-replaced`);
      expect(relay.seen.filter(({ method, url }) => method !== 'GET' || url.includes('kill'))).toEqual([]);
    });
  });
}
