// What the driver can be doing while no stage is active.

import type { Job } from '../../model/application.ts';
import type { Query } from '../../model/query.ts';

export const ACTIVITIES = {
  'start-up': 'starting up',
  rest: 'at rest, waiting for a command or a trigger',
  open: 'since the last job',
  commit: 'committing a write',
  broadcast: 'building and sending a broadcast',
  results: 'taking in a query’s result',
  command: 'running a command that needs no stage',
  planning: 'planning a query, or choosing its files',
  scheduling: 'preparing or resubmitting a job’s next stage',
  building: 'building a very large plan',
  collect: 'working on collected rows',
  hudi: 'in Hudi’s own work, between two of its jobs',
  listing: 'listing files, or in the application’s own code',
  code: 'in the application’s own code, or planning its next query',
} as const;
export type Activity = keyof typeof ACTIVITIES;

/** A time in which no stage was active. */
export interface Stretch {
  from: number;
  to: number;
  /** The innermost. */
  query?: Query;
  /** The last job to end before it, and the first to begin after. */
  before?: Job;
  next?: Job;
  activity: Activity;
}

/** Nobody is kept waiting by these, or not yet known to be. */
export const isCalm = ({ activity }: Stretch): boolean => ['start-up', 'rest', 'open'].includes(activity);
