// Which stages belong to which job, and which jobs to which query.

import { groupedBy, keyedBy } from '../../lib/stats.ts';
import type { Job } from '../../model/application.ts';
import { isSparksOwn, readable } from '../../model/call-site.ts';
import type { Query } from '../../model/query.ts';
import { ran, type Stage } from '../../model/stage.ts';

export class Lineage {
  private readonly jobByStage = new Map<number, Job>();
  private readonly queryByJob = new Map<number, Query>();
  private readonly attempts: Map<number, Stage[]>;
  private readonly jobById: Map<number, Job>;

  constructor(stages: Stage[], jobs: Job[] = [], queries: Query[] = []) {
    this.attempts = groupedBy(stages.filter(ran), ({ id }) => id);
    this.jobById = keyedBy(jobs, ({ id }) => id);
    // Spark creates a stage for the first job that needs it; later jobs skip it.
    for (const job of jobs)
      for (const id of job.stageIds)
        if (job.id <= (this.jobByStage.get(id)?.id ?? job.id)) this.jobByStage.set(id, job);
    for (const query of queries) for (const id of query.jobIds) this.queryByJob.set(id, query);
  }

  jobOf({ id }: Pick<Stage, 'id'>): Job | undefined {
    return this.jobByStage.get(id);
  }

  queryOf(job: Job | undefined): Query | undefined {
    return job && this.queryByJob.get(job.id);
  }

  jobsOf({ jobIds }: Query): Job[] {
    return jobIds.flatMap((id) => this.jobById.get(id) ?? []);
  }

  /** Those that these jobs ran, as far as they are listed. */
  stagesOf(jobs: Job[]): Stage[] {
    const stages: Stage[] = [];
    for (const job of jobs)
      for (const id of job.stageIds) if (this.jobByStage.get(id) === job) stages.push(...(this.attempts.get(id) ?? []));
    return stages;
  }

  stagesOfQuery(query: Query): Stage[] {
    return this.stagesOf(this.jobsOf(query));
  }

  /** The action behind a job, as its author would know it. */
  actionOf(job: Job): string {
    const { name = '' } = job;
    return readable((isSparksOwn(name) && this.queryOf(job)?.description) || name) || `job ${job.id}`;
  }
}
