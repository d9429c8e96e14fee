// What has been asked of a Spark UI, grouped by what outdates it.

import type { Executor, Job } from '../../model/application.ts';
import type { Gap } from '../../model/gap.ts';
import type { Query } from '../../model/query.ts';
import type { Spread, Stage, StageRef, Task } from '../../model/stage.ts';
import { stageKey } from '../../model/stage.ts';
import type { JobPage } from './pages/jobs.ts';
import type { StageTables } from './pages/stage-list.ts';
import type { SparkApi } from './rest/api.ts';
import type { Environment } from './rest/convert.ts';

export interface CachedAnswer<T> {
  value: Promise<T | undefined>;
  /** Set once it has failed. */
  gap?: Gap;
  /** Set when it is to be asked for again. */
  isVoid?: boolean;
}

/** Answers of one kind, by id. A kind of which there is only one has the id `undefined`. */
export class Answers<T, Id = undefined> extends Map<Id, CachedAnswer<T>> {}

export class StageCache {
  readonly totals = new Answers<Stage>();
  readonly page = new Answers<Stage>();
  readonly spread = new Answers<Spread | undefined>();
  /** By their query, as JSON. */
  readonly tasks = new Answers<Task[], string>();
}

/** Any stage that moves on outdates these. */
export class SurroundingsCache {
  readonly executors = new Answers<Executor[]>();
  readonly jobs = new Answers<Job[]>();
  readonly jobPages = new Answers<JobPage, number>();
  readonly plans = new Answers<Query, number>();
  readonly queryIds = new Answers<Map<number, number>>();
}

export class ListCache {
  readonly stages = new Answers<Stage[]>();
  /** By address. */
  readonly tables = new Answers<StageTables, string>();
  readonly jobs = new Answers<Job, number>();
  readonly queries = new Answers<Query[]>();
  readonly failedQueries = new Answers<Pick<Query, 'id' | 'error'>[]>();
}

export class UiCache {
  readonly api = new Answers<SparkApi>();
  readonly environment = new Answers<Environment>();
  readonly earlierQueries = new Answers<Query['earlier'], number>();
  lists = new ListCache();
  surroundings = new SurroundingsCache();
  readonly failures = new Set<CachedAnswer<unknown>>();
  private readonly stages = new Map<string, StageCache>();

  stage(ref: StageRef): StageCache {
    const cache = this.stages.get(stageKey(ref)) ?? new StageCache();
    this.stages.set(stageKey(ref), cache);
    return cache;
  }

  /** Drops what was read of a stage, and of its surroundings, before it moved on. */
  forgetStage(ref: StageRef): void {
    this.stages.delete(stageKey(ref));
    this.surroundings = new SurroundingsCache();
  }

  forgetLists(): void {
    this.lists = new ListCache();
    this.surroundings = new SurroundingsCache();
  }

  /** Lets what failed be asked for again, once the server may have recovered. */
  forgetFailures(): void {
    for (const answer of this.failures) answer.isVoid = true;
    this.failures.clear();
  }
}
