// What is different about a run, from its data down to its machines. The first is the first place where it differs.

import { ratio, sumBy, unique } from '../../lib/stats.ts';
import { formatCount, formatNumber, listOf, plural } from '../../lib/units.ts';
import type { Comparison } from './compare.ts';
import { flowKey, undated } from './flows.ts';
import { FAIR_RATIO } from './pair.ts';
import { type Flow, isComplete, type Run, type StageSummary } from './run.ts';
import { describeChange, isTuningKey } from './settings.ts';

export const CHANGE_KINDS = ['source', 'join', 'plan', 'setting', 'cluster', 'machines'] as const;

export interface Change {
  kind: (typeof CHANGE_KINDS)[number];
  sentence: string;
}

const OF_A_KIND = 3;
const JOINS = { broadcast: 'a broadcast', shuffle: 'a shuffle of both sides', loop: 'a nested loop' };

const distance = (times: number): number => Math.max(times, 1 / times);

/** How many times the nearest of the earlier values it is; 1 among them. */
function beyond(value: number, earlier: number[]): number {
  const [least, most] = [Math.min(...earlier), Math.max(...earlier)];
  return value > most ? ratio(value, most) : value < least ? value / least : 1;
}

function against(earlier: number[]): string {
  const [least, most] = [Math.min(...earlier), Math.max(...earlier)].map(formatCount);
  return `against ${least === most ? least : `${least} to ${most}`} ${earlier.length > 1 ? 'usually' : 'before'}`;
}

interface Seen {
  flow: Flow;
  earlier: Flow[];
}

function inFlows(run: Run, runs: Run[]): Change[] {
  const known = runs.map(({ flows = [] }) => new Map(flows.map((flow) => [flowKey(flow), flow])));
  const seen = (run.flows ?? [])
    .map((flow): Seen => ({ flow, earlier: known.flatMap((one) => one.get(flowKey(flow)) ?? []) }))
    .filter(({ earlier }) => earlier.length);
  const changed = (of: (flow: Flow) => number, { flow, earlier }: Seen): number =>
    distance(beyond(of(flow), earlier.map(of)));
  const rowsOf = ({ rows }: Flow): number => rows;
  const [sources, joins] = [true, false].map((is) => seen.filter(({ flow }) => (flow.kind === 'source') === is)) as [
    Seen[],
    Seen[],
  ];
  // A join that only passes on more input has not changed.
  const multiplied = joins.filter(
    (one) =>
      changed(rowsOf, one) > FAIR_RATIO && changed(({ rows, rowsIn = 0 }) => ratio(rows, rowsIn), one) > FAIR_RATIO,
  );
  const feeds = ({ flow }: Seen): number => Number(multiplied.some((join) => join.flow.sources?.includes(flow.name)));
  // A small table can multiply a join; elsewhere, only many rows matter.
  const weightOf = (one: Seen): number =>
    feeds(one) ? changed(rowsOf, one) : Math.abs(one.flow.rows - (one.earlier[0]?.rows ?? 0));
  return [
    ...sources
      .filter((one) => changed(rowsOf, one) > FAIR_RATIO)
      .sort((a, b) => feeds(b) - feeds(a) || weightOf(b) - weightOf(a))
      .map(
        ({ flow, earlier }): Change => ({
          kind: 'source',
          sentence: `The table ${flow.name} gave ${plural(flow.rows, 'row')}, ${against(earlier.map(rowsOf))}.`,
        }),
      ),
    ...multiplied.map(
      ({ flow, earlier }): Change => ({
        kind: 'join',
        sentence: `The join ${flow.name} made ${plural(flow.rows, 'row')} out of ${formatCount(flow.rowsIn ?? 0)}, ${against(earlier.map(rowsOf))}.`,
      }),
    ),
    ...joins.flatMap(({ flow: { kind, name }, earlier }): Change[] => {
      const was = earlier[0]?.kind;
      return kind === 'source' || !was || was === 'source' || earlier.some((one) => one.kind === kind)
        ? []
        : [{ kind: 'plan', sentence: `The join ${name} is now ${JOINS[kind]}, and was ${JOINS[was]}.` }];
    }),
  ];
}

