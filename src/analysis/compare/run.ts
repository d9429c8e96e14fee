// An application in brief: what is pinned, and what a later run is compared by.
// `formats/pins.ts` stores this: a change here needs a migration there.
import type { SparkSettings } from '../../model/application.ts';
import type { Policy } from '../../model/limits.ts';
import type { StageStatus } from '../../model/stage.ts';

/** The longest stages are kept. */
export const MAX_RUN_STAGES = 500;

/** What the rules said of a stage, or of the run as a whole. */
export interface Judgement {
  /** The ids of its alarms. Unset where it was not examined. */
  findings?: string[];
  /** The time at stake in each finding, notes and symptoms too. */
  stakesMs?: Record<string, number>;
  /** The rules that could not tell. */
  undecided?: string[];
}

export interface Alarms extends Judgement {
  /** The same by the default limits and all rules, where the run was judged by others. Any two runs have those in common. */
  byDefaults?: Judgement;
}

export interface StageSummary extends Alarms {
  id: number;
  attempt: number;
  name: string;
  description?: string;
  status: StageStatus;
  /** Which of input, shuffle read, shuffle write and output it has, as the letters "irwo". */
  role: string;
  tasks: number;
  wallMs?: number;
  /** Its part of the run's time. Where stages overlap, each moment counts for one of them. */
  ownMs?: number;
  /** Too short for any rule to raise an alarm. */
  short: boolean;
  readBytes?: number;
  readRecords?: number;
  averageBytes?: number;
  spillBytes?: number;
  taskMs?: number;
  // The rest is known only for a stage that was examined.
  /** What its part of the plan does: "Join orders to customers on id". */
  step?: string;
  timeSkew?: number;
  dataSkew?: number;
  shape?: string[];
  /** Set in code for this stage's query. */
  settings?: SparkSettings;
}

/** The account of a run's time. Its time at rest, waiting for a command or a trigger, is in none of these. */
export interface RunTime {
  startUpMs: number;
  /** In stages, kept here or not. */
  stagesMs: number;
  waitingMs: number;
  driverMs: number;
  /** After its last stage. Unset until it has ended. */
  closingMs?: number;
  /** The same so far, until it has ended. */
  sinceLastJobMs?: number;
}

export const MAX_FLOWS = 200;

/** A table that was read, or a join, where it had the most rows. */
export interface Flow {
  /** How a join was made. */
  kind: 'source' | 'broadcast' | 'shuffle' | 'loop';
  name: string;
  rows: number;
  /** For a join: the rows of its larger side, and the sources of both. */
  rowsIn?: number;
  sources?: string[];
}

/** `open` is alive with nothing running, and may have more to do. `cut` is a log that ends in the middle of work. */
export const RUN_STATES = ['ended', 'open', 'running', 'cut', 'failed'] as const;

export interface Run extends Alarms {
  name: string;
  appId?: string;
  /** The attempts of an application share its id. */
  attempt?: string;
  startedAt?: number;
  sparkVersion?: string;
  settings?: SparkSettings;
  /** True when `settings` has only those that tune a job. */
  tuningOnly?: boolean;
  /** What it was judged by, where that is known. */
  policy?: Policy;
  /** How many stages ran, kept here or not. */
  stageCount: number;
  stages: StageSummary[];
  state: (typeof RUN_STATES)[number];
  // The rest is known only for a whole application.
  /** True when work failed but its last job succeeded, as when the code catches an error. */
  failedMidway?: boolean;
  time?: RunTime;
  /** Its queries, and its jobs outside any query. A fix may change the stages, but seldom these. */
  actions?: number;
  /** Those that it held while stages ran, on average. */
  cores?: number;
  /** In the order in which its rows went through them. */
  flows?: Flow[];
}

export const isComplete = ({ status }: StageSummary): boolean => status === 'complete';
