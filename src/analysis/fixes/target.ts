// How many partitions a stage should have, with the arithmetic.

import { formatBytes, formatCount, formatDuration, formatNumber, plural, SECOND } from '../../lib/units.ts';
import type { Sizing } from '../../model/finding.ts';
import { slotsEach } from '../context/cores.ts';
import { heapOf, RESERVED_BYTES } from '../context/memory.ts';
import { overheadOf } from '../context/overhead.ts';
import type { StageContext } from '../context/stage-context.ts';

export interface Target {
  count: number;
  reasoning: string[];
  sizing: Sizing;
}

/** Whole waves leave no core idle at the end. */
function inWaves(count: number, cores: number | undefined): [number, string] {
  const rounded = cores && count > cores ? Math.ceil(count / cores) * cores : count;
  return [
    rounded,
    rounded === count ? '' : `, rounded up to ${formatCount(rounded)}, a multiple of the ${plural(cores ?? 0, 'core')}`,
  ];
}

const sizingOf = ({ sizing, volume, cores }: StageContext): Sizing => ({
  bytes: sizing.bytes ?? volume.bytes,
  cores: sizing.cores ?? cores,
});

/** How many times this run's data the user plans for. */
export const growthOf = ({ sizing, volume }: StageContext): number =>
  sizing.bytes && volume.bytes ? sizing.bytes / volume.bytes : 1;

/** The larger of size / target and a few tasks a core; the second only while tasks would still run for about a second. */
export function targetCount(context: StageContext, atLeast = 1): Target {
  const { limits } = context;
  const sizing = sizingOf(context);
  const { bytes, cores } = sizing;
  const reasoning: string[] = [];
  const counts: number[] = [];
  if (bytes !== undefined) {
    const bySize = Math.max(1, Math.ceil(bytes / limits.targetBytes));
    counts.push(bySize);
    reasoning.push(`By size: ${formatBytes(bytes)} ÷ ${formatBytes(limits.targetBytes)} = ${formatCount(bySize)}.`);
  }
  const workMs = (overheadOf(context)?.workMs ?? Number.POSITIVE_INFINITY) * growthOf(context);
  const byWork = Math.max(atLeast, Math.floor(workMs / SECOND));
  if (cores) {
    const byCores = limits.tasksPerCore * cores;
    counts.push(Math.min(byCores, byWork));
    reasoning.push(
      byWork < byCores
        ? `By work: ${formatDuration(workMs)} is enough for ${plural(byWork, 'task')}, at about a second each${atLeast > 1 && byWork === atLeast ? ' or one for each core' : ''}.`
        : `By cores: ${formatNumber(limits.tasksPerCore)} × ${plural(cores, 'core')} = ${formatCount(byCores)}.`,
    );
  } else if (Number.isFinite(byWork)) {
    counts.push(Math.min(byWork, 200));
    reasoning.push(
      `The number of cores is unknown. There is ${formatDuration(workMs)} of work, enough for ${plural(Math.min(byWork, 200), 'task')} of a second or more.`,
    );
  }
  const larger = Math.ceil(Math.max(1, ...counts));
  const [count, rounding] = inWaves(larger, cores);
  if (counts.length > 1 || rounding)
    reasoning.push(`${counts.length > 1 ? 'The larger' : 'That'} is ${formatCount(larger)}${rounding}.`);
  return { count, reasoning, sizing };
}

/** Enough partitions for each to fill half of a task's execution memory. */
export function countToFitMemory(context: StageContext): Target {
  const { stage, config, app } = context;
  const sizing = sizingOf(context);
  const now = stage.tasks.total;
  const slots = slotsEach(app.executors);
  const heap = heapOf(config);
  const growth = growthOf(context);
  let wanted = Math.ceil(4 * now * growth);
  let reasoning = [
    `The memory a task has is unknown, so aim for a quarter of the size: ${formatCount(wanted)} partitions`,
  ];
  if (heap.bytes > RESERVED_BYTES && slots && app.settings && stage.totals.memorySpillBytes) {
    const fraction = config.number('spark.memory.fraction') ?? 0.6;
    const taskBytes = ((heap.bytes - RESERVED_BYTES) * fraction) / slots;
    const neededBytes = (stage.totals.memorySpillBytes + now * taskBytes) * growth;
    wanted = Math.ceil(neededBytes / (taskBytes / 2));
    reasoning = [
      `A task has (${formatBytes(heap.bytes)} − 300 MiB) × ${fraction} ÷ ${plural(slots, 'core')} = ${formatBytes(taskBytes)} to work in.`,
      `The rows take up to ${formatBytes(neededBytes)} in memory; filling half of that room takes ${formatCount(wanted)} partitions`,
    ];
  }
  const [count, rounding] = inWaves(wanted, sizing.cores);
  return { count, reasoning: [...reasoning.slice(0, -1), `${reasoning.at(-1)}${rounding}.`], sizing };
}
