// A server or a proxy in trouble, and pages that are not what they seem.
import { createServer } from 'node:http';
import { listen } from '../../demo/recording.ts';
import { alarmsOf, readPanel } from '../../src/cli/read-panel.ts';
import { stagelight } from '../support/command.ts';
import { isOurs } from '../support/proxy.ts';
import { copied, downloaded, expect, photograph, stagePath, test, visit } from '../support/test.ts';

const SKEWED = stagePath('4.0');
const JSON_TYPE = { 'content-type': 'application/json' };

function pour(response, megabytes: number) {
  const chunk = Buffer.alloc(1 << 20, ' ');
  let left = megabytes;
  const write = () => (left-- > 0 ? response.write(chunk, (error) => error || write()) : response.end());
  response.writeHead(200, JSON_TYPE);
  write();
  return response;
}

const FAULTS: [name: string, answer: (response) => unknown, says: RegExp][] = [
  ...[401, 403, 404, 429, 500, 503].map((status) => [
    `HTTP ${status}`,
    (response) => response.writeHead(status).end(),
    new RegExp(`HTTP ${status}`),
  ]),
  [
    'a login page with status 200',
    (response) => response.writeHead(200, { 'content-type': 'text/html' }).end('<h1>Sign in</h1>'),
    /login/,
  ],
  ['cut-off JSON', (response) => response.writeHead(200, JSON_TYPE).end('[{"id": "app", "attem'), /cut off/],
  ['missing fields', (response) => response.writeHead(200, JSON_TYPE).end('[{}]'), /not in Spark’s format/],
  ['a 100 MB answer', (response) => pour(response, 100), /over the limit of 16 MiB/],
  ['a driver that dies', (response) => response.destroy(), /connection failed/],
];

