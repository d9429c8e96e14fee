// The files of --pin and --baseline: the same as the options page exports and imports.

import { openAsBlob } from 'node:fs';
import type { Run } from '../analysis/compare/run.ts';
import { fileText, readJsonFile, unwrap, wrap } from '../formats/file.ts';
import { PINS_FORMAT, type Pin, pinOf } from '../formats/pins.ts';
import { type OwnFile, replaceFile } from './own-files.ts';

const pinsIn = async (file: Blob): Promise<Pin[]> => unwrap(PINS_FORMAT, await readJsonFile(file)).pins;

/** Unset where the file is missing, or is something else. */
export async function earlierPins(path: string): Promise<Pin[] | undefined> {
  try {
    return await pinsIn(await openAsBlob(path));
  } catch {
    return undefined;
  }
}

/** A pin takes the place of one earlier pin, and of nothing else. */
export const PIN_FILE: OwnFile = {
  flag: '--pin',
  async objectionTo(path) {
    const pins = await earlierPins(path);
    if (!pins) return 'is not a file of pinned runs that this release can read';
    return pins.length > 1 ? `holds ${pins.length} runs` : undefined;
  },
};

export async function writePin(path: string, run: Run): Promise<void> {
  const content = wrap(PINS_FORMAT, { pins: [pinOf(run)] });
  // What is written must open again.
  unwrap(PINS_FORMAT, content);
  await replaceFile(path, fileText(content), PIN_FILE);
}
