// An application with no active stage.

import { clip, formatDuration, MINUTE, SECOND } from '../../lib/units.ts';
import type { Application, Job } from '../../model/application.ts';
import { isSparksOwn, readable } from '../../model/call-site.ts';
import { isAborted } from '../../model/ending.ts';
import type { Verdict } from '../../model/finding.ts';
import type { Stage } from '../../model/stage.ts';
import { type ThreadFinding, TRIAGE_LABELS, type Triage } from '../../model/triage.ts';
import { isSession } from '../time/period.ts';

/** A shorter pause is the ordinary one between two jobs. */
const PAUSE_MS = 15 * SECOND;
/** Executors, the catalog and the first plan take this long. */
const START_UP_MS = 30 * SECOND;
const ALARM_MS = 30 * SECOND;
const ALWAYS_ALARM_MS = 5 * MINUTE;

export interface IdleDriver {
  app: Application;
  jobs?: Job[];
  /** Both by the driver's clock. `since` is unset if no stage has run. */
  at: number;
  since?: number;
  /** The stage that ended last. */
  after?: Stage;
  /** While a stream runs: the longest that it is known to rest between batches. */
  streamRestMs?: number;
  thread?: ThreadFinding;
}

function afterWhat({ after, since }: IdleDriver): string {
  if (!after) return since === undefined ? ', since the application started' : '';
  const name = after.description?.split('\n')[0] || (isSparksOwn(after.name) ? '' : readable(after.name));
  const ending = after.status === 'complete' ? 'finished' : isAborted(after) ? 'failed' : 'was cancelled';
  return `, since stage ${after.id}${name && ` (${clip(name, 60)})`} ${ending}`;
}

function likely({ after, streamRestMs }: IdleDriver): string {
  if (streamRestMs !== undefined)
    return 'Either no data has arrived for its streams, or a batch is stuck on the driver.';
  return after?.status === 'complete' && after.totals.outputBytes
    ? 'That stage wrote data, so the driver may be committing it.'
    : 'The driver is planning, listing files, or running the application’s own code.';
}

function idleVerdict(idleMs: number, { app, at, streamRestMs }: IdleDriver): Verdict {
  const isMuch = idleMs >= ALWAYS_ALARM_MS || (idleMs >= ALARM_MS && idleMs >= (at - (app.startedAt ?? 0)) / 3);
  return isMuch && streamRestMs === undefined ? 'warning' : 'unknown';
}

/** Nothing, during an ordinary pause. */
export function triageDriver(idle: IdleDriver): Triage | undefined {
  const { app, jobs = [], after, at, since, streamRestMs, thread } = idle;
  const idleMs = at - (since ?? app.startedAt ?? at);
  const ordinaryMs = streamRestMs === undefined ? PAUSE_MS : Math.max(MINUTE, 3 * streamRestMs);
  if (idleMs < (since === undefined ? START_UP_MS : ordinaryMs)) return undefined;
  const calm = streamRestMs === undefined && isSession({ app, jobs: after ? [...jobs, after] : jobs });
  const pause = `No stage has run for ${formatDuration(idleMs)}${afterWhat(idle)}.`;
  return {
    key: 'driver',
    state: 'driver-busy',
    verdict: calm ? 'ok' : idleVerdict(idleMs, idle),
    label: calm ? 'Idle' : TRIAGE_LABELS['driver-busy'],
    calm,
    headline: calm ? `${pause} A shell or a notebook waits like this for its next command.` : pause,
    evidence: calm || thread ? [] : [likely(idle)],
    now: [
      calm
        ? 'If a command is running, “Where is it stuck?” says what the driver does for it.'
        : thread
          ? 'Wait, and look again. A thread that stays on the same line for minutes is stuck; more executors would change nothing.'
          : 'Look at the driver’s thread with “Where is it stuck?”. More executors would change nothing.',
    ],
    nextRun: [],
    traces: [],
    dumps: [{ executorId: 'driver', taskIds: [] }],
    thread,
  };
}
