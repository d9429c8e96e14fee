// The one sentence of a comparison: faster, slower or the same, by how much, and why.

import { maxBy, sumBy, unique } from '../../lib/stats.ts';
import {
  clip,
  formatDuration,
  formatNumber,
  formatPercent,
  formatRange,
  listOf,
  plural,
  SECOND,
} from '../../lib/units.ts';
import { isSparksOwn, readable } from '../../model/call-site.ts';
import { describedAs } from '../context/stage-name.ts';
import { titleOfRule } from '../rules/index.ts';
import { isJudgedAlike } from './alarms.ts';
import { type Change, changesIn } from './changes.ts';
import { type Comparison, isOver } from './compare.ts';
import { type Difference, differenceOf, type Share, startUpMsOf } from './difference.ts';
import { isSameApplication } from './identity.ts';
import { FAIR_RATIO, type Pair } from './pair.ts';
import { isComplete, type Run, type StageSummary } from './run.ts';
import { isWithin, workingMs } from './usual.ts';

export const OUTCOMES = ['faster', 'slower', 'same', 'failed', 'unknown'] as const;

export interface Lead {
  outcome: (typeof OUTCOMES)[number];
  sentence: string;
  /** What was counted, and what limits the comparison. */
  notes: string[];
  /** False when this run did less than its baseline, so that being faster proves nothing. */
  fair: boolean;
  /** Unset where the times cannot be compared. */
  difference?: Difference;
  /** For a run that is faster or slower. `sentence` ends with the first. */
  changes?: Change[];
}

/** Two like runs differ by this much. */
const SAME_SHARE = 0.05;
const SAME_MS = { run: 3 * SECOND, stages: SECOND };
const WORTH_NAMING = 0.25;

export const titleOf = ({ step, description, name }: StageSummary): string =>
  clip(step ?? describedAs(description) ?? (isSparksOwn(name) ? 'Part of a query' : readable(name)), 70);

function inputChange(pairs: Pair[]): string | undefined {
  const { growth = 1 } = maxBy(pairs, ({ before, after }) => (before.wallMs ?? 0) + (after.wallMs ?? 0)) ?? {};
  if (growth >= 2.1) return `grew ${formatNumber(growth)} times`;
  if (growth >= 1.9) return 'doubled';
  if (growth > FAIR_RATIO) return `grew by ${formatPercent(growth - 1)}`;
  return growth < 1 / FAIR_RATIO ? `shrank by ${formatPercent(1 - growth)}` : undefined;
}

function stepWords(pairs: Pair[], slower: boolean): string {
  const longest = maxBy(pairs, ({ after }) => after.wallMs ?? 0);
  if (!longest) return '';
  const title = `“${titleOf(longest.after.step ? longest.after : { ...longest.after, step: longest.before.step })}”`;
  const place =
    pairs.length > 1 ? `${plural(pairs.length, 'stage')} like ${title}` : `${title} (stage ${longest.after.id})`;
  const alarms = unique(pairs.flatMap(({ added, gone }) => (slower ? added : gone)));
  const input = inputChange(pairs);
  const reasons = [
    input && `whose input ${input}`,
    alarms.length &&
      `which ${slower ? 'now has' : 'no longer has'} ${listOf(alarms.map((id) => `“${titleOfRule(id)}”`))}`,
  ].filter(Boolean);
  return `in ${place}${reasons.length ? `, ${reasons.join(' and ')}` : ''}`;
}

function wordsFor({ where, ms, pairs = [] }: Share, { onlyBefore, onlyAfter }: Comparison): string {
  if (where === 'step') return stepWords(pairs, ms > 0);
  if (where !== 'unmatched')
    return {
      unkept: 'in stages that were not kept in detail',
      'start-up': 'in starting up',
      waiting: 'in waiting for cores',
      driver: 'in the driver’s own work',
    }[where];
  const stages = ms > 0 ? onlyAfter : onlyBefore;
  const longest = maxBy(stages, ({ wallMs = 0 }) => wallMs);
  const others = stages.length > 1 ? ` and ${plural(stages.length - 1, 'other stage')}` : '';
  return `in “${longest && titleOf(longest)}”${others}, which only ${ms > 0 ? 'this run' : 'the baseline'} has`;
}

/** The time of stages that overlap can move from one to the other though neither changed. */
function realMs({ ms, pairs }: Share): number {
  const wallMs = pairs ? sumBy(pairs, ({ before, after }) => (after.wallMs ?? 0) - (before.wallMs ?? 0)) : ms;
  return Math.sign(wallMs) === Math.sign(ms) ? Math.sign(ms) * Math.min(Math.abs(ms), Math.abs(wallMs)) : 0;
}

