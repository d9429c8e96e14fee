import { sumBy, unique } from '../../../lib/stats.ts';
import { allOf, formatDuration, formatPercent, plural, SECOND } from '../../../lib/units.ts';
import type { Task } from '../../../model/stage.ts';
import { WARM_UP_MS } from '../../../model/thresholds.ts';
import { formatAmount, READ_BYTES, READ_RECORDS } from '../../context/measures.ts';
import type { StageContext } from '../../context/stage-context.ts';
import { multiplyingJoin, type Outlier, type Tail, worstOf } from '../../context/tail.ts';
import { ranFor, taskCount, timesMedian, whereItRan } from '../../context/task-wording.ts';
import { byEndingStragglers } from '../../estimates/stage-saving.ts';
import { frameOf } from '../../fixes/code/frame.ts';
import { rowsPerPartition } from '../../fixes/diagnostics.ts';
import { type StragglerReason, stragglerFixes } from '../../fixes/straggler.ts';
import { found, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';
import { tailStakeMs, timedTail } from '../slow-tasks.ts';

/** Tasks that start this soon after their stage, or their executor, are its first wave. */
const FIRST_WAVE_MS = 1.5 * SECOND;
const SAME_DATA_RATIO = 1.25;
const LARGE_SHARE = 0.3;
/** Spark times only the pauses, not the collector's work beside the task. */
const CROWDED_SHARE = 0.15;

/** Warm-up slows every task of a first wave; one slow task among quick neighbours is something else. */
function isWarmUp({ stage, app, cores = 2 }: StageContext, slow: Outlier[], peerMs: number): boolean {
  const opensWave = (task: Task | undefined): boolean => {
    const executor = app.executors?.find(({ id }) => id === task?.executorId);
    const start = Math.max(stage.firstLaunchAt ?? 0, executor?.addedAt ?? 0);
    return task?.launchedAt !== undefined && task.launchedAt - start <= FIRST_WAVE_MS;
  };
  const worstMs = slow[0]?.runMs ?? 0;
  if (worstMs - peerMs > WARM_UP_MS || !slow.every(({ task }) => opensWave(task))) return false;
  const alike = (stage.slowest ?? []).filter((task) => opensWave(task) && (task.metrics.runMs ?? 0) * 2 >= worstMs);
  // One executor may be cold while the others are not. Its tasks then also take long to deserialize.
  const cold = slow.every(({ metrics, runMs }) => (metrics.deserializeMs ?? 0) >= runMs / 4)
    ? unique(slow.map(({ task }) => task?.executorId))
    : [];
  const slots = sumBy(app.executors ?? [], ({ id, slots: own }) => (cold.includes(id) ? own : 0)) || cores;
  return alike.length >= 0.75 * Math.min(slots, stage.slowest?.length ?? slots);
}

function reasonFor({ app }: StageContext, slow: Outlier[], { metrics, runMs }: Outlier): [StragglerReason, string] {
  const { gcMs = 0, fetchWaitMs = 0, cpuMs } = metrics;
  if (gcMs > runMs * LARGE_SHARE) return ['gc', `Garbage collection took ${formatPercent(gcMs / runMs)} of its time.`];
  if (fetchWaitMs > runMs * LARGE_SHARE)
    return ['fetch', `It spent ${formatPercent(fetchWaitMs / runMs)} of its time waiting for shuffle data.`];
  const workers = app.executors?.filter(({ slots }) => slots > 0) ?? [];
  for (const [place, ran, all] of [
    ['host', slow.map(({ task }) => task?.host), workers.map(({ host }) => host)],
    ['executor', slow.map(({ task }) => task?.executorId), workers.map(({ id }) => id)],
  ] as const) {
    if (slow.length >= 3 && ran[0] && unique(ran).length === 1 && unique(all).length > 1) {
      return ['host', `${allOf(slow.length)} slow tasks ran on ${place} ${ran[0]}, so suspect that machine.`];
    }
  }
  if (gcMs >= runMs * CROWDED_SHARE)
    return [
      'gc',
      `Garbage collection took ${formatPercent(gcMs / runMs)} of its time, and a nearly full heap also slows its other work.`,
    ];
  if (cpuMs === undefined) return ['unknown', 'The metrics show no reason.'];
  const share = formatPercent(Math.min(1, cpuMs / runMs));
  return cpuMs < runMs * LARGE_SHARE
    ? [
        'waiting',
        `It was on the JVM’s CPU only ${share} of the time: it waited on a service, a disk, a lock or a Python worker.`,
      ]
    : [
        'busy',
        `It was on the CPU ${share} of the time: some of its rows cost far more than others, or its machine is slow.`,
      ];
}

function sameWait(slow: Outlier[], peerMs: number): string[] {
  const [longest = 0, shortest = 0] = [slow[0]?.runMs, slow.at(-1)?.runMs];
  return slow.length >= 3 && longest - shortest <= 0.15 * longest
    ? [
        `Each lost about ${formatDuration((longest + shortest) / 2 - peerMs)}: the same wait every time points to a call that hangs until its time-out.`,
      ]
    : [];
}

function itsData({ stage, volume }: StageContext, { metrics }: Outlier, { peer }: Tail): string {
  if (!READ_RECORDS.of(stage.totals)) return 'with no recorded input, like the rest';
  const measure = volume.taskBytes ? READ_BYTES : READ_RECORDS;
  const [own = 0, typical = 0] = [measure.of(metrics), measure.of(peer)];
  if (own <= SAME_DATA_RATIO * typical) return 'on no more data than the rest';
  return `which the ${formatAmount(measure, own)} that it read cannot explain`;
}

export const straggler: Rule<'stage'> = {
  id: 'straggler',
  subject: 'stage',
  title: 'Straggler',
  docs: {
    meaning: 'A few tasks run far longer than the rest on the same amount of data.',
    fires:
      'A task ran at least the skew ratio ({skewRatio}) times the median time, and its data does not explain that. At stake is its time beyond the median. The reason is named where the metrics show one: garbage collection, waiting for shuffle data, one host, or waiting off the CPU.',
    quiet: 'The slow tasks are the first wave on their JVMs and lost under 15 s, which is warm-up.',
    remedy: 'Speculation, where the cause lies outside the data; memory, for garbage collection.',
  },
  explains: ['low-parallelism', 'tiny-partitions', 'waiting-tasks'],
  evaluate(context) {
    const timed = timedTail(context);
    if ('kind' in timed) return timed;
    const { tail, wallMs } = timed;
    const { stage } = context;
    const slow = worstOf(tail.unexplained);
    const [worst] = slow;
    if (!worst || (!tail.heavy.length && multiplyingJoin(context.fragment, stage, tail)))
      return passed('No task ran far longer than its data explains.');
    if (isWarmUp(context, slow, tail.peerMs)) {
      return passed(
        `The first ${plural(slow.length, 'task')} took up to ${formatDuration(worst.runMs)}, which is the JVM warming up.`,
      );
    }
    const stakeMs = tailStakeMs(context, timed, tail.unexplained);
    const severity = severityOf(stakeMs, wallMs);
    if (severity === 'info')
      return passed(
        `No task lost more than ${formatDuration(worst.runMs - tail.peerMs)} that its data does not explain.`,
      );
    const [reason, sentence] = reasonFor(context, slow, worst);
    const copies =
      stage.tasks.killed && context.config.flag('spark.speculation', false)
        ? ['A speculative copy ran too, and was killed when the other attempt finished.']
        : [];
    return found({
      severity,
      headline: `${taskCount(slow.length)} ran for ${slow.length > 1 ? 'up to ' : ''}${ranFor(worst.runMs, wallMs)}, ${timesMedian(worst.timeRatio)}, ${itsData(context, worst, tail)}.`,
      stakeMs,
      saving: byEndingStragglers(context),
      evidence: [
        sentence,
        ...(reason === 'waiting' ? sameWait(slow, tail.peerMs) : []),
        ...whereItRan(worst),
        ...copies,
      ],
      fixes: stragglerFixes(context, reason, worst.task),
      diagnostics: [rowsPerPartition(frameOf(context))],
    });
  },
};
