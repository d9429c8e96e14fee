// A log's files, wherever they are: on a disk, in a browser, in a zip or in a pipe.

import { SourceError } from '../../model/source.ts';

export type Chunks = AsyncIterable<Uint8Array>;

export interface LogFile {
  /** With forward slashes, from the folder that was given. */
  path: string;
  /** Unknown for a pipe. */
  size?: number;
  /** The share of `size` that it takes up in a zip. */
  packing?: number;
  chunks(): Chunks;
  /** Absent where it can only be read from its start. */
  slice?(from: number, to: number): Promise<Uint8Array>;
}

/** The rest of a file cannot be read. The message goes on from the file's name: "is cut short". */
export class FileFault extends SourceError {}

export const fileName = ({ path }: LogFile): string => path.slice(path.lastIndexOf('/') + 1);

/** Firefox and older Chrome cannot iterate over a stream. */
export async function* chunksOf(stream: ReadableStream<Uint8Array>): Chunks {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel().catch(() => undefined);
  }
}

export const fileOfBlob = (path: string, blob: Blob): LogFile => ({
  path,
  size: blob.size,
  chunks: () => chunksOf(blob.stream()),
  slice: async (from, to) => new Uint8Array(await blob.slice(from, to).arrayBuffer()),
});
