// A stream's micro-batches, from the descriptions of its queries and jobs. Spark keeps no record of its trigger.

import { groupsOf } from '../../lib/stats.ts';
import { batchOf } from '../../model/call-site.ts';
import type { ApplicationContext } from './wider-contexts.ts';

export interface Batch {
  number: number;
  from: number;
  ms: number;
  /** The time from the end of the batch before it. */
  restMs: number;
}

export interface Stream {
  id: string;
  name?: string;
  batches: Batch[];
}

export const withRests = <T extends Omit<Batch, 'restMs'>>(batches: T[]): (T & Batch)[] =>
  batches.map((batch, at) => {
    const before = batches[at - 1];
    return { ...batch, restMs: before ? batch.from - before.from - before.ms : 0 };
  });

export function streamsIn({ jobs = [], queries = [], account }: ApplicationContext): Stream[] {
  const end = account?.period[1] ?? Number.POSITIVE_INFINITY;
  const parts = [
    ...queries.map(({ description, submittedAt = 0, durationMs = 0 }) => ({
      description,
      from: submittedAt,
      to: submittedAt + durationMs,
    })),
    ...jobs.map(({ description, submittedAt = 0, completedAt = end }) => ({
      description,
      from: submittedAt,
      to: completedAt,
    })),
  ].flatMap(({ description, from, to }) => {
    const batch = batchOf(description);
    return batch && from ? [{ batch, from, to: Math.min(to, end) }] : [];
  });
  return groupsOf(parts, ({ batch }) => batch.stream).map(([id, own]) => {
    const spans = groupsOf(own, ({ batch }) => String(batch.batch))
      .map(([number, same]) => ({
        number: Number(number),
        from: Math.min(...same.map(({ from }) => from)),
        to: Math.max(...same.map(({ to }) => to)),
      }))
      .sort((a, b) => a.from - b.from);
    const batches = withRests(spans.map(({ number, from, to }) => ({ number, from, ms: to - from })));
    // The first warms the JVM, or takes a backlog. The last may have been cut short.
    const isCut = (batches.at(-1)?.ms ?? 0) < (batches.at(-2)?.ms ?? 0);
    return { id, name: own[0]?.batch.name, batches: batches.slice(1, isCut ? -1 : undefined) };
  });
}
