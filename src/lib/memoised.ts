/** Keeps the last result for each object, for as long as the other arguments are the same too. */
export function memoised<Key extends object, Rest extends unknown[], Result>(
  work: (key: Key, ...rest: Rest) => Result,
): (key: Key, ...rest: Rest) => Result {
  const kept = new WeakMap<Key, { rest: Rest; result: Result }>();
  return (key, ...rest) => {
    const last = kept.get(key);
    if (last?.rest.every((one, at) => one === rest[at])) return last.result;
    const result = work(key, ...rest);
    kept.set(key, { rest, result });
    return result;
  };
}
