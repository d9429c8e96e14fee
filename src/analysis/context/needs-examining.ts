import type { Stage } from '../../model/stage.ts';
import { ran } from '../../model/stage.ts';
import type { StageHeader } from '../../model/stage-report.ts';
import { BUCKET_MIN_BYTES, NOTICEABLE_MS } from '../../model/thresholds.ts';
/** No rule raises an alarm on a stage shorter than this, unless a task failed. */
export const ALWAYS_SHORT_MS = NOTICEABLE_MS / 2;

/** Whether any rule could raise an alarm. A stage for which none could is judged from its totals, with no request. */
export function needsExamining(stage: Stage): boolean {
  const { status, wallMs, tasks, totals, failuresUnseen } = stage;
  if (!ran(stage)) return false;
  if (status !== 'complete' || tasks.failed || failuresUnseen || wallMs === undefined) return true;
  // A shuffle's cost falls partly in the stages that wrote it.
  return wallMs >= ((totals.shuffleReadBytes ?? 0) >= BUCKET_MIN_BYTES ? ALWAYS_SHORT_MS : NOTICEABLE_MS);
}

const URGENCY: Partial<Record<Stage['status'], number>> = { running: 3, unfinished: 2, failed: 2 };

/** The order in which to examine stages: what is running or broken, then the longest. */
export function byUrgency(a: StageHeader, b: StageHeader): number {
  const urgency = ({ status, tasks }: StageHeader): number =>
    status === 'failed' && !tasks.failed ? 0 : (URGENCY[status] ?? 0);
  const weight = ({ wallMs = 0, tasks }: StageHeader): number =>
    tasks.failed ? 4 * Math.max(wallMs, NOTICEABLE_MS) : wallMs;
  return urgency(b) - urgency(a) || weight(b) - weight(a);
}
