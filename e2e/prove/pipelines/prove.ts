// Follows the plan on each pipeline, round by round, and sets the gain beside that of its twin, which was tuned by hand.

import type { SparkInstall } from '../../../demo/spark-install.ts';
import { median } from '../../../src/lib/stats.ts';
import { formatDuration, formatPercent, formatRange } from '../../../src/lib/units.ts';
import { isAlarm } from '../../../src/model/finding.ts';
import { type PipelineRun, prepare, roundsOf, runPipeline } from './run.ts';

const PIPELINES = [
  'orders_etl',
  'click_sessions',
  'finance_report',
  'stock_report',
  'store_loop',
  'churn_model',
  'access_logs',
  'pandas_report',
];
const MEASURES = ['cpuMs', 'wallMs'] as const;
const TARGET = { medianShare: 0.8, leastShare: 0.5, slower: 1.1, inRange: 0.8 };

const alarmsOf = ({ report }: PipelineRun) => report.causes.filter(isAlarm);
const isSame = (a: PipelineRun, b: PipelineRun): boolean => a.rows === b.rows && String(a.layout) === String(b.layout);

/** Where a round does something that the report before it did not offer, or passes over a step. */
function departures(before: PipelineRun, round: PipelineRun): string[] {
  const offered = alarmsOf(before).map(({ id, fixes }) => `${id} ${fixes[0]?.id}`);
  const conf = { ...before.conf, ...before.report.conf };
  return [
    ...round.follows.filter((step) => !offered.includes(step)).map((step) => `“${step}” was not on offer`),
    ...offered.filter((step) => !round.follows.includes(step)).map((step) => `“${step}” is not followed`),
    ...Object.keys({ ...conf, ...round.conf }).flatMap((key) =>
      conf[key] === round.conf[key] ? [] : `${key} is ${round.conf[key]}, not ${conf[key]}`,
    ),
  ];
}

interface Outcome {
  shares: Record<(typeof MEASURES)[number], number>;
  /** For each round with a prediction. */
  inRange: boolean[];
  faults: string[];
}

async function provePipeline(spark: SparkInstall, name: string, resume?: boolean): Promise<Outcome> {
  const first = await runPipeline(spark, name, 'as_written', resume);
  const twin = await runPipeline(spark, name, 'by_hand', resume);
  const faults = [
    ...alarmsOf(twin).map(({ id }) => `its twin raises ${id}`),
    ...(isSame(first, twin) ? [] : ['its twin makes other rows']),
  ];
  const [inRange, savings]: [boolean[], string[]] = [[], []];
  let last = first;
  for (const form of roundsOf(name).slice(0, 3)) {
    if (!alarmsOf(last).length) break;
    const round = await runPipeline(spark, name, form, resume);
    const [savedMs, { saving }] = [last.wallMs - round.wallMs, last.report];
    if (saving) inRange.push(savedMs >= saving.lowMs && savedMs <= saving.highMs);
    savings.push(`${(savedMs / 1000).toFixed(1)} s (${saving ? formatRange(saving) : 'no estimate'})`);
    faults.push(
      ...departures(last, round).map((fault) => `${form}: ${fault}`),
      ...(isSame(first, round) ? [] : [`${form} changes the rows or the layout`]),
      ...MEASURES.filter((key) => round[key] > TARGET.slower * last[key]).map((key) => `${form} is slower in ${key}`),
    );
    last = round;
  }
  const [cpuMs, wallMs] = MEASURES.map((key) => (first[key] - last[key]) / (first[key] - twin[key]));
  const shares = { cpuMs, wallMs };
  const cells = MEASURES.map(
    (key) => `${[first, last, twin].map((run) => formatDuration(run[key])).join(', ')}: ${formatPercent(shares[key])}`,
  );
  console.log(
    `| ${name} | ${cells.join(' | ')} | ${savings.join('; ')} | ${alarmsOf(last)
      .map(({ id }) => id)
      .join(', ')} |`,
  );
  return { shares, inRange, faults: faults.map((fault) => `${name}: ${fault}`) };
}

/** Resolves to the targets that were missed. */
export async function provePipelines(spark: SparkInstall, only: string[], resume?: boolean): Promise<string[]> {
  await prepare(spark);
  console.log(
    '| Pipeline | Task CPU as written, after our plan, by hand: our share | Wall time | Each round saved (predicted) | Alarms left |\n|---|---|---|---|---|',
  );
  const outcomes: Outcome[] = [];
  for (const name of only.length ? only : PIPELINES) outcomes.push(await provePipeline(spark, name, resume));
  const missed = outcomes.flatMap(({ faults }) => faults);
  for (const key of MEASURES) {
    const shares = outcomes.map((outcome) => outcome.shares[key]);
    // Of an even count, `median` gives the upper of the middle two.
    const middle = ((median(shares) ?? 0) - (median(shares.map((share) => -share)) ?? 0)) / 2;
    const least = Math.min(...shares);
    console.log(`Share of the gain in ${key}: median ${formatPercent(middle)}, least ${formatPercent(least)}.`);
    if (middle < TARGET.medianShare || least < TARGET.leastShare) missed.push(`the share of the gain in ${key}`);
  }
  const predictions = outcomes.flatMap(({ inRange }) => inRange);
  const right = predictions.filter(Boolean).length;
  console.log(`${right} of ${predictions.length} savings lay in their range.`);
  return right < TARGET.inRange * predictions.length ? [...missed, 'savings in their range'] : missed;
}
