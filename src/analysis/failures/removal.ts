// A task that finds an executor gone does not know why it went. The executor's own record does.

import { clip } from '../../lib/units.ts';
import type { Task } from '../../model/stage.ts';
import type { StageContext } from '../context/stage-context.ts';
import { type Failure, identify } from './catalogue.ts';
import { FETCH, LOST, MISSING_OUTPUT, RESULT_LOST } from './cluster.ts';

/** The cluster manager's reason reaches the driver a while after the first fetch fails. */
const LATE_MS = 120_000;
const WITNESSES = [FETCH, MISSING_OUTPUT, LOST, RESULT_LOST];

const executorIn = ({ error = '', executorId }: Task, { kind }: Failure): string | undefined =>
  kind.atSource ? /FetchFailed\(BlockManagerId\(([^,]+),/.exec(error)?.[1] : executorId;

export function removalBehind(
  lead: Failure,
  tasks: Task[],
  { app, stage }: StageContext,
): { cause: Failure; evidence: string } | undefined {
  if (!WITNESSES.includes(lead.kind)) return undefined;
  const ids = new Set(tasks.flatMap((task) => executorIn(task, lead) ?? []));
  const endAt = (stage.completedAt ?? Number.POSITIVE_INFINITY) + LATE_MS;
  const removals = (app.executors ?? [])
    .filter(({ id, removeReason, removedAt = 0 }) => removeReason && removedAt <= endAt && (!ids.size || ids.has(id)))
    .sort((a, b) => (b.removedAt ?? 0) - (a.removedAt ?? 0))
    .map((executor) => ({ executor, cause: identify(executor.removeReason) }));
  const found = removals.find(({ cause }) => cause.kind.words.length && !WITNESSES.includes(cause.kind));
  if (!found) return undefined;
  const { executor, cause } = found;
  const which = ids.size ? `Executor ${executor.id}` : `Executor ${executor.id}, which may have held that data,`;
  return { cause, evidence: `${which} was removed: ${clip(cause.line, 200)}` };
}