/** Only where every stage that matters was examined in both. */
function inSteps({ baseline, run, onlyBefore, onlyAfter }: Comparison): Change[] {
  const isKnown = ({ stages }: Run): boolean => stages.every(({ shape, short }) => shape ?? short);
  const stepsOf = (stages: StageSummary[]): string[] => unique(stages.flatMap(({ shape = [] }) => shape.map(undated)));
  const only = (ours: Run, theirs: Run): string[] => {
    const known = new Set(stepsOf(theirs.stages));
    return stepsOf(ours.stages.filter(({ short }) => !short)).filter((step) => !known.has(step));
  };
  if (!isKnown(baseline) || !isKnown(run)) return [];
  const [added, gone] = [only(run, baseline), only(baseline, run)];
  const more = sumBy(onlyAfter, ({ short }) => Number(!short)) - sumBy(onlyBefore, ({ short }) => Number(!short));
  const parts = [added.length && `now has ${listOf(added)}`, gone.length && `no longer has ${listOf(gone)}`].filter(
    Boolean,
  );
  if (!parts.length && more) parts.push(`has ${plural(Math.abs(more), 'long stage')} ${more > 0 ? 'more' : 'fewer'}`);
  return parts.length ? [{ kind: 'plan', sentence: `The plan ${parts.join(', and ')}.` }] : [];
}

function inSettings({ settings, pairs }: Comparison): Change[] {
  const all = [...settings, ...pairs.flatMap((pair) => pair.settings)].filter(
    ({ key }) => isTuningKey(key) || key === 'Spark version',
  );
  const texts = unique(all.map(describeChange));
  // Nothing says which of them mattered, so they are one change.
  const lead = texts.length > 1 ? `${texts.length} settings are` : 'A setting is';
  return texts.length ? [{ kind: 'setting', sentence: `${lead} different: ${listOf(texts)}.` }] : [];
}

function inCluster({ cores }: Run, runs: Run[]): Change[] {
  const earlier = runs.flatMap((one) => one.cores ?? []);
  return cores && earlier.length && distance(beyond(cores, earlier)) > FAIR_RATIO
    ? [
        {
          kind: 'cluster',
          sentence: `Its stages had ${plural(Math.round(cores), 'core')}, ${against(earlier.map(Math.round))}.`,
        },
      ]
    : [];
}

/** It is said only where all else is known to be the same, and nearly every stage moved alike. */
function inMachines({ baseline, run, pairs, settings }: Comparison): Change[] {
  const timed = pairs.filter(
    ({ before, after }) => isComplete(before) && isComplete(after) && before.taskMs && after.taskMs,
  );
  const wasMs = sumBy(timed, ({ before }) => before.taskMs);
  const times = sumBy(timed, ({ after }) => after.taskMs) / wasMs;
  const alike = timed.filter(
    ({ before, after, unfair, added, gone }) =>
      !unfair &&
      !added.length &&
      !gone.length &&
      Math.log((after.taskMs ?? 0) / (before.taskMs ?? 0)) / Math.log(times) >= 0.5,
  );
  const isKnown = [baseline, run].every((one) => one.cores && one.settings) && !settings.length;
  if (!isKnown || !(distance(times) > FAIR_RATIO) || sumBy(alike, ({ before }) => before.taskMs) < 0.8 * wasMs)
    return [];
  const how = times > 1 ? 'slower' : 'faster';
  return [
    {
      kind: 'machines',
      sentence: `The rows, the plan, the settings and the cores are the same, yet tasks ran ${formatNumber(distance(times))} times ${how}. So the machines were ${how}, or something that no plan shows: a system that tasks wait for, or the code inside a function.`,
    },
  ];
}

export function changesIn(comparison: Comparison): Change[] {
  const { baseline, run, usual, whole, pairs } = comparison;
  if (!whole || !pairs.length) return [];
  const runs = usual.length ? usual : [baseline];
  const flows = inFlows(run, runs);
  const found = [
    ...flows,
    ...(flows.some(({ kind }) => kind === 'plan') ? [] : inSteps(comparison)),
    ...inSettings(comparison),
    ...inCluster(run, runs),
  ];
  const few = CHANGE_KINDS.flatMap((kind) => found.filter((one) => one.kind === kind).slice(0, OF_A_KIND));
  return few.length ? few : inMachines(comparison);
}
