import { readFile } from 'node:fs/promises';
import { readJsonFile } from '../formats/file.ts';
import type { UserSettings } from '../formats/settings.ts';
import { DEFAULT_SETTINGS, objectionsTo, parseSettings } from '../formats/settings.ts';
import { messageOf } from '../lib/errors.ts';
import type { Price } from '../model/cost.ts';
import type { Policy } from '../model/limits.ts';
import { UserError } from '../node/errors.ts';

export interface Wishes {
  /** A file exported from the options page. */
  settings?: string;
  /** It takes the place of that file's. */
  price?: Price;
  deadlineMs?: number;
}

async function settingsIn(path: string): Promise<UserSettings> {
  try {
    return parseSettings(await readJsonFile(new Blob([await readFile(path)])));
  } catch (error) {
    throw new UserError(`${path}: ${messageOf(error)}`);
  }
}

export async function policyFrom({ settings, price, deadlineMs }: Wishes): Promise<Policy> {
  const stored = settings === undefined ? DEFAULT_SETTINGS : await settingsIn(settings);
  const [objection] = Object.values(objectionsTo({ ...stored, price: price ?? {} }));
  if (objection) throw new UserError(`The price cannot be used. ${objection}`);
  if (deadlineMs !== undefined && !(deadlineMs > 0))
    throw new UserError('The deadline must be a time above zero, such as 45min.');
  return { limits: stored.limits, rulesOff: stored.rulesOff, price: price ?? stored.price, deadlineMs };
}
