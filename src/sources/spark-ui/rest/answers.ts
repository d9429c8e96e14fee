// From the text of a REST answer to the model.

import * as z from 'zod/mini';
import { breathe } from '../../../lib/breathe.ts';
import { SparkError } from '../http.ts';

function checked<T>(schema: z.ZodMiniType<T>, value: unknown, what: string): T {
  const { data, error } = schema.safeParse(value);
  if (!error) return data;
  const path = error.issues[0]?.path.join('.');
  throw new SparkError(
    'unreadable',
    `The answer for ${what} is not in Spark’s format${path ? `: ${path} is missing or wrong` : ''}.`,
  );
}

export function readJson<T>(body: string, what: string, schema: z.ZodMiniType<T>): T {
  if (/^\s*</.test(body))
    throw new SparkError('refused', `The request for ${what} got a web page, probably a login or a proxy’s warning.`);
  let value: unknown;
  try {
    value = JSON.parse(body);
  } catch {
    throw new SparkError('unreadable', `The answer for ${what} is cut off, or is not JSON.`);
  }
  return checked(schema, value, what);
}

const ITEMS_AT_ONCE = 250;

/** A list can have thousands of items, so the page gets a turn in between. */
export async function readList<Json, T>(
  body: string,
  what: string,
  schema: z.ZodMiniType<Json>,
  convert: (json: Json) => T,
): Promise<T[]> {
  const items: T[] = [];
  for (const item of readJson(body, what, z.array(z.unknown()))) {
    if (items.push(convert(checked(schema, item, what))) % ITEMS_AT_ONCE === 0) await breathe();
  }
  return items;
}
