// All that is going on in an application: its stages, its streams and, when no stage is active, its driver.

import { SECOND } from '../lib/units.ts';
import type { Application } from '../model/application.ts';
import type { StageList } from '../model/evidence.ts';
import { byVerdict } from '../model/finding.ts';
import type { LiveSource } from '../model/live.ts';
import type { Stage } from '../model/stage.ts';
import type { TimedTriage } from '../model/triage.ts';
import { DriverWatch } from './watch-driver.ts';
import { type EvidenceByStage, StageWatch, type Watching } from './watch-stages.ts';
import { StreamWatch } from './watch-streams.ts';

/** An idle application gets one small request in this time. */
const IDLE_MS = 10 * SECOND;

export interface Looked {
  active: Stage[];
  /** True when the application has come to rest since the last look, after more work. */
  settled: boolean;
}

export class Watch {
  readonly live: LiveSource;
  readonly stages: StageWatch;
  readonly streams: StreamWatch;
  readonly driver: DriverWatch;
  private idle = false;
  private app: Application | undefined;

  constructor(private readonly watching: Watching) {
    this.live = watching.live;
    this.stages = new StageWatch(watching);
    this.streams = new StreamWatch(this.live, watching.clock);
    this.driver = new DriverWatch(this.live, watching.clock);
  }

  /** What most needs a responder comes first. Among equals what is known does, and then a stream, as it outlasts its stages. */
  get triages(): TimedTriage[] {
    const { triage } = this.driver;
    const doubt = ({ state, verdict }: TimedTriage): number => Number(state === 'undecided' && verdict === 'warning');
    return [...this.streams.triages, ...this.stages.triages, ...(triage ? [triage] : [])].sort(
      (a, b) => byVerdict(a, b) || doubt(a) - doubt(b),
    );
  }

  /** The least that the next look should wait. */
  get quietMs(): number {
    return this.idle ? IDLE_MS : this.stages.quietMs;
  }

  /** After a failure, only a request that names the application shows that it is still the same. */
  doubt(): void {
    this.idle = false;
  }

  /** The active stages, and whether anything has run since the last look. `listed` was read a moment ago. */
  private async activity(listed?: StageList): Promise<{ active: Stage[]; moved: boolean }> {
    const { live, driver, streams } = this;
    if (listed) {
      streams.note(listed.stages);
      const whole = driver.seed(listed);
      const running = listed.stages.filter(({ status }) => status === 'running');
      if (whole) return { active: running, moved: false };
    }
    if (!this.idle) {
      const active = await live.activeStages();
      if (active.length) return { active, moved: true };
    } else if (streams.hasAny && streams.ageMs >= 1.5 * IDLE_MS) {
      // A stream can stick, fail or end with no stage to show it, so every other look is at the streams.
      await streams.read();
      return { active: [], moved: false };
    }
    const { active, moved } = await driver.count();
    return { active: active ? await live.activeStages() : [], moved: moved || active };
  }

  async lookAtApplication(known: EvidenceByStage, listed?: StageList): Promise<Looked> {
    const { driver, streams, stages } = this;
    this.app ??= await this.watching.source.application();
    const { active, moved } = await this.activity(listed);
    streams.note(driver.after ? [...active, driver.after] : active);
    if (moved || !this.idle) await streams.read();
    await stages.look(active, known, active);
    streams.judge(active);
    if (active.length) driver.noteActive();
    else driver.judge(this.app, streams.restMs);
    this.idle = !active.length;
    return { active, settled: moved && this.idle };
  }

  /** Takes the thread dumps that the triage with this key asks for. */
  async dump(key: string): Promise<void> {
    if (key !== this.driver.triage?.key) return this.stages.dump(key);
    await this.driver.dump();
    if (this.app && this.idle) this.driver.judge(this.app, this.streams.restMs);
  }
}

/** Unset where the source cannot see what is running. */
export async function openWatch(watching: Omit<Watching, 'live'>): Promise<Watch | undefined> {
  const live = await watching.source.live?.();
  return live && new Watch({ ...watching, live });
}
