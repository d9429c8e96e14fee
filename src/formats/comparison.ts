// A comparison as `report --baseline --json` writes it. It is a public format: add to it, never take away.

import * as z from 'zod/mini';
import { CHANGE_KINDS } from '../analysis/compare/changes.ts';
import type { Comparison } from '../analysis/compare/compare.ts';
import { compareRuns } from '../analysis/compare/compare.ts';
import { type Lead, leadOf, OUTCOMES, titleOf } from '../analysis/compare/lead.ts';
import type { Regression } from '../analysis/compare/regression.ts';
import { regressionOf } from '../analysis/compare/regression.ts';
import type { Run, StageSummary } from '../analysis/compare/run.ts';
import { type SettingChange, valuesOf } from '../analysis/compare/settings.ts';
import { nearestTo, usualAmong } from '../analysis/compare/usual.ts';
import { stageKey } from '../model/stage.ts';

const [number, text, texts] = [z.optional(z.number()), z.optional(z.string()), z.array(z.string())];

const Side = z.object({ stage: z.string(), name: z.string(), status: text, ms: number });
const Settings = z.array(z.object({ key: z.string(), before: z.string(), after: z.string() }));
const alarms = { gone: texts, added: texts, kept: texts };

export const ExportedComparison = z.object({
  baseline: z.object({ id: text, name: z.string() }),
  outcome: z.enum(OUTCOMES),
  sentence: z.string(),
  notes: texts,
  /** What is different about a run that is faster or slower, the first place first. */
  changes: z.optional(z.array(z.object({ kind: z.enum(CHANGE_KINDS), sentence: z.string() }))),
  /** How many earlier runs make up what is usual, where there are several. */
  usualRuns: number,
  beforeMs: number,
  afterMs: number,
  regression: z.object({
    /** Absent where it cannot be told. */
    found: z.optional(z.boolean()),
    reasons: texts,
    newAlarms: z.array(z.object({ id: z.string(), stage: text })),
    unexplainedMs: number,
    toleranceMs: number,
  }),
  /** Those that no one stage has. */
  alarms: z.object(alarms),
  settings: Settings,
  stages: z.array(z.object({ before: Side, after: Side, ...alarms, settings: Settings, unfair: text, doubt: text })),
  onlyBefore: z.array(Side),
  onlyAfter: z.array(Side),
});
export type ExportedComparison = z.infer<typeof ExportedComparison>;

/** All that is said of a run and its baseline. */
export interface Compared {
  comparison: Comparison;
  lead: Lead;
  regression: Regression;
}

const sideOf = (stage: StageSummary): z.infer<typeof Side> => ({
  stage: stageKey(stage),
  name: titleOf(stage),
  status: stage.status,
  ms: stage.wallMs,
});

const settingsOf = (changes: SettingChange[]): z.infer<typeof Settings> =>
  changes.map((change) => {
    const [before, after] = valuesOf(change);
    return { key: change.key, before, after };
  });

export function exportedComparison({ comparison, lead, regression }: Compared): ExportedComparison {
  const { baseline, pairs, onlyBefore, onlyAfter, wider, settings } = comparison;
  // Parsing drops every field that the format does not name.
  return ExportedComparison.parse({
    ...lead,
    ...lead.difference,
    baseline: { id: baseline.appId, name: baseline.name },
    usualRuns: comparison.usual.length || undefined,
    regression,
    alarms: wider,
    settings: settingsOf(settings),
    stages: pairs.map((pair) => ({
      ...pair,
      before: sideOf(pair.before),
      after: sideOf(pair.after),
      settings: settingsOf(pair.settings),
    })),
    onlyBefore: onlyBefore.map(sideOf),
    onlyAfter: onlyAfter.map(sideOf),
  });
}

/** `earlier` has the runs on offer, the best first. `complete` says that all of this run's evidence was read. */
export function comparedWith(earlier: [Run, ...Run[]], run: Run, complete: boolean, tolerance?: number): Compared {
  const usual = usualAmong(earlier, earlier[0], run);
  const comparison = compareRuns(nearestTo(run, usual) ?? earlier[0], run, true, usual);
  const lead = leadOf(comparison);
  return { comparison, lead, regression: regressionOf(comparison, lead, complete, tolerance) };
}

export const regressionSentence = ({ found }: Pick<Regression, 'found'>): string =>
  found === undefined ? 'Cannot tell whether it is a regression.' : found ? 'A regression.' : 'No regression.';
