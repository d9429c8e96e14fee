// Many runs as jobs, the one whose fixes would save the most first.

import { jobNameOf } from '../analysis/compare/kinship.ts';
import { partOf } from '../analysis/estimates/cost.ts';
import { printable } from '../lib/redact.ts';
import { groupsOf, knownSum, maxBy, median, sumBy } from '../lib/stats.ts';
import { formatCount, formatDuration, formatFigure, formatPercent, plural } from '../lib/units.ts';
import { formatMoney, formatUsage, type Price, priced, type Usage } from '../model/cost.ts';
import { isAlarm, type Verdict } from '../model/finding.ts';
import { causesIn, durationOf, type Findings } from './findings.ts';

/** A run in one line. Of one that has only been listed, just its name and its times are known. */
export interface RunLine {
  /** The path of its log, or its address. */
  place: string;
  name: string;
  id?: string;
  attempt?: string;
  startedAt?: number;
  durationMs?: number;
  verdict?: Verdict;
  failed?: boolean;
  cause?: string;
  cost?: Usage;
  wasted?: Usage;
  /** Why it could not be read. */
  error?: string;
}

export interface JobLine extends Partial<Usage> {
  name: string;
  runs: number;
  /** How many of those were read. The cost of the rest is estimated from their time. */
  examined: number;
  failures: number;
  durationMs: number;
  wasted?: Usage;
  /** How many times as long its later runs take as its earlier ones. */
  trend?: number;
  cause?: string;
  /** The latest first. */
  lines: RunLine[];
}

export function runLineOf(place: string, report: Findings): RunLine {
  const { application, verdict, failed, cost } = report;
  const [{ id, attempt, startedAt }, name] = [application, printable(application.name)];
  const spare = cost?.wasted.coreHours
    ? 'More cores than it needs'
    : cost?.wasted.gibHours
      ? 'More memory than it needs'
      : undefined;
  const cause = printable(causesIn(report).find(isAlarm)?.title ?? spare ?? '') || undefined;
  return {
    place,
    name,
    id,
    attempt,
    startedAt,
    durationMs: durationOf(report),
    verdict,
    failed,
    cause,
    cost,
    wasted: cost?.wasted,
  };
}

export const runKey = ({ place, name, id, startedAt }: RunLine): string =>
  id === undefined ? place : [name, id, startedAt].join('\n');

const withoutRun = (name: string): string => jobNameOf(name).replace(/^[\s_:-]+|[\s_:(-]+\)?$/g, '') || name;

function trendOf(lines: RunLine[]): number | undefined {
  const times = lines.flatMap(({ failed, durationMs }) => (!failed && durationMs) || []);
  const half = Math.floor(times.length / 2);
  return half ? (median(times.slice(0, half)) ?? 0) / (median(times.slice(-half)) ?? 1) : undefined;
}

function jobOf(runs: RunLine[], price: Price | undefined): JobLine {
  const lines = runs.toSorted((a, b) => (b.startedAt ?? 0) - (a.startedAt ?? 0));
  const [costed, durationMs] = [lines.filter(({ cost }) => cost), sumBy(lines, (one) => one.durationMs)];
  const times = costed.length < lines.length ? durationMs / sumBy(costed, (one) => one.durationMs) : 1;
  const total = (of: 'cost' | 'wasted'): Usage | undefined => {
    const usage = {
      coreHours: sumBy(costed, (one) => one[of]?.coreHours),
      gibHours: knownSum(...costed.map((one) => one[of]?.gibHours)),
    };
    return costed.length ? priced(partOf(usage, Number.isFinite(times) ? times : 1), price) : undefined;
  };
  const causes = groupsOf(lines, ({ cause = '' }) => cause).filter(([cause]) => cause);
  const { name = '' } = lines[0] ?? {};
  return {
    name: lines.every((one) => one.name === name) ? name : withoutRun(name),
    runs: lines.length,
    examined: lines.filter(({ verdict }) => verdict).length,
    failures: lines.filter(({ failed }) => failed).length,
    durationMs,
    ...total('cost'),
    wasted: total('wasted'),
    trend: trendOf(lines),
    cause: maxBy(causes, ([, same]) => sumBy(same, ({ wasted }) => wasted?.coreHours))?.[0],
    lines,
  };
}

