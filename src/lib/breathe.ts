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
export const breathe = (): Promise<void> => (typeof scheduler === 'undefined' ? nextMessage() : scheduler.yield());
