// One moment of `stagelight watch`. The JSON is a public format: add to it, never take away.

import type { Summary } from '../analysis/report/summary.ts';
import { READING, summaryOf } from '../analysis/report/summary.ts';
import type { Application } from '../model/application.ts';
import type { Present, Stale } from '../model/triage.ts';
import { type Running, runningOf } from './running.ts';

/** The state of the whole application, which is that of what most needs a responder. */
export interface WatchLine extends Running {
  format: 'stagelight-watch';
  version: 1;
  time: string;
  application: Pick<Application, 'id' | 'name'>;
  /** All that is going on, the worst first. While the driver does not answer, as it was last seen. */
  running: Running[];
}

const BETWEEN_STAGES: Running = {
  triage: 'on-track',
  verdict: 'ok',
  title: 'On track',
  headline: 'No stage is active, in a pause that is still too short to matter.',
  evidence: [],
  now: [],
};

function outage({ verdict, title = '' }: Summary, stale: Stale, ended: boolean): Running {
  return {
    triage: ended ? 'ended' : 'no-answer',
    verdict: ended && !stale.cutShort ? 'unknown' : verdict,
    title,
    headline: [stale.cutShort ?? [], stale.reason].flat().join(' '),
    evidence: [],
    now: stale.cutShort ? ['Read the end of the driver’s log, or ask the cluster manager how it ended.'] : [],
  };
}

export interface Moment extends Present {
  app: Application;
  /** Set once the watch takes the application to be over. */
  ended?: boolean;
  at: number;
}

export function watchLineOf({ app: { id, name }, ended = false, at, ...present }: Moment): WatchLine {
  const running = present.running.map(runningOf);
  return {
    format: 'stagelight-watch',
    version: 1,
    time: new Date(at).toISOString(),
    application: { id, name },
    ...(present.stale ? outage(summaryOf(present, READING), present.stale, ended) : (running[0] ?? BETWEEN_STAGES)),
    running,
  };
}

/** The same for two lines unless the state has changed. Healthy stages come and go without changing it. */
export const stateOf = ({ triage, verdict, running }: WatchLine): string =>
  JSON.stringify([
    triage,
    verdict,
    running.flatMap((one) =>
      one.triage === 'on-track' && one.verdict === 'ok' ? [] : [one.title, one.verdict, one.thread?.explanation],
    ),
  ]);
