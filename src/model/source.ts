// Where evidence comes from. A source owns its budget, its cache and its account of what it could not read.

import type { Application, Job } from './application.ts';
import type { StageEvidence } from './evidence.ts';
import type { Gap } from './gap.ts';
import type { LiveSource } from './live.ts';
import type { Query } from './query.ts';
import type { Stage, StageRef } from './stage.ts';

/** Nothing can be judged. The message says why, in words for the user. */
export class SourceError extends Error {}

/** A value as far as it could be read, and why the rest could not. */
export interface Known<T> {
  value?: T;
  gaps: Gap[];
}

export type Scope = { kind: 'application' } | { kind: 'job' | 'query'; id: number };

/** The stages of a scope, with their totals. */
export interface Overview {
  stages: Stage[];
  /** Stages that ran and that Spark still holds, listed here or not. */
  total: number;
  dropped: number;
  gaps: Gap[];
  /** What is known of the stages outside `stages`, where only completed ones are. */
  unlisted?: {
    /** None took longer. */
    maxMs: number;
    /** Those of the whole application: the ones that no listed stage had are in these. */
    failedTasks?: number;
  };
  /** The same with more stages listed, the longest first. Unset when there are no more to list. */
  more?(): Promise<Overview>;
}

export interface StageOptions {
  /** Gets the evidence so far, where the rest takes a while. */
  onEstimate?(evidence: StageEvidence): Promise<void> | void;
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
  overview(scope: Scope): Promise<Overview>;
  jobs(): Promise<Known<Job[]>>;
  /** Without their plans. */
  queries(): Promise<Known<Query[]>>;
  query(id: number): Promise<Known<Query>>;
  stage(ref: StageRef, options?: StageOptions): Promise<StageEvidence>;
  /** Unset for a record of the past; resolves to nothing when running stages cannot be seen. */
  live?(): Promise<LiveSource | undefined>;

  /** Starts a further round; the first starts by itself. With `retry`, what failed is asked for again. */
  begin(round: Round, options?: { retry: boolean }): void;
  /** Whether the round has room for all of one more stage. */
  readonly hasRoom: boolean;
  /** Set while it leaves a server in trouble alone, which lasts until the next round. */
  readonly trouble: string | undefined;
}