/** A run that is given twice counts once, by its longer look. */
export function jobsOf(runs: RunLine[], price?: Price): JobLine[] {
  const once = groupsOf(runs, runKey).flatMap(
    ([, same]) => maxBy(same, ({ verdict, durationMs = 0 }) => (verdict ? durationMs : -1)) ?? [],
  );
  const worth = ({ wasted }: JobLine): number => wasted?.money ?? wasted?.coreHours ?? 0;
  return groupsOf(once, ({ name }) => withoutRun(name))
    .map(([, same]) => jobOf(same, price))
    .sort(
      (a, b) =>
        worth(b) - worth(a) ||
        (b.coreHours ?? 0) - (a.coreHours ?? 0) ||
        b.durationMs - a.durationMs ||
        a.name.localeCompare(b.name),
    );
}

/** Two like runs differ by this much. */
const STEADY = 0.1;

export function formatTrend(trend: number | undefined): string {
  if (trend === undefined) return '';
  if (Math.abs(trend - 1) <= STEADY) return 'Steady';
  return trend > 1 ? `${formatPercent(trend - 1)} longer` : `${formatPercent(1 - trend)} shorter`;
}

export function formatCost({ coreHours, ...usage }: Partial<Usage> = {}): string {
  const money = formatMoney({ coreHours: 0, ...usage });
  return coreHours === undefined ? '' : formatFigure(coreHours) + (money ? ` (${money})` : '');
}

export const JOB_TITLES = ['Job', 'Runs', 'Time', 'Core-hours', 'Fixes would save', 'Trend', 'Failed', 'Main cause'];

export function jobCells(job: JobLine): string[] {
  const { name, runs, examined, durationMs, wasted, trend, failures, cause } = job;
  const about = examined && examined < runs ? 'about ' : '';
  const isUnsure = job.lines.some(({ verdict }) => verdict === 'unknown');
  return [
    name,
    formatCount(runs) + (about ? ` (${formatCount(examined)} examined)` : ''),
    durationMs ? formatDuration(durationMs) : '',
    job.coreHours === undefined ? '' : about + formatCost(job),
    wasted?.coreHours || wasted?.money ? about + formatCost(wasted) : '',
    formatTrend(trend),
    failures ? formatCount(failures) : '',
    cause ?? (examined ? (isUnsure ? 'Cannot tell' : 'None found') : 'Not examined'),
  ];
}

/** Which job to fix first, in a sentence. */
export function jobsHeadline(jobs: JobLine[]): string {
  const [first] = jobs;
  const all = `${plural(
    sumBy(jobs, ({ runs }) => runs),
    'run',
  )} of ${plural(jobs.length, 'job')}`;
  const unread = jobs.filter(({ examined }) => !examined).length;
  if (!first) return 'There is no run to rank.';
  if (unread === jobs.length)
    return `${all}, the job that took longest first. None has been examined, so their cost is unknown.`;
  const rest = unread ? ` ${plural(unread, 'job')} ${unread > 1 ? 'have' : 'has'} not been examined.` : '';
  return first.wasted?.coreHours || first.wasted?.money
    ? `Of ${all}, fix “${first.name}” first: that would have saved about ${formatUsage(first.wasted)}.${rest}`
    : `Of ${all}, no fix was found that would save core-hours.${rest}`;
}

/** Its latest run that has ended and has not been examined. */
export function nextToExamine({ lines }: JobLine): RunLine | undefined {
  const unread = lines.filter(({ verdict }) => !verdict);
  return unread.find(({ durationMs }) => durationMs) ?? unread[0];
}
