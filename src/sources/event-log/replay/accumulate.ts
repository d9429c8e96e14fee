import type { Accumulated } from '../event-log.ts';

/** Adds further values of a SQL metric to those so far. */
export function accumulate(all: Map<number, Accumulated>, id: number, more: Accumulated): void {
  const known = all.get(id);
  if (!known) return void all.set(id, { ...more });
  known.total += more.total;
  known.max = Math.max(known.max, more.max);
  if (known.stages !== more.stages) known.stages = [...known.stages, ...more.stages];
}
