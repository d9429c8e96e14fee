// What is absent is unknown, never zero.

export interface Job {
  id: number;
  /** Those that it skipped too. */
  stageIds: number[];
  /** How many of them it ran, whether or not Spark still holds them. */
  stagesRun?: number;
  /** The call site of its action. */
  name?: string;
  description?: string;
  status?: 'running' | 'succeeded' | 'failed';
  submittedAt?: number;
  completedAt?: number;
}

export type Resources = Record<string, number>;

/** What an executor is given, and what one task takes of that. A profile with no executors of its own runs on the default ones. */
export interface ResourceProfile {
  id: number;
  executor: Resources;
  task: Resources;
}

export interface Executor {
  id: string;
  host: string;
  /** Tasks it can run at once: as many as the scarcest of its resources allows. */
  slots: number;
  /** The same for the stages of each resource profile, where the application has several. */
  slotsByProfile?: Record<number, number>;
  /** Its cores, as `cpus`, and its GPUs and the like, where Spark lists them. */
  resources?: Resources;
  profile?: number;
  /** The part of its heap that Spark manages, which shows how large the heap really is. */
  managedHeapBytes?: number;
  removeReason?: string;
  activeTasks: number;
  failedTasks?: number;
  /** The time that its tasks ran, added up, and how much of it went to garbage collection. */
  taskMs?: number;
  gcMs?: number;
  /** The most that was seen in its heap, garbage included. Spark samples it at each heartbeat. */
  peakHeapBytes?: number;
  /** The same for all of its processes; only with `spark.executor.processTreeMetrics.enabled`. */
  peakProcessBytes?: number;
  addedAt?: number;
  removedAt?: number;
  logs: Record<string, string>;
}

export type SparkSettings = Readonly<Record<string, string>>;

export interface Application {
  id?: string;
  /** Where the cluster manager tried it more than once, or could have. */
  attempt?: string;
  name: string;
  sparkVersion?: string;
  /** False in a History Server, even for a log that never ended. */
  live: boolean;
  startedAt?: number;
  /** Unset while it runs, and in a log that never ended. */
  endedAt?: number;
  /** In a log that has no end of its own: when a task or an executor was last heard of. */
  heardAt?: number;
  /** From Spark 4.0, and only in its event log. */
  exitCode?: number;
  /** For one that is running: when it was first read, by the driver's clock. */
  readAt?: number;
  /** What the application started with. */
  settings?: SparkSettings;
  profiles?: ResourceProfile[];
  executors?: Executor[];
}
