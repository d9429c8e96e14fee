// A DStream's batches. Each job says when its batch was due, so the delay is known exactly.

import { groupsOf, median } from '../../lib/stats.ts';
import type { Job } from '../../model/application.ts';
import { dueAtOf } from '../../model/call-site.ts';

export interface DueBatch {
  dueAt: number;
  /** Until its first job. */
  delayMs: number;
  ms: number;
}

export function dueBatchesIn(jobs: Job[]): DueBatch[] {
  const timed = jobs.flatMap(({ description, submittedAt: from, completedAt: to }) => {
    const dueAt = dueAtOf(description);
    return dueAt && from ? [{ dueAt, from, to: to ?? from }] : [];
  });
  return groupsOf(timed, ({ dueAt }) => String(dueAt))
    .map(([dueAt, own]) => {
      const from = Math.min(...own.map((job) => job.from));
      return { dueAt: Number(dueAt), delayMs: from - Number(dueAt), ms: Math.max(...own.map(({ to }) => to)) - from };
    })
    .sort((a, b) => a.dueAt - b.dueAt);
}

/** A batch with no data may run no job, so the least gap is the interval. */
export const intervalOf = (batches: DueBatch[]): number =>
  batches.reduce(
    (least, { dueAt }, at) => Math.min(least, dueAt - (batches[at - 1]?.dueAt ?? Number.NEGATIVE_INFINITY)),
    Number.POSITIVE_INFINITY,
  );

export const typicalOf = (batches: DueBatch[], field: 'delayMs' | 'ms'): number =>
  median(batches.map((batch) => batch[field])) ?? 0;
