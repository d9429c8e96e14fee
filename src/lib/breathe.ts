const nextMessage = (): Promise<void> =>
  new Promise((resume) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => {
      port1.close();
      resume();
    };
    port2.postMessage(0);
  });

/** Ends the current task on a page's main thread, so that it can draw and take input. The work goes on ahead of what Spark's scripts have queued. */
export async function breathe(): Promise<void> {
  if (typeof document !== 'undefined') await (typeof scheduler === 'undefined' ? nextMessage() : scheduler.yield());
}
