// Why a query or a job failed with no failed task, and what to do about it.

import { formatBytes, formatDuration, formatPercent, SECOND } from '../../lib/units.ts';
import { Config } from '../../model/config.ts';
import type { Fix } from '../../model/finding.ts';
import { heapIgnored, heapOf } from '../context/memory.ts';
import { advice } from '../fixes/advice.ts';
import { moreHeap } from '../fixes/memory.ts';
import { longerTimeout, noBroadcast } from '../fixes/unbroadcast.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { identify, nameOf, quoted, remedyOf } from './catalogue.ts';
import { CODE, UNKNOWN } from './data.ts';
import type { FailedWork } from './failed-work.ts';
import { reportedAs } from './groups.ts';
import { IN_PLANNING, landmarkOf } from './unlisted.ts';

const FULL_HEAP = 0.85;
const WRITES = /^Execute (Insert|SaveInto|Create\w+AsSelect)|^\w+TableAsSelect|ExecV1$/;

export const READ_LOG = advice(
  'read-driver-log',
  'Read the end of the driver’s log',
  'It has the error, or the signal, that Spark’s UI does not keep.',
);

interface Explanation {
  why: string;
  /** Follows the first sentence. */
  said?: string;
  evidence?: string[];
  fixes: Fix[];
}

function shutDown(context: ApplicationContext): Explanation {
  const { app, config } = context;
  const peakBytes = app.executors?.find(({ id }) => id === 'driver')?.peakHeapBytes ?? 0;
  const { bytes } = heapOf(config, true);
  const wasFull = app.settings !== undefined && peakBytes >= FULL_HEAP * bytes;
  const heap = moreHeap(context, true);
  const ignored = heapIgnored(context, true);
  if (ignored)
    return {
      why: 'the application ended while it ran',
      said: ` ${ignored}`,
      evidence: [
        'No task failed. With so much less than was meant, the driver probably ran out of memory; its log says for sure.',
      ],
      fixes: [heap, READ_LOG],
    };
  return {
    why: 'the application ended while it ran',
    evidence: [
      'No task failed. The driver ran out of memory, crashed, or was stopped or killed from outside.',
      ...(wasFull
        ? [
            `Its heap of ${formatBytes(bytes)} was ${formatPercent(Math.min(1, peakBytes / bytes))} full at its peak, so suspect memory.`,
          ]
        : []),
    ],
    fixes: [READ_LOG, { ...heap, title: 'If it says OutOfMemoryError, give the driver more memory' }],
  };
}

function timeOut({ reason, broadcast }: FailedWork, config: Config): Explanation {
  const hadMs = Number(/broadcast in (\d+) sec/.exec(reason)?.[1]) * SECOND || config.broadcastTimeoutMs;
  const { submittedAt = 0, completedAt = 0, firstLaunchAt = completedAt } = broadcast ?? {};
  const waitedMs = firstLaunchAt - submittedAt;
  const starved = waitedMs > hadMs / 2;
  return {
    why: `a broadcast was not ready within ${formatDuration(hadMs)}`,
    evidence: starved
      ? [`Its stage waited ${formatDuration(waitedMs)} of that for a core, while other stages held them all.`]
      : [],
    fixes: [longerTimeout(hadMs), noBroadcast(config)],
  };
}

const CUT_THE_PLAN = advice(
  'cut-the-plan',
  'Cut the plan with a checkpoint',
  'Call localCheckpoint() on the frame that many steps have built, or write it out and read it back. Spark then plans the rest from a plain scan. A cache does not cut the plan.',
  'If the trace names constraints, spark.sql.constraintPropagation.enabled=false spares that work.',
);

const COLLECT_LESS = advice(
  'collect-less',
  'Or bring less to the driver',
  'A collect, a toPandas and a broadcast all pass through its heap.',
);

function outOfHeap({ reason, query }: FailedWork, context: ApplicationContext): Explanation {
  const heap = moreHeap(context, true);
  if (landmarkOf(reason, true) === 'planning')
    return {
      why: 'the driver ran out of memory while it planned the query',
      evidence: ['The trace stands in Catalyst, Spark’s planner: the plan filled the heap, and no rows.'],
      fixes: [CUT_THE_PLAN, { ...heap, caveat: 'A plan can double with each step, and then fills any heap.' }],
    };
  const ops = query?.plan?.map(({ op }) => op) ?? [];
  const writes =
    WRITES.test(query?.plan?.[0]?.name ?? '') ||
    ops.some(({ kind }) => ['write', 'table-writer', 'row-change'].includes(kind));
  if (!writes) return { why: 'the driver ran out of memory', fixes: [heap, COLLECT_LESS] };
  const broadcasts = ops.some((op) => op.kind === 'boundary' && op.broadcast);
  return {
    why: 'the driver ran out of memory',
    evidence: [
      `The query is a write, so it collected no result. The driver holds ${broadcasts ? 'its broadcasts, and ' : ''}a record of each file and task.`,
    ],
    fixes: [heap, ...(broadcasts ? [noBroadcast(new Config(context.app, query))] : [])],
  };
}

function raised({ reason }: FailedWork): Explanation {
  const failure = identify(reason, true);
  const { kind } = failure;
  if (/StackOverflowError/.test(reason) && kind === IN_PLANNING)
    return { why: 'the plan is too deep for the driver’s stack', fixes: [CUT_THE_PLAN] };
  if (kind === UNKNOWN || kind === CODE)
    return {
      why: 'the error happened on the driver, not in a task',
      said: quoted(failure),
      evidence: reportedAs(failure),
      fixes: [{ ...READ_LOG, reasoning: ['It has the whole trace, down to the line that made the call.'] }],
    };
  return {
    why: nameOf(failure),
    said: quoted({ ...failure, kind: UNKNOWN }),
    evidence: [...reportedAs(failure), kind.meaning],
    fixes: [remedyOf(kind)],
  };
}

export function explain(work: FailedWork, context: ApplicationContext): Explanation {
  const config = new Config(context.app, work.query);
  switch (work.by) {
    case 'broadcast-timeout':
      return timeOut(work, config);
    case 'broadcast-memory':
      return {
        why: 'a broadcast did not fit in the driver’s heap',
        fixes: [noBroadcast(config), moreHeap(context, true)],
      };
    case 'broadcast-size':
      return { why: 'a broadcast was over Spark’s own limit', fixes: [noBroadcast(config)] };
    case 'shut-down':
      return shutDown(context);
    case 'driver-heap':
      return outOfHeap(work, context);
    case 'unlisted-tasks':
      return { why: 'its job was aborted, in a stage that Spark no longer lists', fixes: [READ_LOG] };
    case 'unseen':
      return { why: 'Spark’s UI does not say why', fixes: [READ_LOG] };
    default:
      return raised(work);
  }
}
