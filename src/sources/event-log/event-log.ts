// What is kept of a log. It is plain data, so that a worker can hand it over. Its text is not yet cleaned.

import type { Application, Job } from '../../model/application.ts';
import type { Gap } from '../../model/gap.ts';
import type { Query } from '../../model/query.ts';
import type { Stage, Task } from '../../model/stage.ts';
import type { Kept } from './packing.ts';

/** What only a stage that is examined needs, in the form that was cheapest to keep. */
export interface StageDetail {
  /** For each of `METRICS`: the least, the quartiles and the most. Unset if no task has succeeded. */
  quartiles?: number[][];
  slowest?: Task[];
  failures: Task[];
  /** Spark's list of the stage's RDDs, unparsed. */
  rdds: string;
  /** The SQL metrics that its tasks reported. */
  metrics: [accumulatorId: number, total: number, max: number][];
  gap?: string;
}

export interface LoggedStage extends Pick<Stage, 'jobIds' | 'tasksDropped'> {
  /** What a Spark UI's list has of it. */
  row: Stage;
  /** The query whose metrics it adds to. A new attempt takes its place there. */
  queryId?: number;
  detail: Kept<StageDetail>;
}

export interface QueryDetail {
  /** The event with its latest plan, unparsed: few plans are ever wanted. */
  planEvent?: string;
  /** The SQL metrics that the driver reported. */
  metrics: [accumulatorId: number, value: number][];
}

export interface LoggedQuery extends Omit<Query, 'plan'> {
  /** Unset if there was no room for it. */
  detail?: Kept<QueryDetail>;
}

export interface EventLog {
  app: Application;
  jobs: Job[];
  stages: LoggedStage[];
  queries: LoggedQuery[];
  gaps: Gap[];
}
