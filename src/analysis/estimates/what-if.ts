import { unique } from '../../lib/stats.ts';
import { formatDuration, formatPercent, plural } from '../../lib/units.ts';
import type { Prediction } from '../../model/size.ts';
import type { WhatIf } from '../../model/stage-report.ts';
import type { StageContext } from '../context/stage-context.ts';
import { DRIVER_BOUND_MS } from '../context/stage-model.ts';
import { waitOf } from '../context/waiting.ts';
import { isOnOneHost, slowdownOf } from './sharing.ts';
import { mostSplits } from './splits.ts';

/** Half, the same, 2, 4 and 8 times these. */
export const coresAround = (cores: number): number[] =>
  unique([0.5, 1, 2, 4, 8].map((factor) => Math.max(1, Math.round(cores * factor))));

function waitsOnIn(context: StageContext): WhatIf['waitsOn'] {
  const on = waitOf(context)?.on;
  if (!on || on === 'process') return undefined;
  return on.startsWith('database') ? 'database' : 'something';
}

export function whatIfOf(context: StageContext): WhatIf | undefined {
  const { model, cores: appCores = 0, stage, tail } = context;
  if (!model) return undefined;
  const { cores, wallMs, longestMs } = model;
  // An outlier may be one file, which no further split divides.
  const splits = tail?.heavy.length || tail?.unexplained.length ? undefined : mostSplits(context);
  const tasksOn = (count: number): number => Math.max(stage.tasks.total, Math.min(count, splits ?? 0));
  const predict = (count: number): number =>
    count > cores && tasksOn(count) > stage.tasks.total
      ? model.predict(count, (ms) => (ms * stage.tasks.total) / tasksOn(count))
      : model.predict(count);
  const [waitsOn, oneHost] = [waitsOnIn(context), isOnOneHost(context.app)];
  const points = coresAround(cores).map((count): Prediction => {
    const ms = predict(count);
    const times = predict(cores) / ms || 1;
    const { low, likely, high } = slowdownOf(stage, times, waitsOn, oneHost);
    const at = (factor: number): number => Math.round(ms * (count === cores ? 1 : factor));
    return { cores: count, predictedMs: at(likely), lowMs: at(low), highMs: at(high) };
  });
  const floorMs = Math.round(predict(Number.POSITIVE_INFINITY));
  const doubledMs = points.find((point) => point.cores === 2 * cores)?.predictedMs ?? wallMs;
  const saved = Math.max(0, 1 - doubledMs / wallMs);
  // Each completes the sentence, with the mark that leads into it.
  let why =
    tail && tail.peerMs < DRIVER_BOUND_MS
      ? ', if the driver can start such short tasks that fast'
      : ': the work spreads well';
  if (waitsOn === 'database' && stage.tasks.total > cores) why = ': its tasks wait for a database';
  else if (tasksOn(2 * cores) > stage.tasks.total) why = ': Spark then reads the same files with more tasks';
  else if (stage.tasks.total <= cores)
    why = `: there ${stage.tasks.total === 1 ? 'is' : 'are'} only ${plural(stage.tasks.total, 'task')}`;
  else if (saved < 0.35)
    why =
      longestMs >= doubledMs / 2
        ? `: one task takes ${formatDuration(longestMs)} by itself`
        : ': the time goes between tasks, not in them';
  return {
    cores,
    points,
    waitsOn,
    mostTasks: splits,
    floorMs,
    sentence: `Twice the cores saves ${saved < 0.005 ? 'nothing' : formatPercent(saved)}${why}.`,
    note:
      cores < appCores
        ? `The stage had about ${cores} of the application’s ${plural(appCores, 'core')}: other stages, or waits for locality, took the rest.`
        : undefined,
  };
}
