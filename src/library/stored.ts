// The JSON that Stagelight wrote earlier, where it stands in place of a log: a report, or pinned runs.

import { legacyHookDecode } from '@exodus/bytes/encoding-lite.js';
import { readJsonFile } from '../formats/file.ts';
import { messageOf } from '../lib/errors.ts';
import { MIB } from '../lib/units.ts';
import { UserError } from '../node/errors.ts';
import type { LogFile } from '../sources/event-log/file.ts';

/** Some thousands of logs. A month's reports can be given as several files. */
const MAX_REPORT_BYTES = 256 * MIB;
export const HEAD_BYTES = 256;

/** An event log is JSON too, but begins with an event. Another program may have sorted the keys. */
export const beginsAsStored = (head: Uint8Array): boolean =>
  /^\s*\{(\s*"(version|application|jobs|logs|pins)"|(?!"Event").*"format"\s*:\s*"stagelight-)/s.test(
    legacyHookDecode(head),
  );

export const isStored = async ({ slice }: LogFile): Promise<boolean> =>
  beginsAsStored((await slice?.(0, HEAD_BYTES).catch(() => undefined)) ?? new Uint8Array());

export async function readStored<T>(file: LogFile, read: (json: unknown) => T): Promise<T> {
  try {
    const { size = 0, slice } = file;
    return read(
      await readJsonFile(
        { size, arrayBuffer: async () => (await slice?.(0, size)) ?? new Uint8Array() },
        MAX_REPORT_BYTES,
      ),
    );
  } catch (error) {
    throw new UserError(`${file.path}: ${messageOf(error)}`);
  }
}
