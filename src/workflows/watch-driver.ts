// Follows an application while no stage is active: since when, and after what.

import { triageDriver } from '../analysis/triage/driver.ts';
import { explainDriver } from '../analysis/triage/driver-thread.ts';
import { maxBy } from '../lib/stats.ts';
import type { Application, Job } from '../model/application.ts';
import type { StageList } from '../model/evidence.ts';
import type { LiveSource } from '../model/live.ts';
import { ran, type Stage, stageKey } from '../model/stage.ts';
import type { ThreadFinding, TimedTriage } from '../model/triage.ts';

export class DriverWatch {
  /** The stage that ended last. */
  after: Stage | undefined;
  /** For telling a shell from an application. */
  jobs: Job[] | undefined;
  triage: TimedTriage | undefined;
  /** A stage was active at this time or later, by the driver's clock. */
  private since: number | undefined;
  private counted: { ended: number; at: number; latest: string[] } | undefined;
  private thread: ThreadFinding | undefined;

  constructor(
    private readonly live: LiveSource,
    private readonly clock: () => number,
  ) {}

  private noteActiveAt(at: number | undefined): void {
    if (at === undefined || at <= (this.since ?? 0)) return;
    this.since = at;
    this.thread = undefined;
  }

  private noteEnded(stages: Stage[]): void {
    const known = [...stages, ...(this.after ? [this.after] : [])].filter(({ completedAt }) => completedAt);
    this.after = maxBy(known, ({ completedAt = 0 }) => completedAt);
    this.noteActiveAt(this.after?.completedAt);
  }

  /** Starts from a list that was just read. True if that had every stage exactly, which saves a request. */
  seed({ stages, total, dropped }: StageList): boolean {
    const exact = stages.filter((stage) => ran(stage) && stage.precision === 'exact');
    this.noteEnded(exact);
    if (exact.length < total) return false;
    const ended = exact.filter(({ status }) => status !== 'running').length + dropped;
    this.counted = { ended, at: this.live.now(), latest: [] };
    return true;
  }

  noteActive(): void {
    this.noteActiveAt(this.live.now());
    this.triage = undefined;
  }

  /** One request, unless a stage has ended since the last. */
  async count(): Promise<{ active: boolean; moved: boolean }> {
    const { live, counted } = this;
    const { active, ended, latest } = await live.activity();
    const moved = counted !== undefined && ended !== counted.ended;
    // Only a request that names the application fails when another has taken its place.
    if (counted && ended < counted.ended) await live.activeStages();
    if (!active && (moved || !counted)) {
      const unread = latest.filter((ref) => !counted?.latest.includes(stageKey(ref)));
      this.noteEnded(await Promise.all(unread.map((ref) => live.stage(ref))));
    }
    if (moved) this.noteActiveAt(counted.at);
    if (!active) this.counted = { ended, at: live.now(), latest: latest.map(stageKey) };
    return { active: active > 0, moved };
  }

  judge(app: Application, streamRestMs: number | undefined): void {
    const { jobs, since, after, thread } = this;
    const triage = triageDriver({ app, jobs, since, after, thread, streamRestMs, at: this.live.now() });
    this.triage = triage && { ...triage, seenAt: this.clock() };
  }

  async dump(): Promise<void> {
    this.thread = explainDriver(await this.live.threads('driver'));
  }
}
