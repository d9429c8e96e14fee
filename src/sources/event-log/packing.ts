// Few of a long log's stages and plans are ever looked at, and its batches are much alike. So they are kept compressed, many to a block.

import { compress, decompress } from 'lz4js';
import { KIB, MIB } from '../../lib/units.ts';

export interface Packed {
  /** A line of JSON for each value. */
  block: { compressed: Uint8Array; plainBytes: number };
  line: number;
  /** Its share of the block. */
  bytes: number;
}

export type Kept<T> = T | Packed;

export const isPacked = <T extends object>(kept: Kept<T>): kept is Packed => 'block' in kept;

export function packed(values: object[]): Packed[] {
  const plain = new TextEncoder().encode(values.map((value) => JSON.stringify(value)).join('\n'));
  const block = { compressed: compress(plain), plainBytes: plain.length };
  return values.map((_, line) => ({ block, line, bytes: Math.ceil(block.compressed.length / values.length) }));
}

/** A stage is asked for with its query, and with the stages beside it. */
const RECENT_BLOCKS = 4;
const recent = new Map<Packed['block'], string[]>();

export function unpacked<T extends object>(kept: Kept<T>): T {
  if (!isPacked(kept)) return kept;
  const { block, line } = kept;
  const lines =
    recent.get(block) ?? new TextDecoder().decode(decompress(block.compressed, block.plainBytes)).split('\n');
  if (recent.size >= RECENT_BLOCKS) recent.clear();
  recent.set(block, lines);
  return JSON.parse(lines[line] as string);
}

/** Most logs have less, and so pack nothing. */
export const UNPACKED_CHARS = 16 * MIB;
const BLOCK_CHARS = 64 * KIB;

/** Gathers what has ended into blocks. Each waits until the next is full, as an event can come late. */
export class Backlog<T> {
  private chars = -UNPACKED_CHARS;
  private older: T[] = [];
  private newer: T[] = [];

  constructor(private readonly pack: (items: T[]) => void) {}

  add(item: T, chars: number): void {
    this.chars += chars;
    if (this.chars > 0) this.newer.push(item);
    if (this.chars < BLOCK_CHARS) return;
    if (this.older.length) this.pack(this.older);
    [this.older, this.newer, this.chars] = [this.newer, [], 0];
  }
}
