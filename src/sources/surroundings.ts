// What ran after a stage, or beside it. It is read only for the few stages whose verdict turns on it.

import { overlapMs, spanOf } from '../lib/spans.ts';
import type { Job } from '../model/application.ts';
import { mayInferSchema } from '../model/call-site.ts';
import type { StageEvidence } from '../model/evidence.ts';
import type { Query } from '../model/query.ts';
import type { Stage } from '../model/stage.ts';
import { NOTICEABLE_MS, SLIGHT_BYTES } from '../model/thresholds.ts';

const LATER_QUERIES = 3;

export interface Lookups {
  jobs(): Promise<Job[] | undefined>;
  queries(): Promise<Query[] | undefined>;
  query(id: number): Promise<Query>;
}

export async function surroundingsOf(
  lookups: Lookups,
  { app, stage, query }: StageEvidence,
  mostPlans: () => number = () => LATER_QUERIES,
): Promise<Pick<StageEvidence, 'later' | 'jobsBeside'>> {
  const { status, precision, wallMs = 0, completedAt = 0, totals } = stage;
  if (status !== 'complete' || precision !== 'exact' || wallMs < NOTICEABLE_MS / 2) return {};
  if (!query && mayInferSchema(stage)) {
    const later = (await lookups.queries())?.filter(({ submittedAt = 0 }) => submittedAt >= completedAt);
    const first = later?.slice(0, Math.min(LATER_QUERIES, mostPlans())) ?? [];
    const queries = await Promise.all(first.map(({ id }) => lookups.query(id)));
    return { later: later && { queries, all: first.length === later.length && app.endedAt !== undefined } };
  }
  const readsLittle = totals.inputBytes && totals.inputBytes < SLIGHT_BYTES && stage.tasks.total <= 2;
  return readsLittle ? { jobsBeside: (await lookups.jobs())?.filter((job) => ranBeside(job, stage)).length } : {};
}

const ranBeside = (job: Job, { id, firstLaunchAt = 0, wallMs = 0 }: Stage): boolean =>
  !job.stageIds.includes(id) &&
  spanOf(job.submittedAt, job.completedAt).some(
    (span) => overlapMs(span, [firstLaunchAt, firstLaunchAt + wallMs]) > wallMs / 2,
  );
