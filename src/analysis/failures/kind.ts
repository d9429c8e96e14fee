import type { Fix } from '../../model/finding.ts';
import type { StageContext } from '../context/stage-context.ts';

/** An entry of the catalogue, as the docs show it. */
export interface Entry {
  id: string;
  /** Completes "Stage 3 failed: …". */
  name: string;
  /** Any of these in an error identifies it, in any case. "…" stands for any text on the same line. */
  words: readonly string[];
  meaning: string;
  remedy: string;
}

/** A way in which tasks or their stage fail. */
export interface FailureKind extends Entry {
  /** What to do while the stage still runs. */
  now: string;
  /** Unset where the remedy is all there is to say. */
  fixes?(context: StageContext, error: string): Fix[];
  /** Set where too much data in one task can cause it. */
  fromSize?: boolean;
  /** Set where the words only wrap a reason, which is then the line to show. */
  wraps?: boolean;
  /** Set where it also ends a query on the driver, and the entry is true there too. */
  anywhere?: boolean;
  /** Set where the task that failed is a witness, and the fault is at the place that it read from. */
  atSource?: boolean;
}

const phrase = (words: string): string =>
  words
    .replace(/[.*+?^${}()|[\]\\]/g, '\\$&')
    .replaceAll(' … ', '.{0,300}?')
    .replace(/^\w/, '\\b$&')
    .replace(/\d$/, '$&\\b');

export const patternOf = ({ words }: Entry): RegExp => new RegExp(words.map(phrase).join('|') || '$.', 'i');

export const exitCodes = (...codes: number[]): string[] =>
  codes.flatMap((code) => [
    `exited with code ${code}`,
    `exit code ${code}`,
    `exit code: ${code}`,
    `exit code is ${code}`,
    `exit status: ${code}`,
  ]);

export const ALIKE = 'A retry will fail in the same way: cancel the job rather than wait for it.';
export const SAME_MEMORY =
  'A retry gets the same memory, so it will probably fail again: cancel the job and rerun it with more.';
