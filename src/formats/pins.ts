// Pinned runs, as they are stored and exported. The pins in `fixtures/` must open in every later release.

import * as z from 'zod/mini';
import { withoutExpressions } from '../analysis/compare/literals.ts';
import { MAX_FLOWS, MAX_RUN_STAGES, RUN_STATES, type Run, type StageSummary } from '../analysis/compare/run.ts';
import { ALWAYS_SHORT_MS } from '../analysis/context/needs-examining.ts';
import type { Format } from './file.ts';
import { StoredPolicy } from './settings.ts';

/** The latest time that a Date can hold. */
const END_OF_TIME = 8.64e15;

const measured = z.number().check(z.gte(0));
const amount = z.optional(measured);
const text = z.optional(z.string());
const ids = z.optional(z.array(z.string()));
const settings = z.optional(z.record(z.string(), z.string()));

const judgement = { findings: ids, stakesMs: z.optional(z.record(z.string(), measured)), undecided: ids };
const judged = { ...judgement, byDefaults: z.optional(z.object(judgement)) };

const StoredStage: z.ZodMiniType<StageSummary> = z.object({
  id: z.number(),
  attempt: z.number(),
  name: z.string(),
  description: text,
  status: z.enum(['pending', 'running', 'unfinished', 'complete', 'failed', 'skipped']),
  role: z.string(),
  tasks: z.number(),
  wallMs: amount,
  ownMs: amount,
  short: z.boolean(),
  readBytes: amount,
  readRecords: amount,
  averageBytes: amount,
  spillBytes: amount,
  taskMs: amount,
  step: text,
  timeSkew: amount,
  dataSkew: amount,
  shape: ids,
  ...judged,
  settings,
});

export const StoredRun: z.ZodMiniType<Run> = z.object({
  name: z.string(),
  appId: text,
  attempt: text,
  startedAt: z.optional(z.number()),
  sparkVersion: text,
  settings,
  policy: z.optional(StoredPolicy),
  tuningOnly: z.optional(z.boolean()),
  state: z.enum(RUN_STATES),
  time: z.optional(
    z.object({
      startUpMs: measured,
      stagesMs: measured,
      waitingMs: measured,
      driverMs: measured,
      closingMs: amount,
      sinceLastJobMs: amount,
    }),
  ),
  failedMidway: z.optional(z.boolean()),
  actions: amount,
  cores: amount,
  flows: z.optional(
    z
      .array(
        z.object({
          kind: z.enum(['source', 'broadcast', 'shuffle', 'loop']),
          name: z.string(),
          rows: measured,
          rowsIn: amount,
          sources: ids,
        }),
      )
      .check(z.maxLength(MAX_FLOWS)),
  ),
  ...judged,
  stageCount: z.number(),
  stages: z.array(StoredStage).check(z.maxLength(MAX_RUN_STAGES)),
});

const Pin = z.object({
  id: z.string().check(z.regex(/^[\w-]{1,64}$/)),
  pinnedAt: z.number().check(z.gte(0), z.lte(END_OF_TIME)),
  run: StoredRun,
});
export type Pin = z.infer<typeof Pin>;

export const pinOf = (run: Run): Pin => ({ id: crypto.randomUUID(), pinnedAt: Date.now(), run });

const EarlierPins = z.object({
  pins: z.array(
    z.looseObject({
      run: z.looseObject({ stages: z.array(z.looseObject({ shape: ids })) }),
    }),
  ),
});

/**
 * A run of version 1 has no policy, state or status, and kept only the settings that tune a job; a file of version 2 may hold one.
 * Both could have literals in a shape. Neither has cores, flows or task times, which then stay unknown.
 */
function migrate(stored: Record<string, unknown>): unknown {
  const pins = EarlierPins.safeParse(stored).data?.pins.map(({ run, ...pin }) => {
    const stages = run.stages.map((stage) => ({
      status: 'complete',
      short: Number(stage.wallMs) < ALWAYS_SHORT_MS,
      ...stage,
      ...(stage.shape && { shape: stage.shape.map(withoutExpressions) }),
    }));
    return { ...pin, run: { state: 'ended', ...(!run.policy && { tuningOnly: true }), ...run, stages } };
  });
  return pins ? { pins } : stored;
}

export const PINS_FORMAT: Format<{ pins: Pin[] }> = {
  name: 'stagelight-pins',
  version: 3,
  what: 'a file of pinned runs',
  schema: z.object({ pins: z.array(Pin) }),
  migrate,
};
