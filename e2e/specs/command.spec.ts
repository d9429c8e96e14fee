import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { obtainChromium } from '../../src/cli/browser.ts';
import { wrap } from '../../src/formats/file.ts';
import { DEFAULT_SETTINGS, SETTINGS_FORMAT } from '../../src/formats/settings.ts';
import { ROOT } from '../../src/node/paths.ts';
import { scratchDirectory } from '../../src/node/programs.ts';
import { run, stagelight } from '../support/command.ts';
import { freePort } from '../support/history-server.ts';
import { expect, test } from '../support/test.ts';

test('with no Spark and no display, it prints the verdicts on recorded pages and leaves nothing behind', async () => {
  const [folder, temporary] = [scratchDirectory('start'), scratchDirectory('tmp')];
  // Debian starts Chromium through a shell script, which needs the system's own programs.
  const bare = {
    PATH: '/usr/bin:/bin',
    PYSPARK_PYTHON: 'none',
    SPARK_HOME: '',
    CHROMIUM: obtainChromium(),
    STAGELIGHT_CACHE: folder,
    TMPDIR: temporary,
  };
  const { code, out, err } = await run(process.execPath, [join(ROOT, 'build', 'stagelight.js')], folder, bare);
  expect(err).toContain('Serving pages recorded');
  expect(out).toMatch(/overview: WARNING.*skew.*stage-4: WARNING.*stage-1: OK/s);
  expect(code).toBe(0);
  expect(readdirSync(join(folder, 'screenshots'))).toContain('overview.png');
  expect(readdirSync(temporary)).toEqual([]);
  expect((await run('pgrep', ['-f', temporary])).out).toBe('');
});

test('a wrong address or flag gets a clear message and exit code 2', async ({ recorded }) => {
  recorded.intercept = ({ url }, response) =>
    url === '/wiki' && response.writeHead(200, { 'content-type': 'text/html' }).end('<p>Wiki');
  for (const [args, says] of [
    [[`127.0.0.1:${await freePort()}/?token=secret`], /^http:\S+\/ does not answer: .*ECONNREFUSED/],
    [[`${recorded.origin}/wiki`], /is not a Spark UI/],
    [['report', `${recorded.origin}/wiki`], /is not a Spark UI/],
    [['report', recorded.origin, '--fail-on', 'info'], /takes warning or critical/],
    ...['etl:hunter2@', ':hunter2@'].map((login) => [
      [`http://${login}127.0.0.1:1/`],
      /^An address with a user name or a password in it cannot be opened\. Load[^2]*$/,
    ]),
    ...['etl:12/hunter2@', 'etl:12#hunter2@', 'etl:a/hunter2@'].map((login) => [
      ['report', `http://${login}127.0.0.1:1/`],
      /^The password in that address must be percent-encoded(?!.*hunter2)/,
    ]),
    [['--jsno'], /Unknown option '--jsno'/],
  ] as const) {
    const { code, err } = await stagelight(...args);
    expect([code, err]).toEqual([2, expect.stringMatching(says)]);
  }
});

test('report’s exit codes tell findings from what could not be read', async ({ recorded }) => {
  const codeOf = async (...flags: string[]) => (await stagelight('report', recorded.origin, ...flags)).code;
  expect([await codeOf(), await codeOf('--fail-on', 'warning'), await codeOf('--fail-on', 'critical')]).toEqual([
    0, 1, 0,
  ]);
  const lenient = join(scratchDirectory('settings'), 'team.json');
  writeFileSync(
    lenient,
    JSON.stringify(
      wrap(SETTINGS_FORMAT, { ...DEFAULT_SETTINGS, rulesOff: ['skew', 'tiny-partitions', 'large-partitions'] }),
    ),
  );
  expect(await codeOf('--fail-on', 'warning', '--settings', lenient)).toBe(0);
  recorded.intercept = ({ url }, response) => url.includes('taskList') && response.writeHead(500).end();
  expect(await codeOf('--fail-on', 'critical')).toBe(3);
});

/** Numbers, switches and ids must be the same. Sentences and code may be reworded, but not lost. */
function expectSuperset(now, released, path = '') {
  if (typeof released === 'object') {
    for (const [key, value] of Object.entries(released)) expectSuperset(now?.[key], value, `${path}/${key}`);
  } else if (/(headline|scope|caveat|assumption)$|\/(evidence|reasoning|snippets)\//.test(path)) {
    expect(typeof now, path).toBe('string');
  } else {
    expect(now, path).toEqual(released);
  }
}

test('report --json still writes all that the first release wrote', async ({ recorded }) => {
  const released = readFileSync(join(ROOT, 'src', 'formats', 'fixtures', 'findings-1f4a482.json'), 'utf8');
  const expected = JSON.parse(released);
  // That release offered one partition for the whole application, which would hurt its other stages.
  const {
    caveat,
    snippets: { conf, ...snippets },
    ...fix
  } = expected.findings[0].fixes[0];
  expected.findings[0].fixes[0] = { ...fix, snippets, title: `${fix.title}, for this query only` };
  expectSuperset(JSON.parse((await stagelight('report', recorded.origin, '--json')).out), expected);
});
