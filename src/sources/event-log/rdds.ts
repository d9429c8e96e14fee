// A stage's RDDs, from the text of Spark's list of them.

import * as z from 'zod/mini';
import type { StageDag, Upkeep } from '../../model/stage.ts';
import { DELTA_STATE, dagOf } from '../dag.ts';

const text = z.optional(z.nullable(z.string()));
const Rdds = z.array(
  z.object({
    'RDD ID': z.number(),
    Name: text,
    Scope: text,
    Callsite: text,
    'Parent IDs': z.optional(z.array(z.number())),
    Barrier: z.optional(z.boolean()),
    'Storage Level': z.optional(z.object({ 'Use Disk': z.boolean(), 'Use Memory': z.boolean() })),
  }),
);

interface Scope {
  name?: unknown;
  parent?: Scope;
}

/** An RDD's scope is JSON in a string, with the scopes around it nested in it. The outermost comes first. */
function scopesIn(json: string | null | undefined): string[] {
  const names: string[] = [];
  for (let scope: Scope | undefined = JSON.parse(json || 'null'); scope; scope = scope.parent)
    names.unshift(String(scope.name));
  return names;
}

const ID = 'RDD ID":';

export const rddIdsIn = (list: string): number[] =>
  (list.match(/RDD ID":\d+/g) ?? []).map((found) => Number(found.slice(ID.length)));

export const upkeepInRdds = (list: string): Upkeep | undefined =>
  list.includes(`Name":"${DELTA_STATE}`) ? 'Delta' : undefined;

/** Nothing if the list is damaged. */
export function dagIn(list: string): StageDag | undefined {
  try {
    const rdds = Rdds.parse(JSON.parse(list)).sort((a, b) => a['RDD ID'] - b['RDD ID']);
    return dagOf(
      rdds.flatMap(({ Scope }) => scopesIn(Scope)),
      rdds.map(({ 'Storage Level': level, ...rdd }) => ({
        id: rdd['RDD ID'],
        name: rdd.Name ?? '',
        callSite: rdd.Callsite ?? undefined,
        parentIds: rdd['Parent IDs'] ?? [],
        cached: Boolean(level?.['Use Disk'] || level?.['Use Memory']),
        barrier: Boolean(rdd.Barrier),
      })),
    );
  } catch {
    return undefined;
  }
}
