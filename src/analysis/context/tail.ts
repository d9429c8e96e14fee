// Sorts a stage's slow tasks into those that their data explains, and those that it does not.

import { ratio } from '../../lib/stats.ts';
import { MIB } from '../../lib/units.ts';
import type { Limits } from '../../model/limits.ts';
import { type NodeOf, ofKind } from '../../model/plan.ts';
import type { Metrics, Stage, Task } from '../../model/stage.ts';
import type { Fragment } from './fragment.ts';
import { MEASURES, type Measure, READ_BYTES, READ_RECORDS } from './measures.ts';
import { isOneHotPartition, type Merged } from './merged.ts';
import type { Volume } from './volume.ts';

export interface Load {
  measure: Measure;
  amount: number;
  peerAmount: number;
  ratio: number;
}

export interface Outlier {
  /** Unknown when only quantiles were seen. */
  task?: Task;
  metrics: Metrics;
  runMs: number;
  timeRatio: number;
  /** The data that explains its time, if any does. */
  load?: Load;
}

export interface Tail {
  /** A typical task. */
  peer: Metrics;
  peerMs: number;
  maxMs: number;
  /** False when only times were seen, so that skew and a straggler look the same. */
  sizesKnown: boolean;
  merged?: Merged;
  /** Slow, with the data to explain it. Slowest first. */
  heavy: Outlier[];
  /** Slow on ordinary data. Slowest first. */
  unexplained: Outlier[];
}

/** A task with more data needs to be only this much slower to count: the data is the evidence. */
const HEAVY_TIME_RATIO = 1.5;
/** Against merged tasks, a hot partition needs to be only this much larger. */
const MERGED_DATA_RATIO = 1.5;
/** Output this small is a filter's luck, not work. */
const MATERIAL_OUTPUT = { bytes: 8 * MIB, records: 100_000 };

/** Sorting and spilling cost more than in proportion, but a task 50 times slower on 3 times the data has another problem. */
const explainsTime = (dataRatio: number, timeRatio: number): boolean => timeRatio <= 2 * dataRatio ** 2;

const isBusy = ({ metrics, runMs }: Pick<Outlier, 'metrics' | 'runMs'>): boolean => (metrics.cpuMs ?? 0) >= runMs / 2;

export function usableMeasures({ taskBytes }: Volume): Measure[] {
  return MEASURES.filter((measure) => measure !== READ_BYTES || taskBytes);
}

function loadOf(
  { metrics, runMs, timeRatio }: Outlier,
  { peer, merged }: Pick<Tail, 'peer' | 'merged'>,
  stage: Stage,
  volume: Volume,
  limits: Limits,
): Load | undefined {
  const hidden = merged && timeRatio >= limits.skewRatio && isOneHotPartition(metrics, merged, limits.skewRatio);
  const explains = ({ measure, amount, ratio: dataRatio }: Load): boolean => {
    const isHidden = hidden && measure.verb === 'read';
    if (dataRatio < (isHidden ? MERGED_DATA_RATIO : limits.skewRatio)) return false;
    // Merged tasks hold other keys, whose rows may match nothing and cost far less.
    if (!explainsTime(dataRatio, timeRatio) && !(isHidden && isBusy({ metrics, runMs }))) return false;
    if (measure.verb === 'wrote' && amount < MATERIAL_OUTPUT[measure.unit]) return false;
    // A task that handled as much, quickly, shows that the data is not the reason.
    const quickTwin = ({ metrics: other }: Task): boolean =>
      (measure.of(other) ?? 0) >= 0.7 * amount && (other.runMs ?? 0) * limits.skewRatio < runMs;
    // One that is slow itself shows only that the data is not the whole reason.
    return !stage.slowest?.some(
      (task) => quickTwin(task) && (task.metrics.runMs ?? 0) < limits.skewRatio * (peer.runMs ?? 0) + runMs / 10,
    );
  };
  const loads = usableMeasures(volume)
    .filter((measure) => measure !== READ_RECORDS || volume.taskRecords || !volume.taskBytes)
    .map((measure) => {
      const [amount = 0, peerAmount = 0] = [measure.of(metrics), measure.of(peer)];
      return { measure, amount, peerAmount, ratio: ratio(amount, peerAmount) };
    })
    .filter(explains);
  // Bytes read are the figure people know, unless records show the skew far better.
  const [first, second] = loads;
  return first && second?.measure.verb === first.measure.verb && second.ratio > 2 * first.ratio ? second : first;
}

export function tailOf(stage: Stage, volume: Volume, limits: Limits, merged?: Merged): Tail | undefined {
  const { spread, slowest } = stage;
  // Spark's median of two is the larger one.
  const peer = stage.tasks.succeeded === 2 ? (slowest?.[1]?.metrics ?? spread?.min) : spread?.median;
  if (!spread || peer?.runMs === undefined || spread.max.runMs === undefined) return undefined;
  const peerMs = peer.runMs;
  const seen = slowest?.length ? slowest.map((task) => ({ task, metrics: task.metrics })) : [{ metrics: spread.max }];
  const outliers = seen
    .map((one): Outlier => {
      const runMs = one.metrics.runMs ?? 0;
      return { ...one, runMs, timeRatio: ratio(runMs, peerMs) };
    })
    .filter(({ timeRatio }) => timeRatio >= HEAVY_TIME_RATIO)
    .map((outlier) => ({ ...outlier, load: loadOf(outlier, { peer, merged }, stage, volume, limits) }));
  return {
    peer,
    peerMs,
    merged,
    maxMs: spread.max.runMs,
    sizesKnown: MEASURES.some((measure) => measure.of(spread.max) !== undefined),
    heavy: outliers.filter(({ load }) => load),
    unexplained: outliers.filter(({ load, timeRatio }) => !load && timeRatio >= limits.skewRatio),
  };
}

/** The outliers in the same league as the worst one. */
export function worstOf(outliers: Outlier[]): Outlier[] {
  return outliers.filter(({ runMs }) => runMs * 2 >= (outliers[0]?.runMs ?? 0));
}

/** A join's output must be this many times the stage's input before it is blamed for a slow task. */
const MULTIPLIES = 10;

export function swollenJoin(fragment: Fragment | undefined, stage: Stage): NodeOf<'join'> | undefined {
  const read = READ_RECORDS.of(stage.totals);
  return read ? ofKind(fragment?.nodes ?? [], 'join').find(({ rows = 0 }) => rows >= MULTIPLIES * read) : undefined;
}

/**
 * A join that multiplies one key's rows, then aggregates them, shows no skew in any task metric.
 * It shows as a task busy on the CPU, and in the plan as far more rows than went in.
 */
export function multiplyingJoin(
  fragment: Fragment | undefined,
  stage: Stage,
  { unexplained: [worst] }: Tail,
): NodeOf<'join'> | undefined {
  return worst && isBusy(worst) ? swollenJoin(fragment, stage) : undefined;
}