/** The part that holds the most of a change, and a second if much is left, with how much each holds. */
function reasonsFor(changeMs: number, shares: Share[]): [Share, number][] {
  const worthMs = WORTH_NAMING * Math.abs(changeMs);
  const ranked = shares
    .map((share): [Share, number] => [share, realMs(share) * Math.sign(changeMs)])
    .filter(([, ms]) => ms >= worthMs)
    .sort(([, a], [, b]) => b - a);
  return ranked.slice(0, Math.abs(changeMs) - (ranked[0]?.[1] ?? 0) >= worthMs ? 2 : 1);
}

function explanation(changeMs: number, reasons: [Share, number][], comparison: Comparison): string {
  const { pairs, whole } = comparison;
  if (!reasons.length)
    return `spread over ${plural(pairs.length, 'stage')}${whole ? ' and the time between them' : ''}`;
  const overMs = sumBy(reasons, ([, ms]) => ms) - Math.abs(changeMs);
  const roundingMs = Math.max(SECOND / 2, SAME_SHARE * Math.abs(changeMs));
  const isAll = reasons.length === 1 && Math.abs(overMs) <= roundingMs;
  return [
    ...reasons.map(([share, ms]) => `${isAll ? 'all of it' : formatDuration(ms)} ${wordsFor(share, comparison)}`),
    ...(overMs > roundingMs ? [`the rest took ${moreOrLess(-Math.sign(changeMs) * overMs)}`] : []),
  ].join('; ');
}

const NOT_OVER: Partial<Record<Run['state'], [run: string, baseline: string]>> = {
  failed: ['This run failed', 'This run did not fail, but the baseline did'],
  running: ['This run was still running when it was read', 'The baseline was pinned while it ran'],
  cut: ['This run’s log ends in the middle of its work', 'The baseline’s log ends in the middle of its work'],
};

/** Why the times say nothing, if that is so. */
function obstacleIn({ baseline, run, whole, pairs, onlyAfter }: Comparison): [Lead['outcome'], string] | undefined {
  const notCompared = (why: string | undefined): string => `${why}, so the times are not compared.`;
  // Spark also stops stages that it no longer needs, or runs them again.
  const unfinished = whole
    ? pairs.find(
        ({ before, after }) => isComplete(before) && !run.stages.some((one) => one.id === after.id && isComplete(one)),
      )?.after
    : [...pairs.map(({ after }) => after), ...onlyAfter].find((stage) => !isComplete(stage));
  if (whole && !isOver(run))
    return [run.state === 'failed' ? 'failed' : 'unknown', notCompared(NOT_OVER[run.state]?.[0])];
  if (whole && !isOver(baseline)) return ['unknown', notCompared(NOT_OVER[baseline.state]?.[1])];
  if (unfinished) {
    const failed = !whole && unfinished.status === 'failed';
    return [
      failed ? 'failed' : 'unknown',
      notCompared(`Stage ${unfinished.id} ${failed ? 'failed' : 'has not finished'}`),
    ];
  }
  if (!pairs.length)
    return [
      'unknown',
      whole && run.stages.length
        ? notCompared('This run has too little in common with the baseline to be the same job')
        : 'No stage here has a match in the baseline.',
    ];
  if (!whole && pairs.some(({ before, after }) => !isComplete(before) || after.attempt !== before.attempt))
    return ['unknown', notCompared('A stage here, or its match, did not run whole')];
  return undefined;
}

function notesOn({ baseline, run }: Comparison): string[] {
  return [
    baseline.failedMidway && run.failedMidway ? 'In both runs some work failed, and the application went on.' : '',
    isSameApplication(baseline, run) ? '' : 'The baseline is another application.',
    isJudgedAlike(baseline, run)
      ? ''
      : 'The baseline was pinned with other limits or rules, so both runs are judged by the defaults.',
  ].filter(Boolean);
}

function counted(
  { baseline, run, whole, pairs, onlyAfter }: Comparison,
  { basis, beforeMs, afterMs }: Difference,
): string[] {
  const took = `${formatDuration(afterMs)}, against ${formatDuration(beforeMs)} before.`;
  if (!whole) {
    const matched = `The ${plural(pairs.length, 'stage')} with a match`;
    return [`${pairs.length + onlyAfter.length > 1 ? matched : 'This stage'} took ${took}`];
  }
  const open = [run.state === 'open' && 'This run', baseline.state === 'open' && 'The baseline'].filter(Boolean);
  return [
    basis === 'run'
      ? `It took ${took}`
      : `Its stages add up to ${took} The time outside them is not known for both runs.`,
    ...(open.length && basis === 'run'
      ? [`${open[1] ? 'Neither run had' : `${open[0]} had not`} ended, so the time after the last job is left out.`]
      : []),
  ];
}

