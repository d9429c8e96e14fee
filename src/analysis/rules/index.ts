import { driverTime } from './application/driver-time.ts';
import { idleExecutors } from './application/idle-executors.ts';
import { jobFailed } from './application/job-failed.ts';
import { manySmallJobs } from './application/many-small-jobs.ts';
import { memorySizing } from './application/memory-sizing.ts';
import { recomputation } from './application/recomputation.ts';
import { streamingLag } from './application/streaming-lag.ts';
import { tableRewrite } from './application/table-rewrite.ts';
import { tooFewCores } from './application/too-few-cores.ts';
import { unusedCache } from './application/unused-cache.ts';
import { waitedForCores } from './application/waited-for-cores.ts';
import { largeBroadcast } from './query/large-broadcast.ts';
import { lateFilter } from './query/late-filter.ts';
import type { AnyRule } from './rule.ts';
import { bucketMismatch } from './stage/bucket-mismatch.ts';
import { fewKeys } from './stage/few-keys.ts';
import { gcPressure } from './stage/gc-pressure.ts';
import { largePartitions } from './stage/large-partitions.ts';
import { lowParallelism } from './stage/low-parallelism.ts';
import { missedBroadcast } from './stage/missed-broadcast.ts';
import { nestedLoopJoin } from './stage/nested-loop-join.ts';
import { noPruning } from './stage/no-pruning.ts';
import { noPushdown } from './stage/no-pushdown.ts';
import { pythonUdf } from './stage/python-udf.ts';
import { repeatedShuffle } from './stage/repeated-shuffle.ts';
import { rowExplosion } from './stage/row-explosion.ts';
import { schemaInference } from './stage/schema-inference.ts';
import { skew } from './stage/skew.ts';
import { smallFilesRead } from './stage/small-files-read.ts';
import { smallFilesWrite } from './stage/small-files-write.ts';
import { spill } from './stage/spill.ts';
import { straggler } from './stage/straggler.ts';
import { taskFailures } from './stage/task-failures.ts';
import { tinyPartitions } from './stage/tiny-partitions.ts';
import { waitingTasks } from './stage/waiting-tasks.ts';

/** A cause stands before the rules that it `explains`. */
export const RULES: AnyRule[] = [
  jobFailed,
  taskFailures,
  streamingLag,
  manySmallJobs,
  tableRewrite,
  recomputation,
  unusedCache,
  largeBroadcast,
  lateFilter,
  schemaInference,
  fewKeys,
  skew,
  straggler,
  nestedLoopJoin,
  rowExplosion,
  pythonUdf,
  smallFilesRead,
  smallFilesWrite,
  noPruning,
  noPushdown,
  missedBroadcast,
  lowParallelism,
  largePartitions,
  spill,
  tinyPartitions,
  bucketMismatch,
  repeatedShuffle,
  gcPressure,
  waitingTasks,
  driverTime,
  waitedForCores,
  tooFewCores,
  idleExecutors,
  memorySizing,
];

/** A stored run may name a rule that this release does not have. */
export const titleOfRule = (id: string): string => RULES.find((rule) => rule.id === id)?.title ?? id;
