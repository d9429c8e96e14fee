import type { SparkSettings } from './application.ts';
import type { Gap } from './gap.ts';
import type { PlanEntry, TableShuffle } from './plan.ts';
/** One SQL execution. */
export interface Query {
  id: number;
  jobIds: number[];
  description?: string;
  /** The outermost execution that it is nested in, or its own id. From Spark 3.4, and only in its event log. */
  rootId?: number;
  submittedAt?: number;
  /** So far, if it is still running. */
  durationMs?: number;
  /** True when the application ended, and it never did. */
  cutOff?: boolean;
  /** Set when it failed. Empty where this Spark does not say why. */
  error?: string;
  /** Values that code set at run time; absent where this Spark does not show them. */
  settings?: SparkSettings;
  plan?: PlanEntry[];
  /** True when the user asked for its profile. */
  asked?: boolean;
  /** Why there is no plan. */
  gap?: Gap;
  /** What each of the queries just before this one shuffled. */
  earlier?: { id: number; shuffles: TableShuffle[] }[];
}
