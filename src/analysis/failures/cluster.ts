// Failures of the machines: their disks, their executors, and the shuffle data that those held.

import { advice } from '../fixes/advice.ts';
import { moreDisk } from '../fixes/disk.ts';
import { ignoringLeavers, lostNode, survivingLosses } from '../fixes/lost-node.ts';
import { moreHeap } from '../fixes/memory.ts';
import { ALIKE, exitCodes, type FailureKind } from './kind.ts';

const RERUN = 'Find out why executors are going away. Spark reruns their tasks elsewhere.';
const RECOMPUTED = 'Check the host that held the data. Spark computes it again, so wait unless it happens again.';

export const DISK: FailureKind = {
  id: 'disk-full',
  name: 'a disk filled up',
  words: [
    'No space left on device',
    'Could not find any valid local directory',
    'low on resource: ephemeral-storage',
    'ephemeral local storage',
    'Usage of EmptyDir volume',
  ],
  meaning:
    'Shuffle files and spill fill an executor’s scratch disk. It is not memory, whatever the exception or exit code.',
  remedy: 'Give the executors more local disk.',
  now: 'Free disk space on those hosts, or take them out of the cluster.',
  fixes: (context) => [moreDisk(context)],
};

export const OPEN_FILES: FailureKind = {
  id: 'open-files',
  name: 'too many files were open',
  words: ['Too many open files'],
  meaning: 'A process reached the system’s limit on open files and sockets.',
  remedy: 'Close what your code opens, raise ulimit -n, or run fewer tasks in each executor.',
  now: ALIKE,
};

export const LARGE_BLOCK: FailureKind = {
  id: 'shuffle-block-too-large',
  name: 'a shuffle block was over 2 GB',
  words: ['Too large frame', 'Adjusted frame length exceeds'],
  meaning: 'One partition is oversized or skewed. No node was lost, though Spark reports a fetch failure.',
  remedy: 'Fix the hot key, or use more partitions if all are large.',
  now: ALIKE,
  fromSize: true,
};

export const MISSING_OUTPUT: FailureKind = {
  id: 'shuffle-output-gone',
  name: 'the executor that held the shuffle data was gone',
  words: ['Missing an output location', 'MetadataFetchFailed'],
  meaning: 'The fault is in whatever ended that executor, not in the tasks that came to read from it.',
  remedy: 'Find out why it went, and let Spark survive such losses.',
  now: RECOMPUTED,
  atSource: true,
  fixes: (context) => [...survivingLosses(context), lostNode(context)],
};

export const FETCH: FailureKind = {
  id: 'fetch-failed',
  name: 'shuffle data could not be fetched',
  words: ['FetchFailed'],
  meaning: 'The fault is on the host that held the data, not on the executors that tried to read it.',
  remedy: 'Look at that host: its executor or shuffle service died, stalled or lost its files.',
  now: RECOMPUTED,
  wraps: true,
  atSource: true,
  fixes: (context) => [
    { ...lostNode(context), title: 'Look at the host that held the data, not at the task that failed' },
    ...ignoringLeavers(context),
    ...survivingLosses(context),
  ],
};

export const TAKEN_BACK: FailureKind = {
  id: 'executor-taken-back',
  name: 'the cluster took an executor back',
  words: [
    'was preempted',
    'Container preempted',
    'reason: Preempt',
    'Container released on a *lost* node',
    'Executor decommission',
    'was deleted by a user or the framework',
    'imminent node shutdown',
  ],
  meaning: 'Its node left, or another queue needed the room. The job did nothing wrong.',
  remedy: 'Use nodes that stay, or turn on decommissioning.',
  now: 'Wait: Spark reruns its tasks elsewhere.',
  fixes: (context) => [lostNode(context)],
};

export const HEARTBEAT: FailureKind = {
  id: 'heartbeat-lost',
  name: 'an executor stopped answering',
  words: ['heartbeat timed out'],
  meaning: 'Its JVM froze, often in garbage collection with a full heap, or its host or network went down.',
  remedy: 'Look at its garbage collection and its host. A longer time-out only hides the cause.',
  now: RERUN,
  fromSize: true,
  fixes: (context) => [
    lostNode(context),
    { ...moreHeap(context), title: 'If its time went to garbage collection, give each task more memory' },
  ],
};

export const JVM_CRASH: FailureKind = {
  id: 'executor-crashed',
  name: 'an executor’s JVM crashed',
  words: exitCodes(134, 139),
  meaning: 'It was aborted, or touched memory that is not its own, usually in a native library.',
  remedy: 'Read the hs_err_pid file in its working directory, or its stdout, which names the library.',
  now: RERUN,
};

export const UNCAUGHT: FailureKind = {
  id: 'executor-exception',
  name: 'an uncaught exception ended an executor',
  words: exitCodes(50),
  meaning: 'A thread raised an error that nothing handled. Spark’s UI does not have it.',
  remedy: 'Read the end of that executor’s stderr.',
  now: RERUN,
};

export const LOST: FailureKind = {
  id: 'executor-lost',
  name: 'an executor was lost',
  words: ['ExecutorLostFailure', 'resubmitted due to lost executor', 'Remote RPC client disassociated'],
  meaning: 'Spark knows only that it went away.',
  remedy: 'Read its container’s log.',
  now: RERUN,
  wraps: true,
  fromSize: true,
  fixes: (context) => [lostNode(context)],
};

export const RESULT_LOST: FailureKind = {
  id: 'result-lost',
  name: 'the driver could not fetch a task’s result',
  words: ['TaskResultLost'],
  meaning: 'The task had finished. Its executor went away, or the driver had no room for the result.',
  remedy: 'Read the driver’s log at that moment.',
  now: 'Look for lost executors, and at the driver’s heap.',
  fixes: (context) => [
    advice('read-driver-log', 'Read the driver’s log at that moment', 'It says why the fetch failed.'),
    { ...moreHeap(context, true), title: 'If it says that memory ran out, give the driver more' },
  ],
};