function usually(usual: Run[]): string[] {
  const times = usual.map((one) => workingMs(one) + (one.time?.startUpMs ?? 0));
  const range = formatRange({ lowMs: Math.min(...times), highMs: Math.max(...times) });
  return usual.length ? [`${usual.length} earlier runs took ${range}.`] : [];
}

const moreOrLess = (ms: number): string => `${formatDuration(Math.abs(ms))} ${ms > 0 ? 'more' : 'less'}`;

/** A cluster that happened to start sooner has not made the job faster. */
function asTheSame(changeMs: number, startUpMs: number, noiseMs: number): string | undefined {
  if (Math.abs(changeMs) < SECOND / 10) return 'About the same time.';
  if (Math.abs(changeMs) <= noiseMs) return `About the same time, ${moreOrLess(changeMs)}.`;
  return Math.abs(changeMs - startUpMs) <= noiseMs
    ? `About the same time, apart from ${moreOrLess(startUpMs)} in starting up.`
    : undefined;
}

/** Why a run that seems no slower may have only stopped short, or be about to be slower. */
function shortfallOf(
  { baseline, run, notReached }: Comparison,
  difference: Difference,
  noiseMs: number,
): string | undefined {
  const last = `the baseline’s last ${notReached.length > 1 ? plural(notReached.length, 'stage') : 'stage'}`;
  if (notReached.length)
    return run.state === 'open'
      ? `This run has not ended, and has not run ${last}.`
      : `This run ended without ${last}, so it may have stopped early.`;
  if (run.state !== 'open' || baseline.state !== 'ended' || difference.basis !== 'run') return undefined;
  const { beforeMs, afterMs } = difference;
  const [wasMs, soFarMs] = [beforeMs + (baseline.time?.closingMs ?? 0), afterMs + (run.time?.sinceLastJobMs ?? 0)];
  // To be called faster it must still be ahead; to be called the same, not yet behind.
  const isOvertaken = soFarMs > wasMs + (afterMs < beforeMs - noiseMs ? -noiseMs : noiseMs);
  return isOvertaken
    ? `This run has not ended, and has already taken ${formatDuration(soFarMs)}, against ${formatDuration(wasMs)} for the whole baseline.`
    : undefined;
}

export function leadOf(comparison: Comparison): Lead {
  const { baseline, run, usual, whole, itself, onlyAfter } = comparison;
  if (itself) return { outcome: 'same', sentence: 'That is this run.', notes: [], fair: true };
  const notes = notesOn(comparison);
  const [stopped, why = ''] = obstacleIn(comparison) ?? [];
  if (stopped) return { outcome: stopped, sentence: why, notes, fair: false };

  const difference = differenceOf(comparison);
  const { basis, beforeMs, afterMs, shares } = difference;
  const [changeMs, noiseMs] = [afterMs - beforeMs, Math.max(SAME_MS[basis], SAME_SHARE * beforeMs)];
  const same =
    asTheSame(changeMs, startUpMsOf(difference), noiseMs) ??
    (isWithin(run, usual) ? 'Within its usual time.' : undefined);
  const shortfall = shortfallOf(comparison, difference, noiseMs);
  if (shortfall && (same || changeMs < 0)) return { outcome: 'unknown', sentence: shortfall, notes, fair: false };
  notes.unshift(...counted(comparison, difference), ...usually(usual), ...(shortfall ? [shortfall] : []));
  if (same) return { outcome: 'same', sentence: same, notes, fair: true, difference };

  const outcome = changeMs > 0 ? 'slower' : 'faster';
  const [reasons, changes] = [reasonsFor(changeMs, shares), changesIn(comparison)];
  const readLess = reasons.some(([share]) => share.pairs?.some(({ growth = 1 }) => growth < 1 / FAIR_RATIO));
  // On a page about part of a run, the stages with no match may be doing the rest of the work.
  const partial = !whole && sumBy(onlyAfter, ({ wallMs }) => wallMs) > noiseMs;
  return {
    outcome,
    sentence: [
      `${formatDuration(Math.abs(changeMs))} ${outcome}${usual.length ? ' than usual' : ''}: ${explanation(changeMs, reasons, comparison)}.`,
      ...changes.slice(0, 1).map(({ sentence }) => sentence),
    ].join(' '),
    changes,
    notes,
    fair: !readLess && !partial && !run.failedMidway && (whole || isSameApplication(baseline, run)),
    difference,
  };
}
