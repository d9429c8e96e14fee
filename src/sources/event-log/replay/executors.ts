import type { Executor } from '../../../model/application.ts';
import type { Peaks } from './events.ts';
import type { TaskEnd } from './task-events.ts';

type Known = Pick<Executor, 'host' | 'resources' | 'profile' | 'managedHeapBytes'>;

interface Tally extends Known {
  id: string;
  removeReason?: string;
  addedAt?: number;
  removedAt?: number;
  failedTasks: number;
  taskMs: number;
  gcMs: number;
  /** The peak of each kind of memory, whenever it came. */
  heap: number;
  jvm: number;
  python: number;
  other: number;
}

const higher = (known: number, seen: unknown): number => (typeof seen === 'number' && seen > known ? seen : known);

export class Executors {
  private readonly byId = new Map<string, Tally>();

  /** The driver has no event of its own, unless it runs tasks; its block manager has. */
  add(id: string, at: number | undefined, known: Partial<Known>): void {
    const blank = { id, host: '?', failedTasks: 0, taskMs: 0, gcMs: 0, heap: 0, jvm: 0, python: 0, other: 0 };
    this.byId.set(id, { ...blank, addedAt: at, ...this.byId.get(id), ...known });
  }

  remove(id: string, at: number | undefined, reason: string | undefined): void {
    const executor = this.byId.get(id);
    if (!executor) return;
    executor.removedAt ??= at;
    executor.removeReason ??= reason;
  }

  peak(id: string, peaks: Peaks | undefined): void {
    const executor = peaks && this.byId.get(id);
    if (!executor) return;
    executor.heap = higher(executor.heap, peaks.JVMHeapMemory);
    executor.jvm = higher(executor.jvm, peaks.ProcessTreeJVMRSSMemory);
    executor.python = higher(executor.python, peaks.ProcessTreePythonRSSMemory);
    executor.other = higher(executor.other, peaks.ProcessTreeOtherRSSMemory);
  }

  count({ task, resubmitted, peaks }: TaskEnd): void {
    const executor = this.byId.get(task.executorId);
    // As in Spark's UI, what is heard of an executor after it has gone is not counted.
    if (!executor || executor.removedAt !== undefined) return;
    if (task.status === 'failed') executor.failedTasks += 1;
    if (resubmitted) return;
    executor.taskMs += task.durationMs ?? 0;
    executor.gcMs += task.metrics.gcMs ?? 0;
    this.peak(task.executorId, peaks);
  }

  result(): Executor[] {
    return [...this.byId.values()].map(({ taskMs, gcMs, heap, jvm, python, other, ...executor }) => ({
      ...executor,
      slots: executor.resources?.cpus ?? 0,
      activeTasks: 0,
      taskMs: executor.resources?.cpus ? taskMs : undefined,
      gcMs: executor.resources?.cpus ? gcMs : undefined,
      // A peak that was never sampled is 0.
      peakHeapBytes: heap || undefined,
      peakProcessBytes: jvm + python + other || undefined,
      logs: {},
    }));
  }
}
