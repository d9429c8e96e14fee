// The package, installed and built elsewhere.

import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { unzipSync } from 'fflate';
import { VERSION } from '../../src/cli/version.ts';
import { ROOT } from '../../src/node/paths.ts';
import { scratchDirectory } from '../../src/node/programs.ts';
import { startAssistant } from '../support/assistant.ts';
import { run } from '../support/command.ts';
import { expect, test } from '../support/test.ts';

async function succeed(...command: Parameters<typeof run>): Promise<string> {
  const { code, out, err } = await run(...command);
  expect(code, err).toBe(0);
  return out.trim();
}

const USE = `import { analyse } from 'stagelight';
const id: string | undefined = (await analyse('node_modules/stagelight/demo/logs/orders.zstd')).causes?.[0]?.id;
console.log(id);
`;

test('it installs from a git address and from a tarball, and its zips are reproducible', async ({ recorded }) => {
  test.setTimeout(600_000);
  const repository = scratchDirectory('repository');
  const files = await succeed('git', ['ls-files', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\n').filter((one) => existsSync(join(ROOT, one))))
    cpSync(join(ROOT, file), join(repository, file));
  for (const args of [
    ['init', '-q'],
    ['add', '.'],
    ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-qm', 'Copy'],
  ])
    await succeed('git', args, repository);
  // In the copy, since a build empties dist/ under the other tests.
  await succeed('npm', ['run', 'setup'], repository);
  const tarball = (await succeed('npm', ['pack', '--silent'], repository)).split('\n').at(-1);

  for (const source of [`git+file://${repository}`, join(repository, tarball)]) {
    const prefix = scratchDirectory('prefix');
    await succeed('npm', ['install', '--global', '--prefix', prefix, '--prefer-offline', '--no-audit', source], prefix);
    const installed = (...args: string[]) => succeed(join(prefix, 'bin', 'stagelight'), args, prefix);
    expect(await installed('--version')).toBe(VERSION);
    expect(await installed('--help')).toContain('Exit codes');
    expect(await installed('report', recorded.origin)).toContain('Skew in stage 4.0');
    const [home, user] = [join(prefix, 'lib', 'node_modules', 'stagelight'), join(prefix, 'lib')];
    const log = join(home, 'demo', 'logs', 'orders.zstd');
    expect(await installed('report', log)).toContain('Skew in stage 4.0');
    writeFileSync(join(user, 'use.mts'), USE);
    await succeed(join(ROOT, 'node_modules', '.bin', 'tsc'), ['--strict', '--module', 'nodenext', 'use.mts'], user);
    expect(await run(process.execPath, ['use.mjs'], user)).toEqual({ code: 0, out: 'skew\n', err: '' });
    const { client, ask } = await startAssistant([dirname(log)], join(prefix, 'bin', 'stagelight'));
    expect((await ask('diagnose', { target: log })).data.causes[0].id).toBe('skew');
    expect((await ask('diagnose', { target: join(home, 'package.json') })).isError).toBe(true);
    await client.close();
    const folder = await installed('path');
    expect(folder.startsWith(prefix)).toBe(true);
    expect(JSON.parse(readFileSync(join(folder, 'manifest.json'), 'utf8')).version).toBe(VERSION);
    expect(await installed(...(source.startsWith('git') ? [recorded.origin] : ['--recorded']))).toMatch(
      /stage 4\.0 +warning +skew/,
    );
  }

  // What Firefox's reviewers do: build from the source archive, and compare.
  expect(await succeed('npm', ['run', 'package'], repository)).toMatch(/errors +0/);
  const rebuilt = scratchDirectory('source');
  const zips = (root: string) => join(root, 'build', 'packages');
  for (const [name, bytes] of Object.entries(
    unzipSync(readFileSync(join(zips(repository), `stagelight-${VERSION}-source.zip`))),
  )) {
    mkdirSync(dirname(join(rebuilt, name)), { recursive: true });
    writeFileSync(join(rebuilt, name), bytes);
  }
  await succeed('npm', ['run', 'package'], rebuilt, { TZ: 'Asia/Tokyo' });
  const digests = (root: string) =>
    readdirSync(zips(root)).map((name) => [
      name,
      createHash('sha256')
        .update(readFileSync(join(zips(root), name)))
        .digest('hex'),
    ]);
  expect(digests(rebuilt)).toEqual(digests(repository));
  expect(digests(repository)).toHaveLength(4);
});
