// The demo job on each Spark, as it runs and then in a History Server.

import { readRecording, type Server, serveRecording } from '../../demo/recording.ts';
import type { SparkInstall } from '../../demo/spark-install.ts';
import { type SparkJob, startJob } from '../../demo/spark-job.ts';
import { alarmsOf, readPanel } from '../../src/cli/read-panel.ts';
import { DEMO_JOB } from '../../src/node/paths.ts';
import { scratchDirectory } from '../../src/node/programs.ts';
import { stagelight } from '../support/command.ts';
import { asAttempt, asUnfinished, plainEventLog } from '../support/event-logs.ts';
import { startHistoryServer } from '../support/history-server.ts';
import { DEMO_LINES, obtainNginx, sparkForTests } from '../support/needs.ts';
import { DATABRICKS_PAGE, PREFIXES, startNginx } from '../support/nginx.ts';
import { type Relay, startProxy } from '../support/proxy.ts';
import { copied, downloaded, expect, photograph, stagePath, test, violations, visit } from '../support/test.ts';

const PLANTED = ['large-partitions', 'skew', 'tiny-partitions'];
const idsIn = (shown) =>
  alarmsOf(shown)
    .map(({ finding }) => finding)
    .sort();

for (const line of DEMO_LINES) {
  test.describe(`Spark ${line}`, () => {
    test.describe.configure({ mode: 'serial' });
    let spark: SparkInstall | undefined;
    let job: SparkJob | undefined;
    let server: Server;
    let relay: Relay;
    let logs: string;
    /** The stage of each finding. */
    let stageOf: Record<string, string>;
    const needsSpark = () => test.skip(!job, 'No Spark could be had, and recorded pages cannot show this.');

    test.beforeAll(async () => {
      test.setTimeout(600_000);
      spark = sparkForTests(line);
      logs = scratchDirectory('logs');
      job = spark && (await startJob(spark, DEMO_JOB, { args: ['--stuck'], settings: plainEventLog(logs) }));
      await job?.until('done');
      if (!job) console.log(`No Spark ${line} could be had: using recorded pages.`);
      server = job ?? (await serveRecording(readRecording(`${line}-live`)));
      relay = await startProxy(server.origin);
    });
    test.afterAll(() => Promise.all([relay?.stop(), server?.stop()]));

    test('the Stages list ranks the three faults, and every row has a badge', async ({ page }) => {
      const shown = await visit(page, `${relay.named}/stages/`);
      expect([shown.state, shown.problems, idsIn(shown)]).toEqual(['ready', '', PLANTED]);
      stageOf = Object.fromEntries(alarmsOf(shown).map(({ finding, stage }) => [finding, stage]));
      expect(await page.locator('[data-stagelight-stage]').count()).toBe(
        await page.locator('tr[id^="stage-"]').count(),
      );
      await expect(page.locator('#stagelight')).toContainText(/Examined (\d+) of \1 stages/);
      await expect(page.locator('[data-total-saving]')).toContainText('would save');
      await photograph(page, `${line}-stages`);
      await page.locator(`[data-stagelight-stage="${stageOf.skew}"]`).click();
      await expect(page.locator(`[data-stage="${stageOf.skew}"] [data-fix="pyspark"]`).first()).toBeVisible();
      expect(await violations(page, '#stagelight')).toEqual([]);
    });

    test('the Jobs list and a job’s page agree with it', async ({ page }) => {
      expect(idsIn(await visit(page, `${relay.named}/jobs/`))).toEqual(PLANTED);
      await expect(page.locator(`#job-1 [data-stagelight-stage="${stageOf.skew}"]`)).toHaveText('Skew');
      await expect(page.locator('#stagelight')).toContainText(/Of its first .*, it spent .* at full work/);
      await expect(page.locator('#stagelight')).not.toContainText('anonfun');
      await photograph(page, `${line}-jobs`);
      expect(idsIn(await visit(page, `${relay.named}/jobs/job/?id=1`))).toEqual(['skew']);
    });

    test('each stage’s page gives its cause and a fix, within 12 requests', async ({ page }) => {
      const remedies = {
        skew: /salt/,
        // Spark 3.0's plan does not say whether repartition() was given a count, so the fix gives it one.
        'large-partitions': line === '3.0' ? /repartition\(\d+, F\.col/ : /shuffle\.partitions/,
        'tiny-partitions': /shuffle\.partitions/,
      };
      for (const finding of PLANTED) {
        relay.seen.length = 0;
        const shown = await visit(page, relay.named + stagePath(stageOf[finding]));
        expect([idsIn(shown), shown.problems]).toEqual([[finding], '']);
        const code = JSON.stringify(shown.findings[0].fixes);
        expect(code).toMatch(remedies[finding]);
        if (line === '2.4') expect(code).not.toContain('adaptive');
        expect(relay.ours().length).toBeGreaterThan(3);
        expect(relay.ours().length).toBeLessThanOrEqual(12);
        expect(await page.locator('[data-cores]').evaluateAll((bars) => bars.map((bar) => bar.dataset.cores))).toEqual(
          expect.arrayContaining(['1', '2', '4', '8']),
        );
        await photograph(page, `${line}-${finding}`);
      }
      const healthy = await visit(page, relay.named + stagePath('1.0'));
      expect([healthy.verdict, idsIn(healthy)]).toEqual(['ok', []]);
      await photograph(page, `${line}-healthy`);
    });

    test('Copy works on plain http, in the language of the open tab', async ({ page }) => {
      await visit(page, relay.named + stagePath(stageOf['tiny-partitions']));
      expect(await page.evaluate('navigator.clipboard')).toBeUndefined();
      await page.getByRole('tab', { name: 'SQL' }).first().click();
      expect(await copied(page, 'Copy')).toMatch(/^SET spark\.sql\.shuffle\.partitions = \d+;$/);
    });

    test('marks on Spark’s tables survive sorting, paging and searching', async ({ page }) => {
      needsSpark();
      await visit(page, relay.named + stagePath(stageOf.skew));
      const table = page.locator('#active-tasks-table, #task-table');
      const marked = table.locator('tr[data-stagelight-outlier]');
      await expect(
        page.locator('#summary-metrics-table, #task-summary-table').locator('[data-stagelight-ratio]').first(),
      ).toHaveAttribute('data-stagelight-ratio', /^[\d.]+× median$/);
      for (let clicks = 0; clicks < 2; clicks += 1) {
        const before = await table.locator('tbody').innerText();
        await table
          .locator('th', { hasText: /^\s*Duration/ })
          .first()
          .click();
        await expect(table.locator('tbody')).not.toHaveText(before, { useInnerText: true });
      }
      await expect(table.locator('tbody > tr').first()).toHaveAttribute('data-stagelight-outlier');
      await expect(marked).toHaveCount(1);
      await page.screenshot({ path: `screenshots/tests/${line}-marks.png`, fullPage: true });
      if (line === '2.4') return;
      await page.locator('#active-tasks-table_next').first().click();
      await expect(table.locator('tbody > tr')).toHaveCount(4);
      await expect(marked).toHaveCount(0);
      await page.locator('#active-tasks-table_filter input').pressSequentially('SUCCESS');
      await expect(table.locator('tbody > tr')).toHaveCount(20);
      await expect(marked).toHaveCount(1);
    });

    test('the query’s page names the key, and marks the join in Spark’s graph', async ({ page }) => {
      const shown = await visit(page, `${relay.named}/SQL/execution/?id=1`);
      expect(idsIn(shown)).toEqual(['skew']);
      expect(JSON.stringify(shown.findings[0].fixes)).toContain('customer_id');
      needsSpark();
      await expect(page.locator('[data-stagelight-operator="skew"]')).toHaveText([
        /Exchange|SortMergeJoin/,
        /Exchange|SortMergeJoin/,
      ]);
      await expect(page.locator('[data-stagelight-operator] > rect').first()).toHaveCSS('fill', 'rgb(255, 226, 168)');
      await page.screenshot({ path: `screenshots/tests/${line}-query.png`, fullPage: true });
    });

    test('the stuck stage is undecided in local mode, and its thread decides', async ({ page }) => {
      needsSpark();
      expect((await visit(page, `${relay.named}/jobs/`)).triage).toBe('undecided');
      await page.locator('.running a[data-stage-link]').click();
      await page.waitForURL(/stages\/stage/);
      expect((await readPanel(page)).triage).toBe('undecided');
      await expect(page.locator('[data-triage]')).toHaveAttribute('data-candidates', 'hot-partition hung');
      await expect(page.locator('[data-triage]')).toContainText('199/200 done, 1 running');
      await page.getByRole('button', { name: 'Where is it stuck?' }).click();
      await expect(page.locator('[data-thread]')).toHaveAttribute('data-thread', 'sleep');
      await photograph(page, `${line}-undecided`);
    });

    test('stagelight report agrees with the panel', async ({ page }) => {
      const shown = alarmsOf(await visit(page, `${relay.named}/stages/`));
      const { code, out } = await stagelight('report', relay.origin, '--json', '--fail-on', 'warning');
      const reported = JSON.parse(out).findings.filter(({ severity }) => severity !== 'info');
      expect(
        reported.map(({ id, stage, severity, title, headline, fixes }) => [
          id,
          stage,
          severity,
          `${title}. ${headline}`,
          fixes[0].snippets,
        ]),
      ).toEqual(
        shown.map(({ finding, stage, severity, sentence, fixes }) => [
          finding,
          stage,
          severity,
          sentence,
          Object.values(fixes)[0],
        ]),
      );
      expect(code).toBe(1);
    });

    if (Number(line) >= 4.2)
      test('it exports and compares under Spark’s own policy, and follows its theme', async ({ page }) => {
        needsSpark();
        const policy = (await page.goto(`${job.origin}/stages/`)).headers()['content-security-policy'];
        if (line === '4.3') expect(policy).toContain("default-src 'self'");
        await readPanel(page);
        expect(JSON.parse(await downloaded(page, 'Export JSON')).application.sparkVersion).toBe(spark.version);
        await page.getByRole('button', { name: 'Pin as baseline' }).click();
        const comparison = page.frameLocator('#stagelight iframe');
        await expect(comparison.locator('[data-match]').first()).toBeVisible();
        for (const [theme, ink, badge] of [
          ['dark', 'rgb(230, 232, 234)', 'rgb(61, 47, 16)'],
          ['light', 'rgb(33, 37, 41)', 'rgb(255, 246, 226)'],
        ]) {
          await page.locator('#theme-toggle').click();
          await expect(page.locator('html')).toHaveAttribute('data-bs-theme', theme);
          await expect(page.locator('#stagelight .panel')).toHaveCSS('color', ink);
          await expect(comparison.locator('body')).toHaveCSS('color', ink);
          await expect(page.locator(`[data-stagelight-stage="${stageOf.skew}"]`)).toHaveCSS('background-color', badge);
          expect(await violations(page, '#stagelight')).toEqual([]);
          await photograph(page, `${line}-${theme}`);
        }
      });

    // One Spark is enough for this.
    if (line === '4.1')
      test('it works through nginx, at each platform’s address', async ({ page }) => {
        const program = obtainNginx();
        test.skip(!program, 'nginx is missing.');
        const nginx = await startNginx(program, server.origin);
        const origin = nginx.origin.replace('127.0.0.1', 'gateway.test');
        try {
          await page.goto(`${origin}${PREFIXES.login}/stages/`);
          await expect(page.locator('#stagelight')).toHaveCount(0);
          await page.getByRole('link', { name: 'Sign in' }).click();
          for (const name of ['login', 'yarn', 'knox', 'ingress', 'jupyterhub']) {
            const list = await visit(page, `${origin}${PREFIXES[name]}/stages/`);
            expect([name, idsIn(list), list.problems]).toEqual([name, PLANTED, '']);
            const link = await page.locator(`[id="line-${stageOf.skew}"] a[data-stage-link]`).getAttribute('href');
            expect(link).toBe(origin + PREFIXES[name] + stagePath(stageOf.skew));
            const stage = await visit(page, link);
            expect([name, idsIn(stage), stage.problems]).toEqual([name, ['skew'], '']);
          }

          await page.goto(origin + DATABRICKS_PAGE);
          const framed = await readPanel(page.frameLocator('#sparkui-iframe'));
          expect([idsIn(framed), framed.problems]).toEqual([PLANTED, '']);

          const blocked = await visit(page, origin + PREFIXES.restBlocked + stagePath(stageOf.skew));
          expect([blocked.state, blocked.verdict]).toEqual(['ready', 'unknown']);
          expect(blocked.headline).toContain('skew or a straggler');
          expect(blocked.problems).toContain('HTTP 403');
          await photograph(page, 'rest-blocked');
          expect(
            idsIn(await visit(page, origin + PREFIXES.restBlocked + stagePath(stageOf['large-partitions']))),
          ).toEqual(['large-partitions']);
        } finally {
          await nginx.stop();
        }
      });

    test('a History Server gives the same verdicts for an attempt, and calls no unfinished stage stuck', async ({
      page,
    }) => {
      needsSpark();
      await job.finish();
      asUnfinished(logs, job.appId);
      asAttempt(logs, job.appId, '2');
      const history = await startHistoryServer(spark, logs, 1);
      try {
        const root = `${history.origin}/history/${job.appId}/2`;
        const list = await visit(page, `${root}/stages/`);
        expect([idsIn(list), list.problems, list.triage]).toEqual([PLANTED, '', undefined]);
        const unfinished = await page
          .locator('[data-stagelight-stage]', { hasText: 'Unfinished' })
          .getAttribute('data-stagelight-stage');
        const cut = await visit(page, root + stagePath(unfinished));
        expect([cut.verdict, cut.triage]).toEqual(['unknown', undefined]);
        expect(cut.headline).toContain('The log ends during this stage');
        expect(idsIn(await visit(page, root + stagePath(stageOf.skew)))).toEqual(['skew']);
        expect((await stagelight('report', history.origin)).out).toContain(`${root}/jobs/`);
      } finally {
        await history.stop();
      }
    });
  });
}
