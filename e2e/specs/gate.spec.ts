// `report --pin`, `--baseline` and `--fail-on regression`.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Findings } from '../../src/formats/findings.ts';
import { ROOT } from '../../src/node/paths.ts';
import { scratchDirectory } from '../../src/node/programs.ts';
import { run, stagelight } from '../support/command.ts';
import { downloaded, expect, stagePath, test, upload, visit } from '../support/test.ts';

const FIXTURES = join(ROOT, 'src', 'formats', 'fixtures');

/** The pinned run as yesterday's, after `change` has edited its stage 4, the skewed join. */
function yesterday(path: string, change: (join, run) => void = () => undefined): string {
  const file = JSON.parse(readFileSync(path, 'utf8'));
  const [{ run: pinned }] = file.pins;
  pinned.appId = 'yesterday';
  change(
    pinned.stages.find(({ id }) => id === 4),
    pinned,
  );
  const edited = join(scratchDirectory('baseline'), 'yesterday.json');
  writeFileSync(edited, JSON.stringify(file));
  return edited;
}

test('the gate passes a like run, and fails a slower one or a new alarm', async ({ recorded }) => {
  const path = join(scratchDirectory('pin'), 'run.json');
  const gate = (baseline: string, ...more: string[]) =>
    stagelight('report', recorded.origin, '--baseline', baseline, '--fail-on', 'regression', ...more);
  expect((await stagelight('report', recorded.origin, '--pin', path)).code).toBe(0);
  expect(await gate(yesterday(path))).toMatchObject({
    code: 0,
    out: expect.stringMatching(/About the same time.*No regression/s),
  });

  const faster = yesterday(path, (_, pinned) => {
    for (const stage of pinned.stages) Object.assign(stage, { wallMs: stage.wallMs / 4, ownMs: stage.ownMs / 4 });
    pinned.time.stagesMs /= 4;
  });
  const before = readFileSync(faster, 'utf8');
  expect(await gate(faster, '--pin', faster)).toMatchObject({
    code: 1,
    out: expect.stringMatching(/\d s slower: .*A regression.*over the tolerance/s),
    err: expect.stringContaining('stays as it is'),
  });
  expect(readFileSync(faster, 'utf8')).toBe(before);
  expect((await gate(faster, '--tolerance', '500')).code).toBe(0);

  const even = await gate(
    yesterday(path, (stage) => Object.assign(stage, { findings: [], stakesMs: {} })),
    '--json',
  );
  expect([even.code, Findings.parse(JSON.parse(even.out)).comparison.regression]).toMatchObject([
    1,
    { found: true, newAlarms: [{ id: 'skew', stage: '4.0' }] },
  ]);

  recorded.intercept = ({ url }, response) => url.includes('taskList') && response.writeHead(500).end();
  expect(await gate(yesterday(path))).toMatchObject({ code: 3, out: expect.stringContaining('Cannot tell whether') });
});

test('a pin goes from the command to the extension, and back', async ({ page, extension, recorded }) => {
  const path = join(scratchDirectory('pin'), 'run.json');
  await stagelight('report', recorded.origin, '--pin', path);
  const options = await extension.context.newPage();
  await options.goto(extension.url('options.html'));
  await upload(options, 'Import runs', readFileSync(yesterday(path)));
  await visit(page, recorded.named + stagePath('4.0'));
  await page.getByRole('button', { name: 'Pin as baseline' }).click();
  const frame = page.frameLocator('#stagelight iframe');
  await expect(frame.locator('main')).toContainText('Still there: Skew');
  // The open comparison follows the options.
  await options.getByRole('checkbox', { name: /^Skew/ }).uncheck();
  await expect(frame.locator('main')).not.toContainText(/Still there|Gone/);
  await options.getByRole('checkbox', { name: /^Skew/ }).check();
  await expect(frame.locator('main')).toContainText('Still there: Skew');

  await expect(options.getByRole('button', { name: /^Delete/ })).toHaveCount(2);
  writeFileSync(path, await downloaded(options, 'Export all runs'));
  expect(await stagelight('report', recorded.origin, '--baseline', path, '--fail-on', 'regression')).toMatchObject({
    code: 0,
    out: expect.stringContaining('Compared with Stagelight demo (yesterday)'),
  });
  expect((await stagelight('report', recorded.origin, '--pin', path)).err).toContain('holds 2 runs');
  expect((await stagelight('report', recorded.origin, '--baseline', join(FIXTURES, 'pins-v1.json'))).out).toContain(
    'Its stages add up to',
  );
});

test('a file that cannot be read or written is exit 2, and nothing is lost', async ({ recorded }) => {
  const folder = scratchDirectory('pin');
  const notes = join(folder, 'notes.txt');
  writeFileSync(notes, 'mine');
  for (const [flags, says] of [
    [['--fail-on', 'regression'], /need --baseline/],
    [['--baseline', notes], /notes.txt cannot be used.*not a Spark event log.*pinned runs/],
    [['--baseline', join(FIXTURES, 'settings-v1.json')], /not a file of pinned runs/],
    [['--pin', notes], /leaves it as it is/],
    [['--pin', join(folder, 'no', 'run.json')], /could not be written.*ENOENT/],
  ] as const)
    expect(await stagelight('report', recorded.origin, ...flags)).toMatchObject({
      code: 2,
      err: expect.stringMatching(says),
    });
  expect([readdirSync(folder), readFileSync(notes, 'utf8')]).toEqual([['notes.txt'], 'mine']);
});

test('a report that cannot be written is exit 2, not a finding', async ({ recorded }) => {
  test.skip(!existsSync('/dev/full'), 'This system has no /dev/full.');
  const line = '"$0" build/stagelight.js report "$1" --fail-on warning > /dev/full';
  expect(await run('sh', ['-c', line, process.execPath, recorded.origin])).toMatchObject({
    code: 2,
    err: expect.stringMatching(/^Could not write to standard output: ENOSPC.*\n$/),
  });
});
