// What the page and its worker say to each other.

import type { RunLine } from '../../../formats/jobs.ts';
import type { Policy } from '../../../model/limits.ts';
import type { EventLog } from '../../../sources/event-log/event-log.ts';

export interface Picked {
  path: string;
  blob: Blob;
}

export interface ToReader {
  files: Picked[];
  /** The path of the log to read, where the files hold several. */
  choice?: string;
  /** With it, and no choice, each of several logs is judged. */
  policy?: Policy;
}

export interface Progress {
  done: number;
  total?: number;
}

export interface Survey {
  runs: RunLine[];
  /** Why each of the others could not be read. */
  errors: string[];
}

export type FromReader = Progress | Survey | { log: EventLog } | { error: string };