for (const [name, answer, says] of FAULTS) {
  test(`${name} ends in a message that names it, and no false health`, async ({ page, recorded }) => {
    // First for all of REST, then only once the load is under way.
    for (const [path, broken] of [
      [SKEWED, /\/api\//],
      ['/stages/', /\/api\//],
      [SKEWED, /taskList|SQL/],
      ['/jobs/', /taskList|job\//],
    ] as const) {
      recorded.intercept = ({ url }, response) => broken.test(url) && answer(response);
      const shown = await visit(page, recorded.named + path);
      expect(`${shown.headline} ${shown.problems}`, path).toMatch(says);
      expect(['warning', 'unknown']).toContain(shown.verdict);
      await expect(page.locator('h3').first()).toBeVisible();
    }
  });
}

test('an answer that never ends is given up, and nothing more is asked of that driver', async ({ page, recorded }) => {
  recorded.intercept = ({ url }, response) => url.includes('/api/') && response.writeHead(200, JSON_TYPE).write('[');
  const shown = await visit(page, recorded.named + SKEWED);
  expect([shown.state, shown.verdict]).toEqual(['ready', 'unknown']);
  expect(shown.problems).toContain('within 15 s');
  expect(recorded.ours()).toHaveLength(1);
});

test('a redirect to another origin is not followed, and neither is a link or a base address on the page', async ({
  page,
  recorded,
}) => {
  const elsewhere: string[] = [];
  const other = await listen(
    createServer((request, response) => {
      if (isOurs(request)) elsewhere.push(request.url);
      response.end();
    }),
  );
  recorded.intercept = ({ url }, response) =>
    url.includes('/api/') && response.writeHead(302, { location: `${other.origin}/login` }).end();
  expect((await visit(page, recorded.named + SKEWED)).problems).toContain('redirected');

  recorded.intercept = undefined;
  recorded.rewrite = (body) =>
    body
      .replace('<head>', `<head><base href="${other.origin}/">`)
      .replace(/href="\/(jobs|stages|SQL)/g, `href="${other.origin}/$1`)
      .replace(/"id" : "local-\d+"/, '"id" : "../../../stages/stage/kill/?id=4#"');
  expect((await visit(page, recorded.named + SKEWED)).problems).toContain('names no application');
  await other.stop();
  expect(elsewhere).toEqual([]);
  expect(recorded.seen.filter(({ url }) => url.includes('kill'))).toEqual([]);
});

test('fields that are extra, or that a rule can do without, change nothing', async ({ page, recorded }) => {
  recorded.rewrite = (body) =>
    body
      .replaceAll('"status" :', '"vendor" : {"a": [1]}, "status" :')
      .replace(/"(jvmGcTime|host|speculative)" : [^,]*,/g, '');
  const shown = await visit(page, recorded.named + SKEWED);
  expect([alarmsOf(shown)[0].finding, shown.problems]).toEqual(['skew', '']);
});

test('a page whose markup is unknown, with no REST, says that it cannot be read', async ({ page, recorded }) => {
  recorded.rewrite = (body) => body.replaceAll('list-unstyled', 'vendor-facts');
  expect(alarmsOf(await visit(page, recorded.named + SKEWED))[0].finding).toBe('skew');
  recorded.intercept = ({ url }, response) => url.includes('/api/') && response.writeHead(403).end();
  const shown = await visit(page, recorded.named + SKEWED);
  expect([shown.state, shown.verdict]).toEqual(['error', 'unknown']);
  expect(shown.headline).toContain('could not be read');
  await photograph(page, 'error');
});

test('a plan of several MB is refused, and the stage keeps its verdict', async ({ page, recorded }) => {
  recorded.rewrite = (body, url) =>
    url.includes('SQL') ? body.replace('digraph G {', `$&${' '.repeat(5 << 20)}`) : body;
  for (const path of [SKEWED, '/SQL/execution/?id=1']) {
    expect(alarmsOf(await visit(page, recorded.named + path))[0].finding).toBe('skew');
    await expect(page.locator('[data-check="missed-broadcast"][data-outcome="cannot-tell"]').first()).toContainText(
      'over the limit of 2 MiB',
    );
  }
});

test('markup, quotes and newlines from Spark stay text', async ({ page, recorded }) => {
  const nasty = '<img src=x id=planted> "quoted"\n[link](http://a.test)';
  recorded.rewrite = (body, url) =>
    url.includes('/api/')
      ? body
          .replaceAll('"Join orders to customers"', JSON.stringify(nasty))
          .replaceAll('"host" : "localhost"', `"host" : ${JSON.stringify(nasty)}`)
      : body.replaceAll('customer_id#', '&lt;i id=planted&gt;\\&quot;x#');
  await visit(page, `${recorded.named}/stages/`);
  await page.locator('[id="line-4.0"] > summary').click();
  await expect(page.locator('[id="line-4.0"]')).toContainText('<img src=x id=planted> "quoted"');
  await expect(page.locator('#planted')).toHaveCount(0);
  await page.locator('[id="line-4.0"]').getByText('Find the hottest keys').click();
  await expect(page.locator('[data-stage="4.0"] [data-remedy="hottest-keys"] [data-fix="pyspark"]')).toContainText(
    'groupBy("<i id=planted>\\"x")',
  );
  expect(await copied(page, 'Copy')).toContain('spark.conf.set');

  const markdown = await downloaded(page, 'Export Markdown');
  expect(markdown).toContain('\\<img src=x id=planted\\> "quoted" \\[link\\](`http://a.test`)');
});

test('on a page that is not Spark’s, nothing is drawn and nothing is asked', async ({ page, recorded }) => {
  recorded.intercept = ({ url }, response) =>
    url === '/careers/jobs/' &&
    response.writeHead(200, { 'content-type': 'text/html' }).end('<nav class="navbar">Jobs</nav>');
  const devtools = await page.context().newCDPSession(page);
  const scripts: string[] = [];
  devtools.on(
    'Debugger.scriptParsed',
    ({ url }) => url.startsWith('chrome-extension') && scripts.push(url.split('/').at(-1)),
  );
  await page.goto('about:blank');
  await devtools.send('Debugger.enable');
  await page.goto(`${recorded.named}/careers/jobs/`, { waitUntil: 'networkidle' });
  expect(scripts).toEqual(['gate.js']);
  expect(recorded.seen.filter(({ url }) => url !== '/favicon.ico').map(({ url }) => url)).toEqual(['/careers/jobs/']);
  await expect(page.locator('#stagelight')).toHaveCount(0);
});

/** Copies of the healthy stage, from id 100, each of which needs requests of its own. */
function withHealthyCopies(recorded, count: number, kept = (_id: number) => true) {
  const ids = Array.from({ length: count }, (_, at) => 100 + at);
  recorded.intercept = (request) => {
    request.url = request.url.replace(/stages\/\d{3}\//, 'stages/1/');
  };
  recorded.rewrite = (body, url) => {
    if (url.startsWith('/stages/') && !url.startsWith('/stages/stage'))
      return body
        .replace(/<tr id="stage-(\d+)-0">.*?<\/tr>/gs, (row, id) => (kept(Number(id)) ? row : ''))
        .replace(
          /<tr id="stage-1-0">.*?<\/tr>/s,
          (row) => row + ids.map((id) => row.replace('stage-1-0', `stage-${id}-0`)).join(''),
        );
    if (url.endsWith('/jobs'))
      return JSON.stringify(
        JSON.parse(body).map((job) => (job.jobId ? job : { ...job, stageIds: [...job.stageIds, ...ids] })),
      );
    if (!url.includes('stages?status')) return body;
    const stages = JSON.parse(body);
    const healthy = stages.find(({ stageId }) => stageId === 1);
    return JSON.stringify([
      ...stages.filter(({ stageId }) => kept(stageId)),
      ...ids.map((stageId) => ({ ...healthy, stageId })),
    ]);
  };
}

test('a gate passes only on stages that it read', async ({ recorded }) => {
  const get = async (path: string) => (await fetch(`${recorded.origin}/api/v1/applications${path}`)).json();
  const jobs = await get(`/${(await get('?limit=1'))[0].id}/jobs`);
  const endedAt = Date.parse(jobs.at(-1).completionTime.replace('GMT', 'Z'));
  const gate = async (count: number) => {
    withHealthyCopies(recorded, count, (id) => id < 2);
    // The application ends with its healthy job: the time of the stages that are cut out would be the driver's.
    const copy = recorded.rewrite;
    recorded.rewrite = (body, url) =>
      url.endsWith('/jobs')
        ? JSON.stringify(JSON.parse(copy(body, url)).filter(({ jobId }) => !jobId))
        : copy(body, url).replace(/(?<="endTimeEpoch" : )-1/, String(endedAt));
    const { code, out } = await stagelight('report', recorded.origin, '--json', '--fail-on', 'warning');
    return [code, JSON.parse(out).verdict, JSON.parse(out).problems];
  };
  expect(await gate(60)).toEqual([0, 'ok', []]);
  expect(await gate(250)).toEqual([3, 'unknown', [expect.stringMatching(/^\d+ stages have not been read/)]]);
});

test('one 503 is not a verdict: a click, or the command by itself, asks again', async ({ page, recorded }) => {
  const failOnce = () => {
    recorded.intercept = ({ url }, response) => {
      if (!url.includes('stages/4/0/taskList')) return false;
      recorded.intercept = undefined;
      return response.writeHead(503).end();
    };
  };
  const skew = page.locator('[data-finding="skew"][data-stage="4.0"]');
  for (const [path, button] of [
    ['/jobs/job/?id=1', 'Examine more'],
    [SKEWED, 'Try again'],
  ]) {
    failOnce();
    expect(await visit(page, recorded.named + path)).toMatchObject({
      verdict: 'unknown',
      problems: expect.stringContaining('503'),
    });
    await photograph(page, `503-${button.split(' ')[0]}`);
    await page.getByRole('button', { name: button }).click();
    await expect(skew).toHaveCount(1);
    await expect(page.locator('[data-problems]')).toHaveCount(0);
  }
  failOnce();
  const { findings, problems } = JSON.parse((await stagelight('report', recorded.origin, '--json')).out);
  expect([findings.some(({ id, stage }) => id === 'skew' && stage === '4.0'), problems]).toEqual([true, []]);
});

test('a plan that could not be read leaves no green in the panel or the badge', async ({ page, recorded }) => {
  recorded.intercept = ({ url }, response) => url.includes('SQL/execution') && response.writeHead(500).end();
  expect((await visit(page, `${recorded.named}/jobs/job/?id=0`)).verdict).toBe('unknown');
  await expect(page.locator('[data-stagelight-stage="1.0"]')).toHaveAttribute('data-verdict', 'unknown');
  expect((await visit(page, recorded.named + stagePath('1.0'))).verdict).toBe('unknown');
});

test('no secret, control character or megabyte of Spark’s text reaches the panel, a copy, an export or the terminal', async ({
  page,
  recorded,
}) => {
  const text = `SET fs.s3a.secret.key = hunter2 pin=hunter2 \u001b[2J\u009b\u202e ${'long '.repeat(200_000)}`;
  recorded.rewrite = (body, url) =>
    url.includes('/api/')
      ? body
          .replaceAll('"Join orders to customers"', JSON.stringify(text))
          .replace('"sparkProperties":[', '$&["spark.redaction.regex","(?i)p[i]n"],')
      : body.replaceAll('customer_id#', 'password=hunter2 id#');
  await visit(page, `${recorded.named}/stages/`);
  await page.locator('[id="line-4.0"] > summary').click();
  const outputs = [
    await page.locator('#stagelight .panel').textContent(),
    await copied(page, 'Copy'),
    await downloaded(page, 'Export Markdown'),
    await downloaded(page, 'Export JSON'),
    (await stagelight('report', recorded.origin)).out,
    (await stagelight('report', recorded.origin, '--json')).out,
  ];
  for (const output of outputs) {
    expect(output).not.toMatch(/hunter2|\\u001b|[^\P{Cc}\n]|\p{Bidi_Control}/u);
    expect(output.length).toBeLessThan(50_000);
  }
  expect(outputs.at(-1)).toMatch(/secret\.key = … pin=… .*No code is shown/s);
});

test('rows that were not examined never look healthy, and fill in as they scroll into view', async ({
  page,
  recorded,
}) => {
  withHealthyCopies(recorded, 60);
  await visit(page, `${recorded.named}/stages/`);
  expect(recorded.ours().length).toBeLessThanOrEqual(50);
  const last = page.locator('[data-stagelight-stage="159.0"]');
  await expect(last).toHaveText('Not examined');
  await expect(last).toHaveAttribute('data-verdict', 'unknown');
  await last.scrollIntoViewIfNeeded();
  await expect(last).toHaveAttribute('data-verdict', 'ok');
  expect((await readPanel(page)).problems).not.toContain('limit of requests');
  const asked = recorded.ours().flatMap(({ url }) => (url.includes('activeStage') ? [] : url));
  expect(new Set(asked).size).toBe(asked.length);
});
