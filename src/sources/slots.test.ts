import { expect, test } from 'vitest';
import { coresOf } from '../analysis/context/cores.ts';
import { withSlots } from './slots.ts';

const executor = (more = {}) => ({
  id: '1',
  host: 'a',
  slots: 8,
  activeTasks: 0,
  logs: {},
  resources: { cpus: 8 },
  ...more,
});
const GPUS = (each: string, task: string) => ({
  'spark.executor.resource.gpu.amount': each,
  'spark.task.resource.gpu.amount': task,
});

test.each([
  [{}, 8],
  [{ 'spark.task.cpus': '3' }, 2],
  [GPUS('1', '1'), 1],
  [GPUS('2', '0.3'), 6],
  [GPUS('1', '0.0625'), 8],
  [{ ...GPUS('1', '1'), 'spark.master': 'local[8]' }, 8],
  [{ 'spark.task.resource.gpu.amount': '1' }, 8],
])('with %o an executor of 8 cores runs %d tasks', (settings, slots) =>
  expect(withSlots([executor()], { settings })[0].slots).toBe(slots),
);

test('a stage has the slots of its own resource profile', () => {
  const profiles = [
    { id: 1, executor: { cores: 8, gpu: 2 }, task: { cpus: 1, gpu: 1 } },
    { id: 2, executor: {}, task: { cpus: 4 } },
  ];
  const executors = withSlots([executor(), executor({ id: '2', profile: 1 })], { settings: {}, profiles });
  expect([undefined, 1, 2].map((profile) => coresOf({ profile, tasks: { total: 99 } }, executors))).toEqual([8, 2, 2]);
});

test('with no settings, Spark’s own figure stands', () =>
  expect(withSlots([executor({ slots: 4 })], {})[0].slots).toBe(4));
