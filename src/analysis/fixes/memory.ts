import { formatBytes } from '../../lib/units.ts';
import type { Fix } from '../../model/finding.ts';
import { heapIgnored, heapOf, type Launch, OVERHEAD, overheadOf } from '../context/memory.ts';
import { advice } from './advice.ts';
import { atLaunch, sizeSetting } from './code/snippets.ts';

const UNTRIED = 'It has an effect only under YARN or Kubernetes, and is untried on Kubernetes.';

const UNSEEN: Pick<Fix, 'reasoning' | 'snippets'> = {
  reasoning: ['The present value could not be read: double it.'],
  snippets: {},
};

export function moreHeap({ config, app }: Launch, ofDriver = false): Fix {
  const { key, bytes } = heapOf(config, ofDriver);
  const ignored = heapIgnored({ config, app }, ofDriver);
  if (ignored)
    return {
      id: 'heap-at-launch',
      title: 'Give the JVM its memory when it starts',
      reasoning: [
        ignored,
        'Set in code, it comes after the JVM has started. Pass it to spark-submit, or as -Xmx where another program starts the JVM.',
      ],
      ...atLaunch({ [key]: sizeSetting(bytes) }),
    };
  if (!app.settings) return { id: 'more-heap', title: `Raise ${key}`, ...UNSEEN };
  return {
    id: 'more-heap',
    title: `Give ${ofDriver ? 'the driver' : 'each task'} more memory`,
    reasoning: [`2 × the present ${formatBytes(bytes)} = ${formatBytes(2 * bytes)}, for the same number of cores.`],
    ...atLaunch({ [key]: sizeSetting(2 * bytes) }),
  };
}

/** The same memory for half the tasks: each heap then holds half as much, and costs no more. */
export function fewerCores({ config }: Launch): Fix[] {
  const tasks = Math.floor((config.number('spark.executor.cores') ?? 0) / config.taskCpus);
  if (config.isLocal || tasks < 2) return [];
  const half = Math.floor(tasks / 2);
  return [
    {
      id: 'fewer-executor-cores',
      title: 'Or run fewer tasks in each heap',
      reasoning: [
        `${tasks} tasks share ${formatBytes(heapOf(config).bytes)} now. With ${half}, each has twice the room.`,
      ],
      ...atLaunch({ 'spark.executor.cores': half * config.taskCpus }),
      caveat: 'It takes twice the executors to keep the same number of cores.',
    },
  ];
}

export function lessHeap({ config }: Launch, peakBytes: number, wantedBytes: number): Fix {
  // The overhead is a share of the heap unless it is set, and nothing shows that less of it would do.
  const overhead = config.isInContainer && { [OVERHEAD]: sizeSetting(overheadOf(config).bytes) };
  return {
    id: 'less-heap',
    title: 'Ask for less memory',
    reasoning: [
      `${formatBytes(wantedBytes)} is at least twice the peak of ${formatBytes(peakBytes)}, and leaves every task the memory that it used.`,
    ],
    ...atLaunch({ [heapOf(config).key]: sizeSetting(wantedBytes), ...overhead }),
    caveat: 'Spark samples the peak at each heartbeat, so it can miss a short one. Larger data may need the room.',
  };
}

export function lessOverhead(peakBytes: number, wantedBytes: number): Fix {
  return {
    id: 'less-overhead',
    title: 'Ask for less memory beside the heap',
    reasoning: [
      `2 × the ${formatBytes(peakBytes)} that was used beside the heap, rounded up = ${formatBytes(wantedBytes)}.`,
    ],
    ...atLaunch({ [OVERHEAD]: sizeSetting(wantedBytes) }),
    caveat: UNTRIED,
  };
}

export function moreOverhead({ config, app }: Launch): Fix {
  if (!app.settings) return { id: 'more-overhead', title: `Raise ${OVERHEAD}`, ...UNSEEN };
  const outside =
    'Python workers, native libraries and network buffers live outside the heap, so a larger heap does not help them.';
  if (config.isLocal || config.isStandalone)
    return advice(
      'free-host-memory',
      'Leave more of the host’s memory free',
      outside,
      'Run fewer or smaller executors on each host. The overhead setting has no effect with this cluster manager.',
    );
  const { bytes, origin } = overheadOf(config);
  return {
    id: 'more-overhead',
    title: 'Give the container more memory beside the heap',
    reasoning: [outside, `2 × the present ${formatBytes(bytes)} (${origin}) = ${formatBytes(2 * bytes)}.`],
    ...atLaunch({ [OVERHEAD]: sizeSetting(2 * bytes) }),
    caveat: UNTRIED,
  };
}
