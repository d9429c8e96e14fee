// From Spark's JSON to the model.

import type * as z from 'zod/mini';
import { knownSum, mapValues } from '../../../lib/stats.ts';
import type { Application, Executor, Job } from '../../../model/application.ts';
import { libraryOf, upkeepIn } from '../../../model/call-site.ts';
import type { Query } from '../../../model/query.ts';
import { withoutFrames } from '../../../model/stack-trace.ts';
import type { Metrics, Spread, Stage, StageStatus, Task } from '../../../model/stage.ts';
import type {
  EnvironmentJson,
  ExecutionJson,
  ExecutorJson,
  JobJson,
  StageJson,
  SummaryJson,
  TaskJson,
} from './schemas.ts';
import { unscrambled } from './unscramble.ts';

const fromNanos = (nanos: number | undefined): number | undefined => (nanos === undefined ? undefined : nanos / 1e6);

/** Spark writes -1 for a metric that a task never reported. */
const reported = (metrics: Metrics): Metrics =>
  Object.fromEntries(Object.entries(metrics).filter(([, value]) => value >= 0));

export function toStage(json: z.infer<typeof StageJson>, live: boolean): Stage {
  const { firstTaskLaunchedTime: firstLaunchAt, completionTime: completedAt } = json;
  const active: StageStatus = live ? 'running' : 'unfinished';
  const wallMs = completedAt === undefined ? undefined : Math.max(0, completedAt - (firstLaunchAt ?? completedAt));
  return {
    id: json.stageId,
    attempt: json.attemptId,
    status: json.status === 'ACTIVE' ? active : (json.status.toLowerCase() as Lowercase<typeof json.status>),
    name: json.name ?? '',
    description: json.description ?? undefined,
    failureReason: json.failureReason ? withoutFrames(json.failureReason) : undefined,
    tasks: {
      total: json.numTasks,
      succeeded: json.numCompletedIndices ?? json.numCompleteTasks ?? (json.status === 'COMPLETE' ? json.numTasks : 0),
      running: Math.max(0, json.numActiveTasks ?? 0),
      failed: json.numFailedTasks ?? 0,
      killed: json.numKilledTasks ?? 0,
    },
    failuresUnseen: json.numFailedTasks === undefined,
    submittedAt: json.submissionTime,
    firstLaunchAt,
    completedAt,
    wallMs: firstLaunchAt === undefined && json.executorRunTime !== 0 ? undefined : wallMs,
    totals: reported({
      runMs: json.executorRunTime,
      cpuMs: fromNanos(json.executorCpuTime),
      gcMs: json.jvmGcTime,
      deserializeMs: json.executorDeserializeTime,
      fetchWaitMs: json.shuffleFetchWaitTime,
      shuffleWriteMs: fromNanos(json.shuffleWriteTime),
      inputBytes: json.inputBytes,
      inputRecords: json.inputRecords,
      outputBytes: json.outputBytes,
      outputRecords: json.outputRecords,
      shuffleReadBytes: json.shuffleReadBytes,
      shuffleReadRecords: json.shuffleReadRecords,
      shuffleWriteBytes: json.shuffleWriteBytes,
      shuffleWriteRecords: json.shuffleWriteRecords,
      memorySpillBytes: json.memoryBytesSpilled,
      diskSpillBytes: json.diskBytesSpilled,
    }),
    rddIds: json.rddIds,
    library: libraryOf(json.details, json.name),
    upkeep: upkeepIn(json.description, json.details),
    profile: json.resourceProfileId || undefined,
    precision: 'exact',
  };
}

interface Shared<Leaf> {
  executorRunTime?: Leaf;
  executorCpuTime?: Leaf;
  executorDeserializeTime?: Leaf;
  jvmGcTime?: Leaf;
  memoryBytesSpilled?: Leaf;
  diskBytesSpilled?: Leaf;
  peakExecutionMemory?: Leaf;
  inputMetrics?: { bytesRead?: Leaf; recordsRead?: Leaf };
  outputMetrics?: { bytesWritten?: Leaf; recordsWritten?: Leaf };
}

function sharedMetrics<Leaf>(json: Shared<Leaf>, read: (leaf: Leaf | undefined) => number | undefined): Metrics {
  return {
    runMs: read(json.executorRunTime),
    cpuMs: fromNanos(read(json.executorCpuTime)),
    deserializeMs: read(json.executorDeserializeTime),
    gcMs: read(json.jvmGcTime),
    memorySpillBytes: read(json.memoryBytesSpilled),
    diskSpillBytes: read(json.diskBytesSpilled),
    peakMemoryBytes: read(json.peakExecutionMemory),
    inputBytes: read(json.inputMetrics?.bytesRead),
    inputRecords: read(json.inputMetrics?.recordsRead),
    outputBytes: read(json.outputMetrics?.bytesWritten),
    outputRecords: read(json.outputMetrics?.recordsWritten),
  };
}

