// One stage: examines it and, while it runs, keeps its verdict up to date.

import type { Examined } from '../analysis/verdict/report.ts';
import { asRetried, willBeRetried } from '../analysis/verdict/retried.ts';
import { SECOND } from '../lib/units.ts';
import type { StageEvidence } from '../model/evidence.ts';
import type { Source } from '../model/source.ts';
import { SourceError } from '../model/source.ts';
import type { Stage, StageRef } from '../model/stage.ts';
import { stageKey } from '../model/stage.ts';
import type { Judging } from './judging.ts';
import { judged, judgedInSlices } from './judging.ts';
import type { Watch } from './watch.ts';

/** With no work towards it for this long, no retry is coming: the job has ended. */
const RETRY_WITHIN_MS = 20 * SECOND;

const isOpen = ({ status }: Stage): boolean => status === 'running' || status === 'pending';

export class StageExamination {
  /** The latest verdict, with what it rests on. */
  examined: Examined | undefined;
  /** As `source.stage` last gave it, without what a watch has added since. */
  private known: StageEvidence | undefined;
  /** True until a watch has used `known`, which needs no second request. */
  private fresh = false;
  /** Set while Spark retries this attempt, and once it has. */
  private latestAttempt: Stage | undefined;
  /** When work towards a retry was last seen, by the driver's clock. */
  private workedAt = 0;

  constructor(
    private readonly source: Source,
    private readonly ref: StageRef,
    private readonly judging: Judging,
    private readonly onChange?: () => void,
  ) {}

  private show({ evidence, report }: Examined): void {
    this.examined = { evidence, report: this.latestAttempt ? asRetried(report, this.latestAttempt) : report };
    this.onChange?.();
  }

  /** Only the first reading shows estimates: a later one has a verdict to keep meanwhile. */
  async read(): Promise<void> {
    const onEstimate = async (evidence: StageEvidence): Promise<void> => {
      if (!this.known) this.show(await judgedInSlices(evidence, this.judging));
    };
    this.known = await this.source.stage(this.ref, { watched: true, onEstimate });
    this.fresh = this.known.stage.precision === 'exact';
    this.show(await judgedInSlices(this.known, this.judging));
  }

  retry(): Promise<void> {
    this.source.begin('stage', { retry: true });
    return this.read();
  }

  rejudge(): void {
    if (this.examined) this.show(judged(this.examined.evidence, this.judging));
  }

  get needsWatching(): boolean {
    const { app, stage } = this.known ?? {};
    return Boolean(app?.live && stage && (isOpen(stage) || willBeRetried(stage)));
  }

  /** Follows the attempt after this one, and before that the stages which compute its input again. */
  private async lookAtRetry(watch: Watch, known: StageEvidence): Promise<boolean> {
    const latest = await watch.live.latestAttempt(this.ref.id);
    const waits = willBeRetried(latest) || latest.status === 'pending';
    const active = waits ? await watch.live.activeStages() : undefined;
    const { id: retried, submittedAt: from = 0, completedAt = 0 } = latest;
    const reruns = active?.filter(({ id, submittedAt = 0 }) => id < retried && submittedAt > from) ?? [];
    const running = latest.status === 'running' ? [latest] : reruns;
    await watch.stages.look(running, (key) => (key === stageKey(latest) ? known : undefined), active);
    if (running.length) this.workedAt = watch.live.now();
    const abandoned = waits && watch.live.now() - Math.max(completedAt, this.workedAt) > RETRY_WITHIN_MS;
    this.latestAttempt = abandoned ? undefined : latest;
    this.show(judged(known, this.judging));
    return latest.status === 'running' || (waits && !abandoned);
  }

  /** One refresh. Resolves to false once the stage has ended, and any retry too. */
  async look(watch: Watch): Promise<boolean> {
    let { known } = this;
    const settled = known && (this.fresh || willBeRetried(known.stage)) ? known.stage : undefined;
    const stage = settled ?? (await watch.live.stage(this.ref));
    this.fresh = false;
    if (stage.status !== known?.stage.status || known.stage.precision !== 'exact') {
      known = await this.source.stage(this.ref, { watched: true });
      // Half the evidence must not replace the last verdict.
      if (this.source.trouble) throw new SourceError(this.source.trouble);
      this.known = known;
    }
    if (willBeRetried(stage)) {
      this.source.begin('refresh');
      return this.lookAtRetry(watch, known);
    }
    await watch.stages.look(stage.status === 'running' ? [stage] : [], () => known);
    this.show(judged(watch.stages.watched.get(stageKey(this.ref))?.snapshot ?? known, this.judging));
    return isOpen(stage);
  }
}
