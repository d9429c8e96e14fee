// The stages of a log, and the jobs and queries that each belongs to.

import type { Job } from '../../../model/application.ts';
import { ran, type StageRef } from '../../../model/stage.ts';
import { NOTICEABLE_MS } from '../../../model/thresholds.ts';
import type { LoggedStage } from '../event-log.ts';
import { Backlog, type Packed, packed } from '../packing.ts';
import type { StageInfo } from './events.ts';
import { StageTally, type Submission } from './stage-tally.ts';
import type { TaskEnd, TaskStart } from './task-events.ts';

/** Once this many tasks are kept, a stage that was too short to matter keeps only its spread. */
const ROOM_FOR_TASKS = 100_000;

interface Ties {
  /** Those that have listed it, and were running then. */
  jobs: Job[];
  queryId?: number;
  /** The place of each attempt among all stages. */
  places?: number[];
}

const refOf = (info: StageInfo): StageRef => ({ id: info['Stage ID'], attempt: info['Stage Attempt ID'] ?? 0 });
const isRunning = ({ status }: Job): boolean => status === 'running';
const rowOf = (one: StageTally | LoggedStage | undefined): StageRef | undefined =>
  one instanceof StageTally ? one.stage : one?.row;

export class Stages {
  /** Whether a task or a stage's end has come with no start of its stage. */
  hasOrphans = false;
  /** In the order in which they were submitted. One that is long over is packed, and hears no more, as in Spark's UI. */
  private readonly all: (StageTally | LoggedStage)[] = [];
  private readonly ties = new Map<number, Ties>();
  private keptTasks = 0;
  private readonly backlog = new Backlog<StageTally>((tallies) => {
    const logged = tallies.map((tally) => tally.result());
    const details = packed(logged.map(({ detail }) => detail));
    for (const [at, stage] of logged.entries()) {
      stage.detail = details[at] as Packed;
      const place = this.placeOf(stage.row) ?? -1;
      if (this.all[place] === tallies[at]) this.all[place] = stage;
    }
  });

  private tiesOf(stageId: number): Ties {
    const ties = this.ties.get(stageId) ?? { jobs: [], queryId: undefined, places: undefined };
    this.ties.set(stageId, ties);
    return ties;
  }

  private placeOf({ id, attempt }: StageRef): number | undefined {
    return this.ties.get(id)?.places?.findLast((place) => rowOf(this.all[place])?.attempt === attempt);
  }

  private find(ref: StageRef): StageTally | undefined {
    const found = this.all[this.placeOf(ref) ?? -1];
    const tally = found instanceof StageTally ? found : undefined;
    this.hasOrphans ||= tally ? !ran(tally.stage) : !found;
    return tally && ran(tally.stage) ? tally : undefined;
  }

  listedBy(job: Job, queryId: number | undefined): void {
    for (const id of job.stageIds) {
      const ties = this.tiesOf(id);
      ties.jobs = ties.jobs.filter(isRunning).concat(job);
      if (!ties.places) ties.queryId = queryId;
    }
  }

  submit(info: StageInfo, { description, rdds }: Pick<Submission, 'description' | 'rdds'>): void {
    if (this.placeOf(refOf(info)) !== undefined) return;
    const ties = this.tiesOf(info['Stage ID']);
    const jobs = ties.jobs.filter(isRunning);
    for (const job of jobs) job.stagesRun = (job.stagesRun ?? 0) + 1;
    ties.places = (ties.places ?? []).concat(this.all.length);
    this.all.push(new StageTally(info, { description, rdds, jobIds: jobs.map(({ id }) => id), queryId: ties.queryId }));
  }

  complete(info: StageInfo): void {
    const tally = this.find(refOf(info));
    tally?.complete(info);
    if (tally?.isOver) this.close(tally);
  }

  taskStart(start: TaskStart): void {
    const tally = this.find(start);
    if (!tally) return;
    tally.launch(start.launchedAt);
    tally.stage.tasks.running += 1;
  }

  taskEnd(end: TaskEnd): void {
    const tally = this.find(end.stage);
    tally?.end(end);
    if (tally?.isOver) this.close(tally);
  }

  private close(tally: StageTally): void {
    tally.close();
    this.keptTasks += tally.keepTasks(this.keptTasks < ROOM_FOR_TASKS || (tally.wallMs ?? 0) >= NOTICEABLE_MS / 2);
    this.backlog.add(tally, tally.chars);
  }

  result(): LoggedStage[] {
    return this.all.map((one, place) => {
      const stage = one instanceof StageTally ? one.result() : one;
      // A new attempt resets the stage's SQL metrics.
      if (this.ties.get(stage.row.id)?.places?.at(-1) !== place) stage.queryId = undefined;
      return stage;
    });
  }
}
