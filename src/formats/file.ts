// Reads a file that Stagelight exported, as it comes back from an editor, a chat or a share.
import { legacyHookDecode } from '@exodus/bytes/encoding-lite.js';
import * as z from 'zod/mini';
import { messageOf } from '../lib/errors.ts';
import { formatBytes, MIB } from '../lib/units.ts';

/** Stored or imported data that cannot be used. The message names the cause. */
export class DataError extends Error {}

/** Full storage, indented and saved as UTF-16, still fits. */
export const MAX_FILE_BYTES = 64 * MIB;

interface Stored {
  size: number;
  arrayBuffer(): Promise<ArrayBuffer | Uint8Array>;
}

export async function readJsonFile(file: Stored, mostBytes = MAX_FILE_BYTES): Promise<unknown> {
  if (file.size > mostBytes)
    throw new DataError(`The file is ${formatBytes(file.size)}, over the limit of ${formatBytes(mostBytes)}.`);
  const text = legacyHookDecode(await file.arrayBuffer()).trim();
  if (!text) throw new DataError('The file is empty.');
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new DataError(`The file is cut off, or is not JSON in UTF-8: ${messageOf(error).replace(/\s+/g, ' ')}.`);
  }
}

const Envelope = z.looseObject({ format: z.string(), version: z.number() });

/** A kind of data that is stored or exported. It carries its name and version, so that a later release can migrate it. */
export interface Format<T> {
  name: string;
  version: number;
  /** For messages: "Stagelight's settings". */
  what: string;
  schema: z.ZodMiniType<T>;
  /** Brings what an earlier release stored up to `schema`. It gets the version that the data carries. */
  migrate?(stored: Record<string, unknown>, version: number): unknown;
}

export const wrap = <T>({ name, version }: Format<T>, content: T): T & { format: string; version: number } => ({
  format: name,
  version,
  ...content,
});

export function unwrap<T>({ name, version, what, schema, migrate }: Format<T>, value: unknown): T {
  const envelope = Envelope.safeParse(value).data;
  if (envelope?.format !== name || envelope.version < 1)
    throw new DataError(`This is not ${what}: "format" must be "${name}", with a "version" from 1.`);
  if (envelope.version > version)
    throw new DataError(
      `This is version ${envelope.version} of the format, from a newer Stagelight; this one reads up to ${version}. Update it.`,
    );
  const { data, error } = schema.safeParse(migrate ? migrate(envelope, envelope.version) : value);
  if (error) throw new DataError(`The data is damaged: ${error.issues[0]?.path.join('.')} is missing or wrong.`);
  return data;
}

export const fileText = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;
