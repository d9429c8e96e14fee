// The most requests that each round of reading may make.
import type { Round } from '../../model/source.ts';

export const REQUESTS: Record<Round, number> = {
  list: 50,
  stage: 12,
  // A stage that sits at 199/200 takes two.
  refresh: 12,
};

/** The most that one stage of a list can take. */
export const REQUESTS_PER_STAGE = 10;

/** The most that one look at a running stage can take. */
export const REQUESTS_PER_SNAPSHOT = 5;

/** The list of jobs has no paging, and takes 0.7 kB a job. */
export const MAX_STAGES_FOR_JOBS = 20_000;
