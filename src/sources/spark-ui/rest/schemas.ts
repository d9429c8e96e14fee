// Spark's REST answers, 2.4 to 4.3. Only what identifies a thing is required; a missing metric is unknown.
import * as z from 'zod/mini';

const number = z.optional(z.number());
const text = z.optional(z.nullable(z.string()));
/** "2026-01-15T08:30:00.000GMT" */
const time = z.optional(
  z.pipe(
    z.string(),
    z.transform((stamp) => Date.parse(stamp.replace('GMT', 'Z')) || undefined),
  ),
);
const ids = z.optional(z.array(z.number()));
const logs = z.optional(z.record(z.string(), z.string()));

export const ApplicationJson = z.object({
  id: z.string(),
  name: text,
  attempts: z.optional(
    z.array(
      z.object({
        attemptId: text,
        appSparkVersion: text,
        startTimeEpoch: number,
        endTimeEpoch: number,
        duration: number,
      }),
    ),
  ),
});

const Requests = z.optional(z.record(z.string(), z.object({ amount: z.number() })));

export const EnvironmentJson = z.object({
  sparkProperties: z.array(z.tuple([z.string(), z.string()])),
  resourceProfiles: z.optional(
    z.array(z.object({ id: z.number(), executorResources: Requests, taskResources: Requests })),
  ),
});

export const ExecutorJson = z.object({
  id: z.string(),
  hostPort: text,
  totalCores: number,
  maxTasks: number,
  resources: z.optional(z.record(z.string(), z.object({ addresses: z.array(z.unknown()) }))),
  resourceProfileId: number,
  memoryMetrics: z.optional(z.object({ totalOnHeapStorageMemory: number })),
  removeReason: text,
  activeTasks: number,
  failedTasks: number,
  totalDuration: number,
  totalGCTime: number,
  isActive: z.optional(z.boolean()),
  addTime: time,
  removeTime: time,
  executorLogs: logs,
  peakMemoryMetrics: z.optional(
    z.object({
      JVMHeapMemory: number,
      ProcessTreeJVMRSSMemory: number,
      ProcessTreePythonRSSMemory: number,
      ProcessTreeOtherRSSMemory: number,
    }),
  ),
});

export const JobJson = z.object({
  jobId: z.number(),
  stageIds: z.array(z.number()),
  name: text,
  description: text,
  status: text,
  submissionTime: time,
  completionTime: time,
  numActiveStages: number,
  numCompletedStages: number,
  numFailedStages: number,
});

export const StageJson = z.object({
  stageId: z.number(),
  attemptId: z.number(),
  status: z.enum(['ACTIVE', 'COMPLETE', 'FAILED', 'PENDING', 'SKIPPED']),
  name: text,
  details: text,
  description: text,
  failureReason: text,
  numTasks: z.number(),
  resourceProfileId: number,
  numActiveTasks: number,
  numCompleteTasks: number,
  numCompletedIndices: number,
  numFailedTasks: number,
  numKilledTasks: number,
  submissionTime: time,
  firstTaskLaunchedTime: time,
  completionTime: time,
  executorRunTime: number,
  executorCpuTime: number,
  executorDeserializeTime: number,
  jvmGcTime: number,
  shuffleFetchWaitTime: number,
  shuffleWriteTime: number,
  rddIds: ids,
  inputBytes: number,
  inputRecords: number,
  outputBytes: number,
  outputRecords: number,
  shuffleReadBytes: number,
  shuffleReadRecords: number,
  shuffleWriteBytes: number,
  shuffleWriteRecords: number,
  memoryBytesSpilled: number,
  diskBytesSpilled: number,
});

/** A task and a summary share these names: one has a number where the other has a number for each quantile. */
const sharedMetrics = <Leaf extends z.ZodMiniType>(leaf: Leaf) => ({
  executorRunTime: leaf,
  executorCpuTime: leaf,
  executorDeserializeTime: leaf,
  jvmGcTime: leaf,
  memoryBytesSpilled: leaf,
  diskBytesSpilled: leaf,
  peakExecutionMemory: leaf,
  inputMetrics: z.optional(z.object({ bytesRead: leaf, recordsRead: leaf })),
  outputMetrics: z.optional(z.object({ bytesWritten: leaf, recordsWritten: leaf })),
});

const series = z.optional(z.array(z.number()));

export const SummaryJson = z.object({
  ...sharedMetrics(series),
  quantiles: z.array(z.number()),
  schedulerDelay: series,
  shuffleReadMetrics: z.optional(z.object({ readBytes: series, readRecords: series, fetchWaitTime: series })),
  shuffleWriteMetrics: z.optional(z.object({ writeBytes: series, writeRecords: series })),
});

const ShuffleReadJson = z.object({
  localBytesRead: number,
  remoteBytesRead: number,
  localBlocksFetched: number,
  remoteBlocksFetched: number,
  recordsRead: number,
  fetchWaitTime: number,
  remoteReqsDuration: number,
  shufflePushReadMetrics: z.optional(
    z.object({
      mergedFetchFallbackCount: number,
      remoteMergedBlocksFetched: number,
      localMergedBlocksFetched: number,
      remoteMergedChunksFetched: number,
      localMergedChunksFetched: number,
      remoteMergedBytesRead: number,
      remoteMergedReqsDuration: number,
    }),
  ),
});

export const TaskJson = z.object({
  taskId: z.number(),
  index: z.number(),
  attempt: number,
  status: z.string(),
  speculative: z.optional(z.boolean()),
  executorId: text,
  host: text,
  launchTime: time,
  duration: number,
  schedulerDelay: number,
  errorMessage: text,
  taskMetrics: z.optional(
    z.object({
      ...sharedMetrics(number),
      shuffleReadMetrics: z.optional(ShuffleReadJson),
      shuffleWriteMetrics: z.optional(z.object({ bytesWritten: number, recordsWritten: number })),
    }),
  ),
});

export const ExecutionJson = z.object({
  id: z.number(),
  status: text,
  description: text,
  planDescription: text,
  /** From Spark 4.2, whose list of queries is drawn by script. */
  errorMessage: text,
  submissionTime: time,
  duration: number,
  runningJobIds: ids,
  successJobIds: ids,
  failedJobIds: ids,
});
