import { afterEach, expect, test, vi } from 'vitest';
import { breathe, mapInSlices } from './breathe.ts';

afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

/** A clock that only work moves, and the time worked in each task. */
async function mainThread() {
  let now = 0;
  const tasks: number[] = [];
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  vi.stubGlobal('scheduler', { yield: async () => tasks.push(0) });
  await breathe();
  const work = (ms: number) => {
    now += ms;
    tasks[tasks.length - 1] += ms;
    return ms;
  };
  return { tasks, work };
}

test('long work is cut into short tasks, and keeps its order', async () => {
  const { tasks, work } = await mainThread();
  expect(await mapInSlices([5, 4, 3, 6, 1], work)).toEqual([5, 4, 3, 6, 1]);
  expect(tasks).toEqual([9, 9, 1]);
});

test('short pieces of work in a row do not add up to a long task', async () => {
  const { tasks, work } = await mainThread();
  for (let piece = 0; piece < 4; piece += 1) await mapInSlices([5], work);
  expect(tasks).toEqual([10, 10, 0]);
});

test('work does not join a task that is already long', async () => {
  const { tasks, work } = await mainThread();
  work(30);
  await mapInSlices([1], work);
  expect(tasks).toEqual([30, 1]);
});
