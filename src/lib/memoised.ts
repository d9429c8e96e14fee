/** Keeps the last result for each object, for as long as the other arguments are the same too. */
export function memoised<Key extends object, Rest extends unknown[], Result>(
  work: (key: Key, ...rest: Rest) => Result,
): (key: Key, ...rest: Rest) => Result {
  const kept = new WeakMap<Key, { rest: Rest; result: Result }>();
  return (key, ...rest) => {
    if (kept.get(key)?.rest.every((one, at) => one === rest[at])) return kept.get(key)?.result as Result;
    // A result can be large, so the old one goes before the new one is made.
    kept.delete(key);
    const result = work(key, ...rest);
    kept.set(key, { rest, result });
    return result;
  };
}

/** Names, call sites and settings come again and again, so this many are remembered. */
const REMEMBERED = 5000;

export function remembering<T>(work: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>();
  return (text) => {
    if (known.size > REMEMBERED) known.clear();
    if (!known.has(text)) known.set(text, work(text));
    return known.get(text) as T;
  };
}
