// The memory that an executor was given.

import { formatBytes, GIB, MIB } from '../../lib/units.ts';
import type { Application, Executor } from '../../model/application.ts';
import type { Config } from '../../model/config.ts';

export const OVERHEAD = 'spark.executor.memoryOverhead';

/** In local mode the tasks run in the driver. */
export function heapOf(config: Config, ofDriver = false): { key: string; bytes: number } {
  const key = config.isLocal || ofDriver ? 'spark.driver.memory' : 'spark.executor.memory';
  return { key, bytes: config.bytes(key, MIB) ?? GIB };
}

export interface Launch {
  config: Config;
  app: Application;
}

/** Spark keeps this much of every heap for itself. */
export const RESERVED_BYTES = 300 * MIB;
/** A JVM reports a little less than its heap, as it leaves out one of its survivor spaces. */
const FAR_LESS = 0.6;

/** The heap in which Spark has this much to manage. */
export const heapAround = (managedBytes: number, config: Config): number =>
  managedBytes / (config.number('spark.memory.fraction') ?? 0.6) + RESERVED_BYTES;

/** Set where the memory that Spark manages proves a heap far smaller than the one that was set. */
export function heapIgnored({ config, app }: Launch, ofDriver = false): string | undefined {
  const { key, bytes } = heapOf(config, ofDriver);
  const isDrivers = key === 'spark.driver.memory';
  const jvm = app.executors?.find(({ id, profile }) => (id === 'driver') === isDrivers && !profile);
  if (!jvm?.managedHeapBytes || !config.text(key) || config.text('spark.testing.memory')) return undefined;
  const realBytes = heapAround(jvm.managedHeapBytes, config);
  return realBytes < FAR_LESS * bytes
    ? `${key} says ${formatBytes(bytes)}, but that is not in force: Spark had ${formatBytes(jvm.managedHeapBytes)} to manage, which means a heap of about ${formatBytes(realBytes)}.`
    : undefined;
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

/** All that its container allows outside the heap. */
export const besideHeap = (config: Config): number =>
  overheadOf(config).bytes +
  (config.bytes('spark.executor.pyspark.memory', MIB) ?? 0) +
  (config.flag('spark.memory.offHeap.enabled', false) ? (config.bytes('spark.memory.offHeap.size') ?? 0) : 0);

export const containerOf = (config: Config): number => heapOf(config).bytes + besideHeap(config);

/** Its heap and all beside it. Unknown where the settings are. */
export function memoryOf({ profile, managedHeapBytes }: Executor, { app, config }: Launch): number | undefined {
  if (!app.settings) return undefined;
  const { key, bytes } = heapOf(config);
  const own = profile ? app.profiles?.find(({ id }) => id === profile)?.executor : undefined;
  if (own?.memory) {
    const asked = config.with({
      [key]: `${own.memory}m`,
      ...(own.memoryOverhead && { [OVERHEAD]: `${own.memoryOverhead}m` }),
    });
    return containerOf(asked);
  }
  // Databricks sizes a heap from the machine, and does not always say so.
  const isUntold = config.isDatabricks && !config.text(key) && managedHeapBytes;
  return (isUntold ? heapAround(managedHeapBytes, config) : bytes) + besideHeap(config);
}