/** Time comes from `executorRunTime`: the summary's `duration` is wrong once a task has failed or been killed. */
export function toSpread(json: z.infer<typeof SummaryJson>): Spread {
  const at = (quantile: number): Metrics => {
    const read = (series: number[] | undefined): number | undefined => series?.[json.quantiles.indexOf(quantile)];
    return reported({
      ...sharedMetrics(json, read),
      schedulerDelayMs: read(json.schedulerDelay),
      fetchWaitMs: read(json.shuffleReadMetrics?.fetchWaitTime),
      shuffleReadBytes: read(json.shuffleReadMetrics?.readBytes),
      shuffleReadRecords: read(json.shuffleReadMetrics?.readRecords),
      shuffleWriteBytes: read(json.shuffleWriteMetrics?.writeBytes),
      shuffleWriteRecords: read(json.shuffleWriteMetrics?.writeRecords),
    });
  };
  return { min: at(0), q1: at(0.25), median: at(0.5), q3: at(0.75), max: at(1) };
}

export function taskStatus(printed: string): Task['status'] {
  const status = printed.trim().toLowerCase();
  return status === 'success' || status === 'failed' || status === 'killed' ? status : 'running';
}

export function toTask(json: z.infer<typeof TaskJson>): Task {
  const status = taskStatus(json.status);
  const given = json.taskMetrics ?? {};
  const metrics = status === 'success' ? given : unscrambled(given);
  const { shuffleReadMetrics: read, shuffleWriteMetrics: written, ...shared } = metrics;
  return {
    id: json.taskId,
    index: json.index,
    attempt: json.attempt ?? 0,
    status,
    speculative: json.speculative ?? false,
    executorId: json.executorId ?? '?',
    host: json.host ?? '?',
    launchedAt: json.launchTime,
    durationMs: json.duration,
    error: json.errorMessage ? withoutFrames(json.errorMessage) : undefined,
    metrics: reported({
      ...sharedMetrics<number>(shared, (value) => value),
      schedulerDelayMs: json.schedulerDelay,
      fetchWaitMs: read?.fetchWaitTime,
      shuffleReadBytes: knownSum(read?.localBytesRead, read?.remoteBytesRead),
      shuffleReadRecords: read?.recordsRead,
      shuffleWriteBytes: written?.bytesWritten,
      shuffleWriteRecords: written?.recordsWritten,
    }),
  };
}

export function toExecutor(json: z.infer<typeof ExecutorJson>): Executor {
  const peak = json.peakMemoryMetrics;
  return {
    id: json.id,
    host: json.hostPort?.replace(/:\d+$/, '') ?? '?',
    slots: json.maxTasks || (json.totalCores ?? 0),
    resources: json.totalCores
      ? { ...mapValues(json.resources, ({ addresses }) => addresses.length), cpus: json.totalCores }
      : undefined,
    profile: json.resourceProfileId,
    managedHeapBytes: json.memoryMetrics?.totalOnHeapStorageMemory,
    removeReason: json.removeReason ?? undefined,
    activeTasks: json.activeTasks ?? 0,
    failedTasks: json.failedTasks,
    // The driver's row counts the application's whole time as its own, unless it runs the tasks.
    taskMs: json.totalCores ? json.totalDuration : undefined,
    gcMs: json.totalCores ? json.totalGCTime : undefined,
    // A peak that was never sampled is 0.
    peakHeapBytes: peak?.JVMHeapMemory || undefined,
    peakProcessBytes:
      knownSum(peak?.ProcessTreeJVMRSSMemory, peak?.ProcessTreePythonRSSMemory, peak?.ProcessTreeOtherRSSMemory) ||
      undefined,
    addedAt: json.addTime,
    removedAt: json.removeTime ?? (json.isActive === false ? json.addTime : undefined),
    logs: json.executorLogs ?? {},
  };
}

export const toJob = (json: z.infer<typeof JobJson>): Job => ({
  id: json.jobId,
  stageIds: json.stageIds,
  stagesRun: knownSum(json.numActiveStages, json.numCompletedStages, json.numFailedStages),
  name: json.name ?? undefined,
  description: json.description ?? undefined,
  status: (['running', 'succeeded', 'failed'] as const).find((status) => status === json.status?.toLowerCase()),
  submittedAt: json.submissionTime,
  completedAt: json.completionTime,
});

export const toQuery = (json: z.infer<typeof ExecutionJson>): Query => ({
  id: json.id,
  jobIds: [json.runningJobIds, json.successJobIds, json.failedJobIds].flatMap((ids) => ids ?? []),
  description: json.description ?? undefined,
  submittedAt: json.submissionTime,
  durationMs: json.duration,
  ...(json.status === 'FAILED' && { error: withoutFrames(json.errorMessage ?? '') }),
});

export type Environment = Required<Pick<Application, 'settings' | 'profiles'>>;

export const toEnvironment = (json: z.infer<typeof EnvironmentJson>): Environment => ({
  settings: Object.fromEntries(json.sparkProperties),
  profiles: (json.resourceProfiles ?? []).map(({ id, executorResources, taskResources }) => ({
    id,
    executor: mapValues(executorResources, ({ amount }) => amount),
    task: mapValues(taskResources, ({ amount }) => amount),
  })),
});
