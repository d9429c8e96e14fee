// The report's first sentences: the cause, its gain, what the work was, and then the time.

import { sumBy } from '../../lib/stats.ts';
import { formatDuration, formatPercent, formatRange, SECOND } from '../../lib/units.ts';
import { isAlarm } from '../../model/finding.ts';
import type { Cause } from '../../model/stage-report.ts';
import { shortName } from '../context/stage-name.ts';
import type { Work } from '../work/work.ts';

export function causeSentence(lead: Cause, causes: Cause[]): string {
  const others = causes.filter(isAlarm).length - 1;
  const { title, stage, queryId, saving, stakeMs } = lead;
  const place = stage
    ? ` in stage ${stage.id}${stage.title ? ` (${shortName(stage)})` : ''}`
    : queryId === undefined
      ? ''
      : ` in query ${queryId}`;
  const cost = stakeMs >= SECOND ? `: it costs about ${formatDuration(stakeMs)}` : ': it needs attention';
  const gain = saving.range ? `: the fix saves ${formatRange(saving.range)}` : cost;
  return `${title}${place}${gain}.${others ? ` ${others} more ${others > 1 ? 'causes follow' : 'cause follows'}.` : ''}`;
}

const DOMINATES = 0.25;
const HELPS = 0.25;
const HELPS_A_LITTLE = 0.1;

/** `shareSaved` is that of the run's time which twice the cores would save, where that can be told. */
export function workSentence(work: Work[], shareSaved: number | undefined): string | undefined {
  const [first] = work;
  const allMs = sumBy(work, ({ taskMs }) => taskMs);
  if (!first) return undefined;
  const share = first.taskMs / allMs;
  const what = `${share < DOMINATES ? 'No one step dominates; the largest' : 'The largest step'}, “${first.name}”, is ${formatPercent(share)} of the task time.`;
  if (shareSaved === undefined) return what;
  if (shareSaved < HELPS_A_LITTLE) return `${what} More cores would not help.`;
  return `${what} More cores would help${shareSaved < HELPS ? ' a little' : ''}: twice as many save up to ${formatPercent(shareSaved)}.`;
}
