export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let at = 0; at < values.length; at += 1) total += values[at] as number;
  return total;
}

export const clamp = (value: number, low: number, high: number): number => Math.min(high, Math.max(low, value));

/** Picks an element as Spark's own summary does, so that both agree. */
export function quantile(values: ArrayLike<number>, q: number): number | undefined {
  return new Float64Array(values).sort()[Math.min(Math.floor(q * values.length), values.length - 1)];
}

export const median = (values: ArrayLike<number>): number | undefined => quantile(values, 0.5);

/** How many times `value` is `base`; infinite over a base of zero, and 1 when both are zero. */
export function ratio(value: number, base: number): number {
  if (base > 0) return value / base;
  return value > 0 ? Number.POSITIVE_INFINITY : 1;
}

/** The sum of the parts that are known, or unknown when none is. */
export function knownSum(...parts: (number | undefined)[]): number | undefined {
  let total: number | undefined;
  for (const part of parts) if (part !== undefined) total = (total ?? 0) + part;
  return total;
}

export function groupedBy<T, Key>(items: T[], keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** Groups by key, largest group first. */
export const groupsOf = <T>(items: T[], keyOf: (item: T) => string): [string, T[]][] =>
  [...groupedBy(items, keyOf)].sort(([, a], [, b]) => b.length - a.length);

/** Of two items with one key, the later takes the place of the earlier. */
export function keyedBy<T, Key>(items: T[], keyOf: (item: T) => Key): Map<Key, T> {
  const keyed = new Map<Key, T>();
  for (const item of items) keyed.set(keyOf(item), item);
  return keyed;
}

export const unique = <T>(items: T[]): T[] => [...new Set(items)];

/** The first of the items that have the most of something. */
export function maxBy<T>(items: T[], amount: (item: T) => number): T | undefined {
  let [best, most]: [T | undefined, number] = [undefined, 0];
  for (const item of items) {
    const value = amount(item);
    if (best === undefined || value > most) [best, most] = [item, value];
  }
  return best;
}

export const sumBy = <T>(items: T[], amount: (item: T) => number | undefined): number =>
  items.reduce((total, item) => total + (amount(item) ?? 0), 0);

/** FNV-1a: tells texts apart, and no more. */
export function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at += 1) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash >>> 0;
}

export const mapValues = <T, U>(
  record: Record<string, T> | null | undefined,
  change: (value: T) => U,
): Record<string, U> => Object.fromEntries(Object.entries(record ?? {}).map(([key, value]) => [key, change(value)]));
