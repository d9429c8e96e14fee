// Which alarms are gone and which are new. Both runs are judged by the same settings, and what was not seen claims nothing.

import { DEFAULT_POLICY, type Limits, type Policy } from '../../model/limits.ts';
import type { Alarms, Judgement, Run } from './run.ts';

/** A finding that only crossed the line between a note and an alarm is neither gone nor new: its cost must change by this much. */
const CLEARLY = 2;

export const isSamePolicy = (a: Policy, b: Policy): boolean =>
  (Object.keys(a.limits) as (keyof Limits)[]).every((name) => a.limits[name] === b.limits[name]) &&
  a.rulesOff.toSorted().join() === b.rulesOff.toSorted().join();

export const isJudgedAlike = (a: Run, b: Run): boolean =>
  isSamePolicy(a.policy ?? DEFAULT_POLICY, b.policy ?? DEFAULT_POLICY);

/** Whether `other` is known to be free of an alarm that `one` has. */
function lacks(other: Judgement, one: Judgement, id: string): boolean {
  if (!other.findings || other.findings.includes(id) || other.undecided?.includes(id)) return false;
  const stakeMs = other.stakesMs?.[id];
  return stakeMs === undefined || CLEARLY * stakeMs < (one.stakesMs?.[id] ?? 0);
}

export interface AlarmChanges {
  gone: string[];
  added: string[];
  /** Alarms in both. */
  kept: string[];
}

export const NO_CHANGES: AlarmChanges = { gone: [], added: [], kept: [] };

export type AlarmComparer = (before: Alarms, after: Alarms) => AlarmChanges;

/** Runs that were judged by different settings are compared by the defaults, and nothing is said against this run's own verdict. */
export function alarmComparer(baseline: Run, run: Run): AlarmComparer {
  const alike = isJudgedAlike(baseline, run);
  const common = (judged: Alarms): Judgement => (alike ? judged : (judged.byDefaults ?? judged));
  return (before, after) => {
    const [was, is] = [common(before), common(after)];
    const [had, has] = [was.findings ?? [], is.findings ?? []];
    const isRaised = (id: string): boolean => Boolean(after.findings?.includes(id));
    return {
      gone: had.filter((id) => lacks(is, was, id) && !isRaised(id) && !run.policy?.rulesOff.includes(id)),
      added: has.filter((id) => lacks(was, is, id) && isRaised(id)),
      kept: has.filter((id) => had.includes(id) && isRaised(id)),
    };
  };
}
