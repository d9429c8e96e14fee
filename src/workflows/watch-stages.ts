// Follows running stages. Each look reads as many as the round has room for, and those that waited longest go first.

import { explainThread } from '../analysis/triage/thread.ts';
import { awaitingTurn, triage } from '../analysis/triage/triage.ts';
import { MINUTE } from '../lib/units.ts';
import { Config } from '../model/config.ts';
import type { StageEvidence } from '../model/evidence.ts';
import type { Limits } from '../model/limits.ts';
import type { LiveSource } from '../model/live.ts';
import type { Snapshot, ThreadSample } from '../model/snapshot.ts';
import type { Source } from '../model/source.ts';
import { type Stage, stageKey } from '../model/stage.ts';
import type { HeartbeatsByTask, TimedTriage } from '../model/triage.ts';

const PLANS_AT_ONCE = 3;
/** A stage that waits for its turn keeps its last verdict for this long. */
const KEPT_MS = MINUTE;

export interface Watching {
  source: Source;
  live: LiveSource;
  /** The watcher's own time, which a driver's may be far from. */
  clock(): number;
  limits(): Limits;
  /** Adds a look to what is remembered of that stage's tasks. */
  observe(snapshot: Snapshot): Promise<HeartbeatsByTask>;
}

/** What an examination found of a stage: its picture and its query. */
export type EvidenceByStage = (key: string) => StageEvidence | undefined;

interface Watched {
  snapshot: Snapshot;
  history: HeartbeatsByTask;
  triage: TimedTriage;
  /** Whether its picture and its query have been looked for. */
  planned: boolean;
}

function compared(sample: ThreadSample, earlier: ThreadSample[] = []): ThreadSample {
  const last = earlier.find(({ taskId }) => taskId === sample.taskId);
  return last ? { ...sample, sinceLast: { ms: sample.at - last.at, moved: sample.place !== last.place } } : sample;
}

export class StageWatch {
  /** By stage key; only stages that were running at the last look, and whose tasks have been read. */
  readonly watched = new Map<string, Watched>();
  triages: TimedTriage[] = [];
  /** While no task starts or ends, nothing changes between heartbeats: the next look can wait this long. */
  quietMs = 0;

  constructor(private readonly watching: Watching) {}

  private judge(seen: Omit<Watched, 'triage'>, seenAt: number): void {
    const verdict = { ...triage(seen.snapshot, seen.history, this.watching.limits()), seenAt };
    this.watched.set(verdict.key, { ...seen, triage: verdict });
    this.triages = this.triages.map((one) => (one.key === verdict.key ? verdict : one));
  }

  private async read(stage: Stage, known: StageEvidence | undefined, active: Stage[] | undefined): Promise<void> {
    const { live, observe } = this.watching;
    const key = stageKey(stage);
    const before = this.watched.get(key);
    const plan = known ?? before?.snapshot;
    const taken = await live.snapshot({
      query: plan?.query,
      stage: { ...stage, dag: plan?.stage.dag },
      before: before?.snapshot,
      active,
    });
    const history = await observe(taken);
    // Read after the requests, during which a dump may have come in.
    const dump = this.watched.get(key)?.snapshot.threads;
    const holds = dump?.every(({ taskId }) => taken.running.some(({ id }) => id === taskId));
    const snapshot = { ...taken, threads: holds ? dump : undefined };
    this.judge({ snapshot, history, planned: Boolean(known ?? before?.planned) }, this.watching.clock());
  }

  /** Only its plan says what a stage's still counters mean, so that is read once it stops looking well. */
  private async readPlans(): Promise<void> {
    const { source } = this.watching;
    const doubtful = [...this.watched].filter(([, one]) => !one.planned && one.triage.state !== 'on-track');
    for (const [key, { snapshot: before }] of doubtful.slice(0, PLANS_AT_ONCE)) {
      source.begin('stage');
      const { stage, query } = await source.stage(before.stage, { watched: true });
      const seen = this.watched.get(key);
      if (source.trouble || !seen) return;
      const snapshot = { ...seen.snapshot, query, stage: { ...seen.snapshot.stage, dag: stage.dag } };
      this.judge({ ...seen, snapshot, planned: true }, seen.triage.seenAt);
    }
  }

  /** `active` is every running stage, if the caller has just read them. */
  async look(running: Stage[], known: EvidenceByStage, active?: Stage[]): Promise<void> {
    const { live } = this.watching;
    const counts = (): string => JSON.stringify([...this.watched].map(([key, one]) => [key, one.snapshot.stage.tasks]));
    const before = counts();
    const keys = new Set(running.map(stageKey));
    for (const key of this.watched.keys()) if (!keys.has(key)) this.watched.delete(key);
    const oldest = running.toSorted((a, b) => a.id - b.id);
    const seenAt = (stage: Stage): number => this.watched.get(stageKey(stage))?.triage.seenAt ?? 0;
    const queue = oldest.toSorted((a, b) => seenAt(a) - seenAt(b));
    let read = 0;
    for (const stage of queue) {
      if (read && !live.hasRoom) break;
      await this.read(stage, known(stageKey(stage)), active);
      read += 1;
    }
    await this.readPlans();
    const now = this.watching.clock();
    this.triages = oldest.map((stage) => {
      const last = this.watched.get(stageKey(stage))?.triage;
      const holds = last && (last.verdict !== 'ok' || now - last.seenAt < KEPT_MS);
      return holds ? last : { ...awaitingTurn(stage, live.now()), seenAt: now };
    });
    const [first] = this.watched.values();
    const isQuiet =
      first && read === queue.length && counts() === before && !this.triages.some((one) => one.provisional);
    this.quietMs = isQuiet ? Math.min(MINUTE, new Config(first.snapshot.app).heartbeatMs) : 0;
  }

  /** Dumps the threads that a stage's triage names, and takes them into its verdict at once. */
  async dump(key: string): Promise<void> {
    const { live } = this.watching;
    const threads: ThreadSample[] = [];
    const earlier = this.watched.get(key)?.snapshot.threads;
    for (const { executorId, taskIds } of this.watched.get(key)?.triage.dumps ?? []) {
      const all = await live.threads(executorId);
      threads.push(...taskIds.map((taskId) => compared({ ...explainThread(all, taskId), at: live.now() }, earlier)));
      // After a time-out nothing more is asked in this round.
      if (!all.length) break;
    }
    const seen = this.watched.get(key);
    if (seen) this.judge({ ...seen, snapshot: { ...seen.snapshot, threads } }, seen.triage.seenAt);
  }
}
