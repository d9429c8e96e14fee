declare module 'lz4js' {
  export function compress(bytes: Uint8Array): Uint8Array;
  export function decompress(frame: Uint8Array, plainBytes: number): Uint8Array;
  /** Returns where the output ends. */
  export function decompressBlock(
    from: Uint8Array,
    to: Uint8Array,
    fromAt: number,
    length: number,
    toAt: number,
  ): number;
}

declare module 'lz4js/xxh32.js' {
  export function hash(seed: number, bytes: Uint8Array, at: number, length: number): number;
}
