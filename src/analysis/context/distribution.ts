import { METRICS, type Metric, type Metrics, type Stage } from '../../model/stage.ts';

function between(low: Metrics, high: Metrics, share: number, wanted: readonly Metric[]): Metrics {
  const mixed: Metrics = {};
  for (const metric of wanted) {
    const [from, to] = [low[metric], high[metric]];
    if (from !== undefined && to !== undefined) mixed[metric] = from + (to - from) * share;
  }
  return mixed;
}

/** True when every successful task is known by itself. */
export const allTasksKnown = ({ slowest, tasks }: Stage): boolean =>
  slowest !== undefined && slowest.length >= tasks.succeeded;

/**
 * The task at each rank, from 0 (quickest) to 1 (slowest).
 * The slowest are real tasks; the rest are read off lines between Spark's quantiles.
 */
export function taskAtRank(stage: Stage, wanted: readonly Metric[] = METRICS): ((rank: number) => Metrics) | undefined {
  const { spread, slowest = [], tasks } = stage;
  if (!spread) return undefined;
  const count = Math.max(tasks.succeeded, slowest.length, 1);
  const lastKnown = slowest.at(-1)?.metrics;
  const knownFrom = (count - Math.max(1, slowest.length)) / Math.max(1, count - 1);
  // Without the slowest tasks, one task at the maximum and a gentle slope before it is the cautious guess.
  const top = lastKnown ?? between(spread.median, spread.q3, 2, METRICS);
  const quantiles: [number, Metrics][] = [
    [0, spread.min],
    [0.25, spread.q1],
    [0.5, spread.median],
    [0.75, spread.q3],
  ];
  const points: [number, Metrics][] = [
    ...quantiles.filter(([rank]) => rank < knownFrom),
    [knownFrom, (top.runMs ?? 0) > (spread.max.runMs ?? 0) ? spread.max : top],
  ];
  return (rank) => {
    const fromTop = Math.round((1 - rank) * (count - 1));
    const known = slowest[fromTop]?.metrics ?? (fromTop === 0 ? spread.max : undefined);
    if (known) return known;
    const next = Math.max(
      1,
      points.findIndex(([at]) => at >= rank),
    );
    const [[lowRank, low] = [0, spread.min], [highRank, high] = [1, spread.max]] = points.slice(next - 1);
    return between(low, high, highRank > lowRank ? (rank - lowRank) / (highRank - lowRank) : 0, wanted);
  };
}

const MAX_BARS = 50;
const SLOWEST_BARS = 10;

/** Up to 50 tasks that stand for the stage, quickest first. The last ten are always the ten slowest. */
export function sampleTasks(stage: Stage): Metrics[] {
  const at = taskAtRank(stage);
  const count = stage.tasks.succeeded;
  if (!at || !count) return [];
  const rankOf = (place: number): number => (count > 1 ? place / (count - 1) : 1);
  if (count <= MAX_BARS) return Array.from({ length: count }, (_, place) => at(rankOf(place)));
  const body = MAX_BARS - SLOWEST_BARS;
  return Array.from({ length: MAX_BARS }, (_, bar) =>
    at(rankOf(bar < body ? (bar * (count - SLOWEST_BARS)) / body : count - (MAX_BARS - bar))),
  );
}
