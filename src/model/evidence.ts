import type { Application, Job } from './application.ts';
import type { Gap } from './gap.ts';
import type { Query } from './query.ts';
import type { Stage, StageRef } from './stage.ts';
import type { Cause } from './stage-report.ts';
/** Everything a verdict on one stage is drawn from. */
export interface StageEvidence {
  app: Application;
  stage: Stage;
  query?: Query;
  /** For a stage that may infer a schema: the first queries after it, and whether they are all. */
  later?: { queries: Query[]; all: boolean };
  /** For a stage that reads very little: how many other jobs ran for most of its time. */
  jobsBeside?: number;
  /** For an attempt that lost shuffle data: the stage's last, while Spark retries it and once it has. */
  latestAttempt?: Stage;
  gaps?: Gap[];
}

export type ListScope = { kind: 'application' } | { kind: 'job' | 'query'; id: number };
export type Scope = ListScope | ({ kind: 'stage' } & StageRef);

/** The stages of a scope, with their totals. */
export interface StageList {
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
}

export const NO_STAGES: StageList = { stages: [], total: 0, dropped: 0, gaps: [] };

/** Everything a report is drawn from. The lists hold only what belongs to the scope. */
export interface Evidence {
  app: Application;
  scope: Scope;
  overview: StageList;
  /** Unset where they could not be read. */
  jobs?: Job[];
  /** With their plans, where those were read. */
  queries?: Query[];
  examined: StageEvidence[];
  /** What is missing from the jobs and the queries. */
  gaps: Gap[];
  /** True while the first round of reading goes on. */
  partial?: boolean;
  /** For a narrower scope: the causes of the whole application, where that has been judged. */
  known?: Cause[];
}
