// Failures for want of memory, in the heap or beside it.

import { advice } from '../fixes/advice.ts';
import { fewerCores, moreHeap, moreOverhead } from '../fixes/memory.ts';
import { ALIKE, exitCodes, type FailureKind, SAME_MEMORY } from './kind.ts';

const SMALLER_TASKS = advice(
  'smaller-tasks',
  'Or give each task less data',
  'Use more partitions, and avoid holding a whole partition or group in memory in your own code.',
);

export const CONTAINER: FailureKind = {
  id: 'container-memory',
  name: 'the container was killed for its memory',
  words: ['exceeding … memory limits', 'beyond … memory limit', 'OOMKilled', 'low on resource: memory'],
  meaning: 'The heap and everything beside it, such as Python workers, together took more than the container allows.',
  remedy: 'Raise spark.executor.memoryOverhead.',
  now: SAME_MEMORY,
  fromSize: true,
  fixes: (context) => [moreOverhead(context), ...fewerCores(context)],
};

export const OFF_HEAP: FailureKind = {
  id: 'off-heap-memory',
  name: 'memory outside the heap ran out',
  words: [
    'OutOfMemoryError: Metaspace',
    'OutOfMemoryError: Compressed class space',
    'unable to create … native thread',
    'OutOfDirectMemoryError',
    'Direct buffer memory',
    'failed to allocate … of direct memory',
  ],
  meaning: 'Class metadata, threads and network buffers have limits of their own, and the error names which ran out.',
  remedy:
    'Raise that limit (-XX:MaxMetaspaceSize, -XX:MaxDirectMemorySize or ulimit -u), or run fewer tasks in each executor.',
  now: SAME_MEMORY,
};

export const PHOTON: FailureKind = {
  id: 'photon-memory',
  name: 'Photon ran out of memory',
  words: ['Photon ran out of memory', 'Photon failed to reserve'],
  meaning:
    'Its memory lies outside the heap, so a larger heap does not help. The error names the operator that held it.',
  remedy: 'Give that operator less to hold, or choose workers with more memory for each core.',
  now: SAME_MEMORY,
  fromSize: true,
  fixes: (_, error) => [
    advice(
      'photon-less',
      'Give that operator less to hold',
      /var-len aggregates/.test(error)
        ? 'An aggregate such as percentile or collect_list keeps every value of a group, and cannot spill them. approx_percentile keeps few, but its answer is close and not exact.'
        : /BuildHashedRelation|Broadcast/.test(error)
          ? 'It was building the hash table of a join. Take away a broadcast hint, or filter that side first.'
          : 'Use more partitions, and select fewer or narrower columns before it.',
    ),
    advice(
      'photon-workers',
      'Or choose workers with more memory for each core',
      'Photon’s memory grows with the machine, and its tasks share it.',
    ),
  ],
};

export const GPU: FailureKind = {
  id: 'gpu-memory',
  name: 'a GPU ran out of memory',
  words: ['GpuOOM', 'GpuRetryOOM', 'GpuSplitAndRetryOOM', 'std::bad_alloc … RMM', 'CUDA out of memory'],
  meaning: 'The heap has no part in it.',
  remedy:
    'Run fewer tasks on each GPU, or give each smaller batches. In RAPIDS those are spark.rapids.sql.concurrentGpuTasks and spark.rapids.sql.batchSizeBytes.',
  now: SAME_MEMORY,
};

export const LARGE_VALUE: FailureKind = {
  id: 'value-too-large',
  name: 'one row or block was over 2 GB',
  words: ['Cannot grow BufferHolder', 'Requested array size exceeds VM limit', 'Size exceeds Integer.MAX_VALUE'],
  meaning: 'No Java array holds more than 2 GB, whatever the heap. A collect_list of a hot key often makes such a row.',
  remedy: 'Find the largest group or value, and split it or filter it out.',
  now: ALIKE,
  fromSize: true,
};

export const HEAP: FailureKind = {
  id: 'heap',
  name: 'the heap ran out',
  words: ['OutOfMemoryError', 'SparkOutOfMemoryError', 'Java heap space', 'GC overhead limit', ...exitCodes(52)],
  meaning: 'The tasks of one JVM needed more than its heap.',
  remedy: 'Fix the skew if only large partitions failed. Otherwise raise the heap, or use more partitions.',
  now: SAME_MEMORY,
  fromSize: true,
  fixes: (context) => [moreHeap(context), SMALLER_TASKS],
};

export const PYTHON_MEMORY: FailureKind = {
  id: 'python-memory',
  name: 'a Python worker ran out of memory',
  words: ['MemoryError', '_ArrayMemoryError', 'ArrowMemoryError'],
  meaning: 'Python’s memory lies outside the heap. spark.executor.pyspark.memory limits it, where that is set.',
  remedy: 'Give it more room beside the heap, or hold fewer rows in it at once.',
  now: SAME_MEMORY,
  fromSize: true,
  fixes: (context) => [
    context.config.text('spark.executor.pyspark.memory')
      ? advice('python-limit', 'Raise spark.executor.pyspark.memory', 'The workers of an executor share that limit.')
      : moreOverhead(context),
    SMALLER_TASKS,
  ],
};

export const PYTHON_CRASH: FailureKind = {
  id: 'python-crash',
  name: 'a Python worker died',
  words: ['Python worker exited unexpectedly'],
  meaning:
    'It raised no exception: it was killed, often for memory outside the heap, or a native library crashed in it.',
  remedy: 'Read the executor’s stderr, and try more memory beside the heap.',
  now: 'Read the executor’s stderr. If the worker was killed for memory, a retry will probably fail too.',
  fromSize: true,
  fixes: (context) => [
    { ...moreOverhead(context), caveat: 'This helps only if it was killed for memory.' },
    advice(
      'read-stderr',
      'Read the executor’s stderr',
      `A crash in a native library shows there${context.config.since(3, 2) ? ', and in the error itself with spark.python.worker.faulthandler.enabled' : ''}.`,
    ),
  ],
};

export const KILLED: FailureKind = {
  id: 'killed-137',
  name: 'an executor was killed with exit code 137, probably for memory',
  words: exitCodes(137),
  meaning: 'That is SIGKILL, which most often comes from the system’s out-of-memory killer. Check the host’s dmesg.',
  remedy: 'Leave more memory free beside the heap.',
  now: 'Look at the host’s dmesg. If it was killed for memory, a retry will probably fail too.',
  fromSize: true,
  fixes: (context) => [moreOverhead(context), ...fewerCores(context)],
};

export const STOPPED: FailureKind = {
  id: 'stopped-143',
  name: 'an executor was stopped with exit code 143',
  words: exitCodes(143),
  meaning: 'That is SIGTERM. On YARN it is often the heap: Spark has the JVM stop itself on an OutOfMemoryError.',
  remedy: 'Read the end of the executor’s stdout. If it says OutOfMemoryError, raise the heap.',
  now: 'Read the end of the executor’s stdout before you act.',
  fromSize: true,
  fixes: (context) => [
    advice('read-stdout', 'Read the end of the executor’s stdout', 'It says if the JVM stopped itself.'),
    { ...moreHeap(context), title: 'If it says OutOfMemoryError, give each task more memory' },
  ],
};
