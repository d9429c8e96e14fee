// The other end of decode-beside.ts.

import { EventEmitter, once } from 'node:events';
import { parentPort } from 'node:worker_threads';
import { MIB } from '../lib/units.ts';
import { decoded } from '../sources/event-log/codecs/decode.ts';
import { type Chunks, FileFault } from '../sources/event-log/file.ts';
import type { FromDecoder, ToDecoder } from './decode-beside.ts';

const BATCH_BYTES = MIB;
const MOST_AHEAD = 8;

const inbox = new EventEmitter();
const send = (message: FromDecoder, moved: ArrayBuffer[] = []): void => parentPort?.postMessage(message, moved);
let ahead = 0;
parentPort?.on('message', (message: ToDecoder) => {
  if (message === 'taken') ahead -= 1;
  inbox.emit(message === 'taken' ? 'taken' : 'piece', message);
});

async function* input(): Chunks {
  const ask = (): Promise<(Uint8Array | null)[]> => {
    send('more');
    return once(inbox, 'piece');
  };
  // The next piece is on its way while this one is decoded.
  for (let next = ask(); ; ) {
    const [piece] = await next;
    if (!piece) return;
    next = ask();
    yield piece;
  }
}

let [batch, bytes]: [Uint8Array<ArrayBuffer>[], number] = [[], 0];
function flush(): void {
  send(
    batch,
    batch.map(({ buffer }) => buffer),
  );
  [batch, bytes, ahead] = [[], 0, ahead + 1];
}

let fault: string | undefined;
try {
  for await (const chunk of decoded(input())) {
    // Only a buffer that is the chunk's alone can be handed over.
    const isWhole = chunk.byteLength === chunk.buffer.byteLength;
    batch.push(isWhole ? (chunk as Uint8Array<ArrayBuffer>) : new Uint8Array(chunk));
    bytes += chunk.length;
    if (bytes >= BATCH_BYTES) flush();
    while (ahead >= MOST_AHEAD) await once(inbox, 'taken');
  }
} catch (error) {
  if (!(error instanceof FileFault)) throw error;
  fault = error.message;
}
flush();
send({ fault });
