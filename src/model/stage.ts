import { keyedBy } from '../lib/stats.ts';

export const METRICS = [
  'runMs',
  'cpuMs',
  'gcMs',
  'deserializeMs',
  'schedulerDelayMs',
  'fetchWaitMs',
  'shuffleWriteMs',
  'inputBytes',
  'inputRecords',
  'shuffleReadBytes',
  'shuffleReadRecords',
  'outputBytes',
  'outputRecords',
  'shuffleWriteBytes',
  'shuffleWriteRecords',
  'diskSpillBytes',
  'memorySpillBytes',
  'peakMemoryBytes',
] as const;

export type Metric = (typeof METRICS)[number];
export type Metrics = Partial<Record<Metric, number>>;

/** Each metric at five quantiles, over successful tasks only. */
export interface Spread {
  min: Metrics;
  q1: Metrics;
  median: Metrics;
  q3: Metrics;
  max: Metrics;
}

export interface Task {
  /** Unknown for a task seen only in the event timeline. */
  id?: number;
  /** The partition's place in the stage; retries and speculative copies share it. */
  index: number;
  attempt: number;
  status: 'running' | 'success' | 'failed' | 'killed';
  speculative: boolean;
  executorId: string;
  host: string;
  launchedAt?: number;
  /** Launch to finish, which includes start-up; for a running task, launch to last heartbeat. */
  durationMs?: number;
  metrics: Metrics;
  error?: string;
}

export interface StageRef {
  id: number;
  attempt: number;
}

/** `unfinished` is a stage that a log ends in the middle of: it is not running anywhere. */
export type StageStatus = 'pending' | 'running' | 'unfinished' | 'complete' | 'failed' | 'skipped';

export interface TaskCounts {
  total: number;
  succeeded: number;
  running: number;
  failed: number;
  killed: number;
}

/** A table format that does work of its own, on its log or its files, or the receiver of a DStream. */
export type Upkeep = 'Delta' | 'Iceberg' | 'receiver';

export interface Rdd {
  id: number;
  /** Those in the same stage. */
  parentIds: number[];
  cached: boolean;
  callSite?: string;
}

/** What Spark's picture of the stage shows. */
export interface StageDag {
  /** Operator names in order, without their numbers. */
  operators: string[];
  codegenIds: number[];
  /** How many SQL shuffles it reads. */
  exchanges: number;
  /** What feeds it. `rdd-` marks RDD code, to which no SQL setting applies. */
  source: 'sql-shuffle' | 'aqe-shuffle' | 'rdd-shuffle' | 'files' | 'rdd-files' | 'jdbc' | 'kafka' | 'code';
  sql: boolean;
  /** Cached data is in the picture, whether this stage filled the cache or read it. */
  cached: boolean;
  coalesced: boolean;
  /** An RDD's `repartition` gave it its partitions. */
  repartitioned?: boolean;
  rdds?: Rdd[];
  /** RDD code that runs in Python or R. */
  otherProcess?: boolean;
  /** All of its tasks must run at once. */
  barrier?: boolean;
  upkeep?: Upkeep;
  /** A stream's state store, whose checkpoint fixes the partition count. */
  stateful: boolean;
}

export interface Stage extends StageRef {
  status: StageStatus;
  /** The call site, such as "save at Etl.scala:40". */
  name: string;
  description?: string;
  /** Set where a library, and not the user's code, made the call. */
  library?: string;
  /** Set where the stage is no part of the user's query. */
  upkeep?: Upkeep;
  /** Its resource profile, unless that is the default one. */
  profile?: number;
  failureReason?: string;
  tasks: TaskCounts;
  submittedAt?: number;
  firstLaunchAt?: number;
  completedAt?: number;
  /** First launch to completion: time spent waiting for the first core is left out. */
  wallMs?: number;
  /** Sums over every attempt, failed and killed ones too. */
  totals: Metrics;
  spread?: Spread;
  /** The slowest successful tasks, slowest first; all of them in a small stage. */
  slowest?: Task[];
  /** The failed attempts, or a sample of them. */
  failures?: Task[];
  /** True when `tasks.failed` counts only some of the attempts. */
  failuresUnseen?: boolean;
  dag?: StageDag;
  jobIds?: number[];
  /** Two stages that share one did the same step, or read it from a cache. */
  rddIds?: number[];
  /** `rounded` when the figures were read as a page prints them. */
  precision: 'exact' | 'rounded';
  /** True when Spark no longer holds some of its tasks. */
  tasksDropped?: boolean;
  /** Why the spread is missing or cannot be trusted. */
  gap?: string;
}

export const stageKey = ({ id, attempt }: StageRef): string => `${id}.${attempt}`;

export const stageLabel = ({ id, attempt }: StageRef): string => `Stage ${id}${attempt ? ` (retry ${attempt})` : ''}`;

export const ran = ({ status }: Pick<Stage, 'status'>): boolean => status !== 'skipped' && status !== 'pending';

export const upkeepOf = ({ upkeep, dag }: Stage): Upkeep | undefined => upkeep ?? dag?.upkeep;

/** One entry for each stage attempt; later lists win. */
export const merged = (...lists: (Stage[] | undefined)[]): Stage[] => [
  ...keyedBy(([] as Stage[]).concat(...lists.map((list) => list ?? [])), stageKey).values(),
];

/** A stage that one job ran shows as skipped in the next, so an entry that ran wins; otherwise `listed` does. */
export const withMoreStages = (listed: Stage[], more: Stage[]): Stage[] =>
  merged(more, listed, more.filter(ran), listed.filter(ran));

/** What set a stage's task count, which decides the knob that can change it. */
export type Origin =
  | 'files'
  | 'buckets'
  | 'jdbc'
  | 'kafka'
  | 'cache'
  | 'listing'
  | 'source'
  | 'shuffle-setting'
  | 'aqe'
  | 'repartition'
  | 'table'
  | 'library'
  | 'coalesce'
  | 'single'
  | 'state'
  | 'rdd-shuffle'
  | 'rdd-source'
  | 'unknown';
