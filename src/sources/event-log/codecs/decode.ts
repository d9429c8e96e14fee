// A codec is known by its first bytes, since people rename their downloads.

import { type Chunks, FileFault } from '../file.ts';
import { LZ4_MAGIC, lz4Blocks, SNAPPY_MAGIC, snappyBlocks, startsWith } from './blocks.ts';
import { ByteReader } from './byte-reader.ts';
import { gunzipped } from './gzip.ts';
import { zstdFrames } from './zstd.ts';

const CODECS: [magic: string, decode: (input: ByteReader) => Chunks][] = [
  ['\x28\xb5\x2f\xfd', zstdFrames],
  [LZ4_MAGIC, lz4Blocks],
  [SNAPPY_MAGIC, snappyBlocks],
  ['\x1f\x8b', gunzipped],
];

export const isZip = (head: Uint8Array): boolean => startsWith(head, 'PK\x03\x04') || startsWith(head, 'PK\x05\x06');

export const isCompressed = (head: Uint8Array): boolean => CODECS.some(([magic]) => startsWith(head, magic));

const TAR_MAGIC_AT = 257;
const HEAD_BYTES = TAR_MAGIC_AT + 5;
/** A compressed log may have been compressed again, to be sent. */
const MOST_LAYERS = 2;

function refusalOf(head: Uint8Array): string | undefined {
  if (startsWith(head, 'ZV\0') || startsWith(head, 'ZV\x01'))
    return 'is compressed with lzf, which cannot be read: set spark.eventLog.compression.codec to zstd, or open it in a History Server';
  const other = Object.entries({
    'a tar archive': startsWith(head, 'ustar', TAR_MAGIC_AT),
    'a zip inside another file': isZip(head),
    'compressed with bzip2': startsWith(head, 'BZh'),
    'compressed with xz': startsWith(head, '\xfd7zXZ'),
    'in the format of the lz4 program, not Spark’s': startsWith(head, '\x04\x22\x4d\x18'),
  }).find(([, fits]) => fits);
  return other && `is ${other[0]}: unpack it first`;
}

/** A file's plain bytes. */
export async function* decoded(chunks: Chunks, layers = MOST_LAYERS): Chunks {
  const input = new ByteReader(chunks);
  try {
    const head = await input.peek(HEAD_BYTES);
    const refusal = refusalOf(head);
    if (refusal) throw new FileFault(refusal);
    const decode = CODECS.find(([magic]) => startsWith(head, magic))?.[1];
    if (decode && !layers) throw new FileFault('is compressed too many times over');
    yield* decode ? decoded(decode(input), layers - 1) : input.rest();
  } finally {
    await input.close();
  }
}
