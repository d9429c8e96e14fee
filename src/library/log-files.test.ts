import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { scratchDirectory } from '../node/programs.ts';
import { readLog } from '../sources/event-log/read.ts';
import { written } from '../sources/event-log/testing/files.ts';
import { logsAt } from './log-files.ts';

// Root can read any folder, whatever its mode.
vi.mock('node:fs/promises', async (original) => {
  const real = await original();
  const readdir = (path, options) =>
    path.endsWith('locked') ? Promise.reject(new Error('EACCES: permission denied')) : real.readdir(path, options);
  return { ...real, readdir };
});

function folderWith(...paths: string[]): string {
  const top = scratchDirectory('folders');
  for (const path of paths) {
    mkdirSync(dirname(join(top, path)), { recursive: true });
    writeFileSync(join(top, path), written('orders.zstd'));
  }
  return top;
}

test('a link to a folder is followed at any depth, and each folder is read once', async () => {
  const top = folderWith('logs/a/b/one', 'elsewhere/two');
  symlinkSync(join(top, 'elsewhere'), join(top, 'logs/a/b/linked'));
  symlinkSync(join(top, 'logs/a'), join(top, 'logs/0-latest'));
  symlinkSync(top, join(top, 'logs/a/up'));
  const { logs, others } = await logsAt(join(top, 'logs'));
  expect([logs.map(({ path }) => path), others]).toEqual([['logs/a/b/linked/two', 'logs/a/b/one'], ['logs/a/up']]);
});

test('a folder that cannot be read, and a link that leads nowhere, are named beside the logs', async () => {
  const top = join(folderWith('logs/locked/one', 'logs/two'), 'logs');
  symlinkSync(join(top, 'missing'), join(top, 'dangling'));
  const { logs } = await logsAt(top);
  const outcomes = await Promise.all(logs.map((log) => readLog(log).then(({ app }) => app.name, String)));
  expect(outcomes).toEqual([
    expect.stringContaining('dangling cannot be read'),
    expect.stringContaining('locked is a folder that cannot be read (EACCES'),
    'Nightly orders',
  ]);
});
