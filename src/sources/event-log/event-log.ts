// What is kept of a log. It is plain data, so that a worker can hand it over. Its text is not yet cleaned.

import type { Application, Job } from '../../model/application.ts';
import type { Gap } from '../../model/gap.ts';
import type { Query } from '../../model/query.ts';
import type { Stage } from '../../model/stage.ts';

/** One SQL metric, over the tasks that reported it. */
export interface Accumulated {
  total: number;
  max: number;
  /** Those whose tasks reported it, as "3.0". */
  stages: string[];
}

export interface LoggedQuery extends Omit<Query, 'plan'> {
  /** The event with its latest plan, unparsed: few plans are ever wanted. Unset if there was no room for it. */
  planEvent?: string;
  /** By accumulator id. */
  metrics: Map<number, Accumulated>;
}

export interface EventLog {
  app: Application;
  jobs: Job[];
  /** Each with its spread, its slowest tasks and its failures. */
  stages: Stage[];
  queries: LoggedQuery[];
  gaps: Gap[];
}
