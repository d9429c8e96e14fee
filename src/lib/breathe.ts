const SLICE_MS = 8;

/** One clock for all work, or several short pieces in a row would make one long task. */
let resumedAt = 0;

const nextMessage = (): Promise<void> =>
  new Promise((resume) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => {
      port1.close();
      resume();
    };
    port2.postMessage(0);
  });

/**
 * Ends the current task on the main thread, so that the page can draw and take input. In a browser the work goes on ahead of
 * what Spark's scripts have queued. Node has no `scheduler`.
 */
export async function breathe(): Promise<void> {
  await (typeof scheduler === 'undefined' ? nextMessage() : scheduler.yield());
  resumedAt = performance.now();
}

/** Long work, which yields wherever it may be paused. */
export type Steps<T> = Generator<undefined, T>;

/** Neither what ran before the steps nor what follows them joins a slice that is full. */
export async function inSlices<T>(steps: Steps<T>): Promise<T> {
  for (let step: IteratorResult<undefined, T> | undefined; ; step = steps.next()) {
    if (performance.now() - resumedAt > SLICE_MS) await breathe();
    if (step?.done) return step.value;
  }
}

export function atOnce<T>(steps: Steps<T>): T {
  for (;;) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}

export function* mapInSteps<From, To>(items: Iterable<From>, convert: (item: From) => To): Steps<To[]> {
  const results: To[] = [];
  for (const item of items) {
    results.push(convert(item));
    yield;
  }
  return results;
}

/** Maps a long list in short slices. */
export const mapInSlices = <From, To>(items: From[], convert: (item: From) => To): Promise<To[]> =>
  inSlices(mapInSteps(items, convert));
