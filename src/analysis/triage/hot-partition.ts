import { ratio, sum } from '../../lib/stats.ts';
import { formatRange, plural } from '../../lib/units.ts';
import { ofKind } from '../../model/plan.ts';
import type { Reading } from '../../model/triage.ts';
import { formatAmount } from '../context/measures.ts';
import { timesMedian } from '../context/task-wording.ts';
import { skewRemedy } from '../fixes/skew.ts';
import { describeAllowance } from './allowance.ts';
import { hasRun, isComputing, isPastItsRows, type RunningStage, type RunningTask, taskName } from './running-stage.ts';

/** Only a shuffle's size is known beforehand, and only when this task is the last is the rest of it all its own. */
function timeLeft(
  { heartbeats, still }: RunningTask,
  { context: { fragment }, stage, pending, peers }: RunningStage,
): string | undefined {
  const written = fragment?.inputs.map(({ op }) => op.writtenRows) ?? [];
  const moves = heartbeats.filter(({ records }, at) => records !== heartbeats[at - 1]?.records);
  const [from, to] = [moves.at(-4) ?? moves[0], moves.at(-1)];
  const alone =
    !pending && stage.tasks.running === 1 && !stage.tasks.failed && !stage.tasks.killed && stage.attempt === 0;
  const readTwice = ofKind(fragment?.nodes ?? [], 'aqe-read').some(({ op }) => op.splitPartitions);
  if (
    !alone ||
    still ||
    readTwice ||
    !written.length ||
    written.includes(undefined) ||
    !from ||
    !to ||
    to.records <= from.records
  )
    return undefined;
  const left = sum(written.map((rows) => rows ?? 0)) - (stage.totals.shuffleReadRecords ?? 0);
  const leftMs = (left * (to.ageMs - from.ageMs)) / (to.records - from.records);
  const range = formatRange({ lowMs: 0.7 * leftMs, highMs: 1.5 * leftMs + (peers?.median.runMs ?? 0) });
  return left > 0
    ? `Wait. It has ${plural(left, 'record')} left to read, which takes ${range} at its present pace; a sort or a write may follow.`
    : undefined;
}

/** Its data explains a task's time until it has stood still for longer than its rows can take. One look at a waiting thread says less. */
const explainedByData = (runningTask: RunningTask): boolean =>
  runningTask.late &&
  runningTask.load !== undefined &&
  runningTask.thread !== 'missing' &&
  (!isPastItsRows(runningTask) || isComputing(runningTask));

export function hotPartition(runningStage: RunningStage): Reading | undefined {
  const hot = runningStage.runningTasks.find(explainedByData);
  if (!hot?.load) return undefined;
  const { load, task, elapsedMs } = hot;
  const remedy = skewRemedy(runningStage.context, {
    task,
    metrics: task.metrics,
    runMs: elapsedMs,
    timeRatio: ratio(elapsedMs, runningStage.peers?.median.runMs ?? 0),
    load,
  });
  const motion = hot.still
    ? `Its counters stand still, which is normal while a task sorts or writes what it has read.${isComputing(hot) ? ' Its thread was computing.' : ''}`
    : hot.advancing && 'It is still advancing.';
  return {
    state: 'hot-partition',
    headline: `${taskName(hot)} has read ${formatAmount(load.measure, load.amount)}, ${timesMedian(load.ratio)}, and ${hasRun(hot, runningStage)}.`,
    evidence: [
      ...(motion ? [motion] : []),
      ...(hot.still && hot.allowance.work ? [describeAllowance(hot.allowance)] : []),
      ...remedy.evidence,
    ],
    now: [
      timeLeft(hot, runningStage) ?? 'Wait. How much it has left is not known, so there is no estimate.',
      'Do not kill it, and do not count on speculation: another attempt repeats the same work from the start.',
    ],
    nextRun: remedy.fixes,
    suspect: task,
  };
}
