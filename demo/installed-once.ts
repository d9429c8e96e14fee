import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cacheDirectory } from '../src/node/programs.ts';

/** The folder of this name in the cache, filled first if it must be. Unset where it cannot be. */
export function installedOnce(
  name: string,
  what: string,
  install: ((into: string) => boolean) | undefined,
): string | undefined {
  const folder = join(cacheDirectory(), name);
  // Written last, so that an interrupted install is not taken for a whole one.
  const marker = join(folder, '.complete');
  if (existsSync(marker)) return folder;
  if (!install) return undefined;
  console.error(`Installing ${what} into ${folder}, once…`);
  rmSync(folder, { recursive: true, force: true });
  if (!install(folder)) {
    console.error(`${what} could not be installed.`);
    return undefined;
  }
  writeFileSync(marker, '');
  return folder;
}
