// The time and cost of an application on other cores, and the size to give it.

import type { Usage } from './cost.ts';
import type { Fix, Range } from './finding.ts';

/** `predictedMs` holds if each task takes as long as it did. The range allows for tasks that share a CPU, a disk or a database. */
export interface Prediction extends Range {
  cores: number;
  predictedMs: number;
}

export type Size = Prediction & Usage;

export interface RightSize {
  /** The most that the run had. */
  cores?: number;
  /** For half, the same, 2, 4 and 8 times those. Empty where it cannot be told. */
  sizes: Size[];
  /** What to give it, or why that cannot be told. */
  headline: string;
  chosen?: Size;
  /** All that Spark is to start with. */
  fix?: Fix;
}
