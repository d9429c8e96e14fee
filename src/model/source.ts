// Where evidence comes from. A source owns its budget, its cache and its account of what it could not read.

import type { Application, Job } from './application.ts';
import type { ListScope, StageEvidence, StageList } from './evidence.ts';
import type { Gap } from './gap.ts';
import type { LiveSource } from './live.ts';
import type { Query } from './query.ts';
import type { StageRef } from './stage.ts';

/** Nothing can be judged. The message says why, in words for the user. */
export class SourceError extends Error {
  constructor(
    message: string,
    /** True when Spark has dropped what was asked for. */
    readonly isDropped = false,
  ) {
    super(message);
  }
}

/** A value as far as it could be read, and why the rest could not. */
export interface WithGaps<T> {
  value?: T;
  gaps: Gap[];
}

export interface Overview extends StageList {
  /** The same with more stages listed, the longest first. Unset when there are no more to list. */
  more?(): Promise<Overview>;
}

export interface StageOptions {
  /** Gets the evidence so far, where the rest takes a while. */
  onEstimate?(evidence: StageEvidence): void;
  /** True when the caller goes on to watch the stage if it is running, and so reads its tasks itself. */
  watched?: boolean;
}

/** What a round of reading is for. A source that must spare a server gives each a budget. */
export type Round = 'list' | 'stage' | 'refresh';

export interface Source {
  /** The application as far as it is known without reading more. */
  readonly knownApp: Application;
  /** The same with its settings and executors. */
  application(): Promise<Application>;
  overview(scope: ListScope): Promise<Overview>;
  jobs(): Promise<WithGaps<Job[]>>;
  /** Without their plans. */
  queries(): Promise<WithGaps<Query[]>>;
  query(id: number): Promise<Query>;
  stage(ref: StageRef, options?: StageOptions): Promise<StageEvidence>;
  /** Unset for a record of the past; resolves to nothing when running stages cannot be seen. */
  live?(): Promise<LiveSource | undefined>;

  /** Starts a further round; the first starts by itself. With `retry`, what failed is asked for again. */
  begin(round: Round, options?: { retry: boolean }): void;
  /** Whether the round has room for all of one more. */
  hasRoomFor(what: 'stage' | 'plan'): boolean;
  /** True where there is no server to spare. */
  readonly affordsAll: boolean;
  /** Set while it leaves a server in trouble alone, which lasts until the next round. */
  readonly trouble: string | undefined;
}
