// A run beside a baseline: its stages, its alarms and its settings.

import { maxBy, unique } from '../../lib/stats.ts';
import { type AlarmChanges, type AlarmComparer, alarmComparer, NO_CHANGES } from './alarms.ts';
import { isSameRun } from './identity.ts';
import { areOneJob } from './kinship.ts';
import { type Matches, matchByIds, matchStages, withoutNumbers } from './match.ts';
import { type Pair, pairOf } from './pair.ts';
import { isComplete, type Run, type StageSummary } from './run.ts';
import { type SettingChange, settingChanges } from './settings.ts';

export interface Comparison {
  baseline: Run;
  run: Run;
  /** The earlier runs that went alike, the baseline among them. Empty unless there are several. */
  usual: Run[];
  /** False on a page about one job, query or stage. */
  whole: boolean;
  /** True when the baseline is this very run. */
  itself: boolean;
  /** The stage that took longest in either run first. Empty where the baseline is of another job. */
  pairs: Pair[];
  /** Empty unless `whole`. */
  onlyBefore: StageSummary[];
  onlyAfter: StageSummary[];
  /** The baseline's last stages, where this run has nothing in their place. */
  notReached: StageSummary[];
  /** The alarms that no one stage has. */
  wider: AlarmChanges;
  settings: SettingChange[];
}

const isAmong = (all: SettingChange[], { key, before, after }: SettingChange): boolean =>
  all.some((one) => one.key === key && one.before === before && one.after === after);

/** A change that every stage shares is said once. */
function withSettings(baseline: Run, run: Run, bare: Pair[]): Pick<Comparison, 'pairs' | 'settings'> {
  const inForce = (whole: Run, stage: StageSummary): Run['settings'] =>
    whole.settings && stage.settings && { ...whole.settings, ...stage.settings };
  const pairs = bare.map((pair) => ({
    ...pair,
    settings: settingChanges(inForce(baseline, pair.before), inForce(run, pair.after), baseline.tuningOnly),
  }));
  const inCode = pairs.filter(({ before, after }) => before.settings && after.settings);
  const shared = inCode[0]?.settings.filter((change) => inCode.every((pair) => isAmong(pair.settings, change))) ?? [];
  const atLaunch = settingChanges(baseline.settings, run.settings, baseline.tuningOnly);
  const [before, after] = [baseline.sparkVersion, run.sparkVersion];
  const settings = [
    ...(before && after && before !== after ? [{ key: 'Spark version', before, after }] : []),
    ...atLaunch.filter(({ key }) => !shared.some((change) => change.key === key)),
    ...shared,
  ];
  return {
    settings,
    pairs: pairs.map((pair) => ({ ...pair, settings: pair.settings.filter((change) => !isAmong(settings, change)) })),
  };
}

/** A run that stopped early, or is still going, has not shown what it will cost. */
export const isOver = ({ state }: Run): boolean => state === 'ended' || state === 'open';

function widerChanges(baseline: Run, run: Run, compare: AlarmComparer, ranAll: boolean): AlarmChanges {
  const { gone, added, kept } = compare(baseline, run);
  const allSeen = run.stages.every((stage) => stage.findings || stage.short);
  return {
    gone: isOver(run) && ranAll && allSeen && (run.state === 'ended' || baseline.state === 'open') ? gone : [],
    added: isOver(baseline) ? added : [],
    kept,
  };
}

/** An alarm is not gone when it has moved to a stage with no match, or may yet show in one. */
function unlessMoved(pair: Pair, onlyAfter: StageSummary[]): Pair {
  const elsewhere = unique(onlyAfter.flatMap(({ findings = [] }) => findings));
  const unsettled = pair.before.role !== pair.after.role && !onlyAfter.every(isComplete);
  return { ...pair, gone: unsettled ? [] : pair.gone.filter((id) => !elsewhere.includes(id)) };
}

/** Spark records nothing of an error in the driver's own code: the run just ends, without its last steps. */
function notReachedIn(baseline: Run, run: Run, matches: Matches): StageSummary[] {
  const lastMatched = Math.max(...[...matches.values()].map(({ id }) => id));
  const rest = baseline.stages.filter(({ id }) => id > lastMatched);
  const [was, is] = [rest, run.stages].map((stages) => maxBy(stages, ({ id }) => id));
  if (!matches.size || !was || !is) return [];
  const fewer = run.actions && baseline.actions ? run.actions < baseline.actions : run.stageCount < baseline.stageCount;
  // A fix may have merged the last stages, or put others in their place.
  const purposeOf = ({ description = '', role }: StageSummary): string =>
    withoutNumbers(description) + role.includes('o');
  const endsAlike = purposeOf(was) === purposeOf(is);
  return (matches.has(is) ? fewer || !endsAlike : fewer && !endsAlike) ? rest : [];
}

/** A failure that both runs went on from is part of the job. In one alone, it is that run's failure. */
const beside = (run: Run, other: Run): Run =>
  run.failedMidway && !other.failedMidway ? { ...run, state: 'failed' } : run;

export function compareRuns(pinned: Run, current: Run, whole = true, usual: Run[] = []): Comparison {
  const [baseline, run] = [beside(pinned, current), beside(current, pinned)];
  const itself = isSameRun(baseline, run);
  const alike = itself ? matchByIds(baseline.stages, run.stages) : matchStages(baseline.stages, run.stages, whole);
  const matches: Matches = itself || areOneJob(baseline, run, alike, whole) ? alike : new Map();
  const matched = new Set(matches.values());
  const onlyAfter = run.stages.filter((stage) => !matches.has(stage));
  const compare = alarmComparer(baseline, run);
  const longerMs = ({ before, after }: Pair): number => Math.max(before.wallMs ?? 0, after.wallMs ?? 0);
  const pairs = [...matches]
    // What differs between two looks at one run is only how much of it had been read.
    .map(([after, before]) => unlessMoved(pairOf(itself ? after : before, after, compare), onlyAfter))
    .sort((a, b) => longerMs(b) - longerMs(a));
  const known = { baseline, run, usual, whole, itself };
  if (itself)
    return { ...known, pairs, onlyBefore: [], onlyAfter: [], notReached: [], wider: NO_CHANGES, settings: [] };
  const notReached = whole ? notReachedIn(baseline, run, matches) : [];
  return {
    ...known,
    notReached,
    ...withSettings(baseline, run, pairs),
    onlyBefore: whole ? baseline.stages.filter((stage) => !matched.has(stage)) : [],
    onlyAfter,
    wider: whole && pairs.length ? widerChanges(baseline, run, compare, !notReached.length) : NO_CHANGES,
  };
}
