// One stage beside its match in the baseline, and what may be said of the two.

import { ratio } from '../../lib/stats.ts';
import { formatBytes, plural } from '../../lib/units.ts';
import { NOTICEABLE_MS } from '../../model/thresholds.ts';
import { type AlarmChanges, type AlarmComparer, NO_CHANGES } from './alarms.ts';
import { type Alarms, isComplete, type StageSummary } from './run.ts';
import type { SettingChange } from './settings.ts';

/** Beyond this, a change in time may be the data's doing and not the fix's. */
export const FAIR_RATIO = 1.25;

export interface Pair extends AlarmChanges {
  before: StageSummary;
  after: StageSummary;
  /** Changes that hold for this stage but not for all. */
  settings: SettingChange[];
  /** How many times as much it read, where both completed and that is known. */
  growth?: number;
  /** Says so when the two read too different an amount for a fair comparison. */
  unfair?: string;
  /** Why it cannot be said whether an alarm is gone. */
  doubt?: string;
}

function inputOf(before: StageSummary, after: StageSummary): Pick<Pair, 'growth' | 'unfair'> {
  if (!isComplete(before) || !isComplete(after)) return {};
  // Records, where both have them: the same rows compress differently in other partitions.
  const byRecords = Boolean(before.readRecords && after.readRecords);
  const [was, is] = [before, after].map((stage) => (byRecords ? stage.readRecords : stage.readBytes));
  if (!was || is === undefined) return {};
  const shown = (amount: number): string => (byRecords ? plural(amount, 'record') : formatBytes(amount));
  const fair = ratio(Math.max(was, is), Math.min(was, is)) <= FAIR_RATIO;
  return {
    growth: is / was,
    unfair: fair ? undefined : `Not a fair comparison: it read ${shown(is)}, against ${shown(was)} before.`,
  };
}

const UNFINISHED: Partial<Record<string, string>> = {
  running: 'It is still running',
  failed: 'It failed',
  unfinished: 'The log ends during it',
};

function doubtOf(before: StageSummary, after: StageSummary): string | undefined {
  if (!isComplete(after)) return `${UNFINISHED[after.status] ?? 'It has not run'}, so it is not compared.`;
  if (after.attempt > before.attempt)
    return 'It is a retry, which may run only some of the tasks, so it is not compared.';
  return undefined;
}

/** A stage that is too short for any alarm had none, examined or not. */
export const asKnown = (stage: StageSummary): Alarms => (stage.short && !stage.findings ? { findings: [] } : stage);

/** Rules pass a stage that is shorter than this, whatever it does. */
const BELOW_THE_RULES_MS = 2 * NOTICEABLE_MS;

/** A stage that is only shorter has not lost a cause that has the same share of it, or that is all of it. */
function isCured(id: string, before: StageSummary, after: StageSummary): boolean {
  const [wasMs = 0, isMs] = [before.stakesMs?.[id], after.stakesMs?.[id]];
  const [wasWallMs = 0, isWallMs = 0] = [before.wallMs, after.wallMs];
  if (isMs !== undefined) return isMs < isWallMs && (10 * isMs < wasMs || 2 * isMs * wasWallMs <= wasMs * isWallMs);
  return isWallMs >= BELOW_THE_RULES_MS || 2 * (wasWallMs - isWallMs) >= wasMs || !wasMs;
}

function alarmsOf(before: StageSummary, after: StageSummary, compare: AlarmComparer): AlarmChanges {
  const { gone, added, kept } = compare(asKnown(before), after);
  if (before.stakesMs || !before.findings)
    return { gone: gone.filter((id) => isCured(id, before, after)), kept, added: isComplete(before) ? added : [] };
  // Where the cost of its alarms is unknown, the stage's time must bear a change out.
  const times = ratio(after.wallMs ?? 0, before.wallMs ?? 0);
  return { gone: times < 1 / FAIR_RATIO ? gone : [], added: times > FAIR_RATIO ? added : [], kept };
}

export function pairOf(before: StageSummary, after: StageSummary, compare: AlarmComparer): Pair {
  const doubt = doubtOf(before, after);
  if (doubt) return { before, after, settings: [], ...NO_CHANGES, doubt };
  const unseen = before.findings?.length && !after.findings;
  return {
    before,
    after,
    settings: [],
    ...alarmsOf(before, after, compare),
    ...inputOf(before, after),
    doubt: unseen ? 'It was not examined, so its alarms are not compared.' : undefined,
  };
}
