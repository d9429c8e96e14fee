// Decompresses on a second thread, while this one parses.

import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { ROOT } from '../node/paths.ts';
import { type Chunks, FileFault } from '../sources/event-log/file.ts';

/** The decoder asks for `more` of the file, and is answered with a piece, or with `null` at its end. */
export type ToDecoder = Uint8Array | null | 'taken';
export type FromDecoder = Uint8Array[] | 'more' | { fault?: string };

export async function* decodedBeside(chunks: Chunks): Chunks {
  const thread = new Worker(join(ROOT, 'build', 'commands', 'decoder.js'), {
    // The flags of a program that imports the library are not for this thread.
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 4 },
  });
  const send = (message: ToDecoder): void => thread.postMessage(message);
  const input = chunks[Symbol.asyncIterator]();
  let unread: unknown;
  const output = new ReadableStream<Uint8Array[] | { fault?: unknown }>({
    start(queue) {
      thread.on('error', (fault) => queue.enqueue({ fault }));
      thread.on('message', (message: FromDecoder) => {
        if (Array.isArray(message)) return queue.enqueue(message);
        if (message !== 'more')
          return queue.enqueue({ fault: unread ?? (message.fault && new FileFault(message.fault)) });
        input.next().then(
          ({ done, value }) => send(done ? null : value),
          (error) => {
            unread = error;
            send(null);
          },
        );
      });
    },
  }).getReader();
  try {
    for (;;) {
      const { value } = await output.read();
      if (!Array.isArray(value)) {
        if (value?.fault) throw value.fault;
        return;
      }
      send('taken');
      yield* value;
    }
  } finally {
    await thread.terminate();
    // Not waited for: a pipe may be silent for long.
    input.return?.().catch(() => undefined);
  }
}
