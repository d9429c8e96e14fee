import type { Accumulated } from '../event-log.ts';

/** Adds one stage's values of a SQL metric to those so far. */
export function accumulate(all: Map<number, Accumulated>, id: number, more: Accumulated): void {
  const known = all.get(id);
  if (!known) return void all.set(id, more);
  all.set(id, {
    total: known.total + more.total,
    max: Math.max(known.max, more.max),
    stages: [...known.stages, ...more.stages],
  });
}
