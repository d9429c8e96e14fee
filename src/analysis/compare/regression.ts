// Whether a run is a regression from its baseline: slower than more input explains, or with new alarms that cost more than it gained.

import { sumBy, unique } from '../../lib/stats.ts';
import { formatDuration, formatPercent, listOf, SECOND } from '../../lib/units.ts';
import { stageKey } from '../../model/stage.ts';
import { titleOfRule } from '../rules/index.ts';
import { alarmComparer } from './alarms.ts';
import { type Comparison, isOver } from './compare.ts';
import { type Difference, startUpMsOf } from './difference.ts';
import type { Lead } from './lead.ts';
import { asKnown } from './pair.ts';
import { type Alarms, isComplete, type StageSummary } from './run.ts';
import { isWithin } from './usual.ts';

export const DEFAULT_TOLERANCE = 0.2;
/** Two like runs of a short job differ by seconds, whatever share of it that is. */
export const LEAST_TOLERANCE_MS = 10 * SECOND;

export interface NewAlarm {
  id: string;
  /** Unset for an alarm about a query or the application. */
  stage?: string;
}

export interface Regression {
  /** Unset where it cannot be told. */
  found?: boolean;
  /** One sentence for each thing that was checked. */
  reasons: string[];
  newAlarms: NewAlarm[];
  /** How much slower it is, beyond what more input explains, and how much is allowed. */
  unexplainedMs?: number;
  toleranceMs?: number;
}

/** `unsure` counts the alarms of which the baseline does not show whether it had them. */
function newAlarmsIn({ baseline, run, itself, pairs, onlyBefore, onlyAfter, wider }: Comparison): {
  newAlarms: NewAlarm[];
  unsure: string[];
  /** What the new ones cost together. */
  stakeMs: number;
} {
  if (!pairs.length) return { newAlarms: [], unsure: [], stakeMs: 0 };
  const compare = alarmComparer(baseline, run);
  const newAlarms: NewAlarm[] = wider.added.map((id) => ({ id }));
  const stakeOf = ({ stakesMs }: Alarms, ids: string[]): number => sumBy(ids, (id) => stakesMs?.[id]);
  let stakeMs = stakeOf(run, wider.added);
  const unsure = baseline.findings || itself ? [] : [...(run.findings ?? [])];
  const add = (stage: StageSummary, ids: string[]): void => {
    for (const id of ids) newAlarms.push({ id, stage: stageKey(stage) });
    stakeMs += stakeOf(stage, ids);
  };
  /** `earlier` is the stages of the baseline that may have done the same work. */
  function check(stage: StageSummary, earlier: StageSummary[]): void {
    const known = earlier.filter((one) => isComplete(one) || one.findings?.length).map(asKnown);
    const seen: Alarms[] = [{ findings: [] }, ...known.filter(({ findings }) => findings)];
    const added = (stage.findings ?? []).filter((id) => seen.every((one) => compare(one, stage).added.includes(id)));
    if (seen.length > earlier.length) add(stage, added);
    else unsure.push(...added);
  }
  for (const { before, after, added, doubt } of itself ? [] : pairs) {
    if (after.status === 'running') continue;
    if (doubt || !isComplete(before) || !asKnown(before).findings) check(after, [before]);
    else add(after, added);
  }
  for (const stage of onlyAfter) if (stage.status !== 'running') check(stage, onlyBefore);
  return { newAlarms, unsure: unique(unsure), stakeMs };
}

function timeCheck(difference: Difference, tolerance: number): Required<Omit<Regression, 'newAlarms'>> {
  const { beforeMs, afterMs, shares } = difference;
  const byInputMs = sumBy(shares, (share) => share.byInputMs);
  const startUpMs = startUpMsOf(difference);
  const unexplainedMs = Math.round(Math.max(0, afterMs - beforeMs - byInputMs - startUpMs));
  const toleranceMs = Math.round(Math.max(LEAST_TOLERANCE_MS, tolerance * (beforeMs + byInputMs)));
  const found = unexplainedMs > toleranceMs;
  const allowed = `the tolerance of ${formatDuration(toleranceMs)} (${formatPercent(tolerance)}, and at least ${formatDuration(LEAST_TOLERANCE_MS)})`;
  const excuses = [
    byInputMs >= SECOND && `${formatDuration(byInputMs)} that more input explains`,
    Math.abs(startUpMs) >= SECOND && 'starting up',
  ].filter(Boolean);
  const slower = unexplainedMs
    ? `${formatDuration(unexplainedMs)} slower, ${found ? 'over' : 'within'} ${allowed}`
    : 'not slower';
  const reason = excuses.length ? `Apart from ${excuses.join(' and ')}, it is ${slower}.` : `It is ${slower}.`;
  return { found, reasons: [reason], unexplainedMs, toleranceMs };
}

const AS_USUAL = { found: false, reasons: ['Its time is within the usual range.'] };

/** `complete` says that all of this run's evidence was read. `tolerance` is a share of the baseline's time. */
export function regressionOf(
  comparison: Comparison,
  lead: Lead,
  complete: boolean,
  tolerance = DEFAULT_TOLERANCE,
): Regression {
  const { baseline, run, itself, notReached } = comparison;
  const { newAlarms, unsure, stakeMs } = newAlarmsIn(comparison);
  const time = lead.difference && (isWithin(run, comparison.usual) ? AS_USUAL : timeCheck(lead.difference, tolerance));
  const failedAnew = run.state === 'failed' && baseline.state !== 'failed' && !itself;
  const named = newAlarms.map(({ id, stage }) => `${titleOfRule(id)}${stage ? ` in stage ${stage}` : ''}`);
  const decided = (itself ? isOver(run) : time !== undefined) && !unsure.length && complete && !notReached.length;
  const { outcome, difference } = lead;
  const gainedMs =
    outcome === 'faster' && difference ? difference.beforeMs - difference.afterMs + startUpMsOf(difference) : 0;
  const isOutweighed = stakeMs < gainedMs;
  const price = isOutweighed
    ? ` That costs ${formatDuration(stakeMs)}, less than the ${formatDuration(gainedMs)} that the run gained.`
    : '';
  return {
    ...time,
    found: time?.found || failedAnew || (newAlarms.length > 0 && !isOutweighed) || (decided ? false : undefined),
    newAlarms,
    reasons: [
      ...(time?.reasons ?? [lead.sentence]),
      ...(named.length ? [`New ${named.length > 1 ? 'alarms' : 'alarm'}: ${listOf(named)}.${price}`] : []),
      ...(unsure.length
        ? [
            `The baseline was not examined far enough to say whether ${listOf(unsure.map((id) => `“${titleOfRule(id)}”`))} is new.`,
          ]
        : []),
      ...(complete || !time ? [] : ['Some of this run’s evidence is missing, so an alarm may have been missed.']),
      ...(notReached.length && run.state === 'ended' ? ['If it is meant to do less, pin it as the new baseline.'] : []),
      ...(decided && !named.length ? ['It has no new alarm.'] : []),
    ],
  };
}
