import { formatBytes, GIB, MIB } from '../../lib/units.ts';
import type { Config } from '../../model/config.ts';
import type { Fix } from '../../model/finding.ts';
import type { StageContext } from '../context/stage-context.ts';
import { advice } from './advice.ts';
import { atLaunch, sizeSetting } from './code/snippets.ts';

const OVERHEAD = 'spark.executor.memoryOverhead';
const UNTRIED = 'It has an effect only under YARN or Kubernetes, and is untried there.';

/** In local mode the tasks run in the driver. */
export function heapOf(config: Config, ofDriver = false): { key: string; bytes: number } {
  const key = config.isLocal || ofDriver ? 'spark.driver.memory' : 'spark.executor.memory';
  return { key, bytes: config.bytes(key, MIB) ?? GIB };
}

const UNSEEN: Pick<Fix, 'reasoning' | 'snippets'> = {
  reasoning: ['The present value could not be read: double it.'],
  snippets: {},
};

type Launch = Pick<StageContext, 'config' | 'app'>;

/** Spark keeps this much of every heap for itself. */
export const RESERVED_BYTES = 300 * MIB;
/** A JVM reports a little less than its heap, as it leaves out one of its survivor spaces. */
const FAR_LESS = 0.6;

/** Set where the memory that Spark manages proves a heap far smaller than the one that was set. */
export function heapIgnored({ config, app }: Launch, ofDriver = false): string | undefined {
  const { key, bytes } = heapOf(config, ofDriver);
  const isDrivers = key === 'spark.driver.memory';
  const jvm = app.executors?.find(({ id, profile }) => (id === 'driver') === isDrivers && !profile);
  if (!jvm?.managedHeapBytes || !config.text(key) || config.text('spark.testing.memory')) return undefined;
  const realBytes = jvm.managedHeapBytes / (config.number('spark.memory.fraction') ?? 0.6) + RESERVED_BYTES;
  return realBytes < FAR_LESS * bytes
    ? `${key} says ${formatBytes(bytes)}, but that is not in force: Spark had ${formatBytes(jvm.managedHeapBytes)} to manage, which means a heap of about ${formatBytes(realBytes)}.`
    : undefined;
}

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

export function lessHeap({ config }: Launch, peakBytes: number): Fix {
  const wanted = Math.ceil((2 * peakBytes) / GIB) * GIB;
  return {
    id: 'less-heap',
    title: 'Ask for less memory',
    reasoning: [`2 × the peak of ${formatBytes(peakBytes)}, rounded up = ${formatBytes(wanted)}.`],
    ...atLaunch({ [heapOf(config).key]: sizeSetting(wanted) }),
    caveat: 'Spark samples the peak at each heartbeat, so it can miss a short one. Larger data may need the room.',
  };
}

export function lessOverhead(peakBytes: number): Fix {
  const wanted = Math.max(1, Math.ceil((2 * peakBytes) / GIB)) * GIB;
  return {
    id: 'less-overhead',
    title: 'Ask for less memory beside the heap',
    reasoning: [
      `2 × the ${formatBytes(peakBytes)} that was used beside the heap, rounded up = ${formatBytes(wanted)}.`,
    ],
    ...atLaunch({ [OVERHEAD]: sizeSetting(wanted) }),
    caveat: UNTRIED,
  };
}

function overheadFactor(config: Config): number {
  const own = config.number('spark.executor.memoryOverheadFactor');
  if (own !== undefined) return own;
  // EMR's own setting.
  if (!config.isKubernetes) return config.number('spark.yarn.executor.memoryOverheadFactor') ?? 0.1;
  const outsideJvm =
    /^(python|r)$/i.test(config.text('spark.kubernetes.resource.type') ?? '') ||
    config.flag('spark.yarn.isPython', false);
  return config.number('spark.kubernetes.memoryOverheadFactor') ?? (outsideJvm ? 0.4 : 0.1);
}

/** The overhead in force, and where it comes from. */
export function overheadOf(config: Config): { bytes: number; origin: string } {
  const set = config.bytes(OVERHEAD, MIB) ?? config.bytes('spark.yarn.executor.memoryOverhead', MIB);
  if (set !== undefined) return { bytes: set, origin: 'as set' };
  const least = (config.since(4, 0) ? config.bytes('spark.executor.minMemoryOverhead', MIB) : undefined) ?? 384 * MIB;
  const [factor, heap] = [overheadFactor(config), heapOf(config).bytes];
  return factor * heap > least
    ? { bytes: factor * heap, origin: `${factor} × the heap of ${formatBytes(heap)}` }
    : { bytes: least, origin: 'the minimum' };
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
