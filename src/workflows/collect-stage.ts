// Gathers the evidence on one stage and, while it runs, keeps it up to date.

import { willBeRetried } from '../analysis/report/retried.ts';
import { SECOND } from '../lib/units.ts';
import type { Evidence, StageEvidence } from '../model/evidence.ts';
import { NO_STAGES } from '../model/evidence.ts';
import { canBeMended } from '../model/gap.ts';
import type { Source } from '../model/source.ts';
import { SourceError } from '../model/source.ts';
import type { Stage, StageRef } from '../model/stage.ts';
import { ran, stageKey } from '../model/stage.ts';
import type { Watch } from './watch.ts';

/** With no work towards it for this long, no retry is coming: the job has ended. */
const RETRY_WITHIN_MS = 20 * SECOND;

const isOpen = ({ status }: Stage): boolean => status === 'running' || status === 'pending';

export class StageCollector {
  evidence: Evidence;
  /** As `source.stage` last gave it, without what a watch has added since. */
  private known: StageEvidence | undefined;
  /** True until a watch has used `known`, which needs no second request. */
  private fresh = false;
  /** When work towards a retry was last seen, by the driver's clock. */
  private workedAt = 0;

  constructor(
    private readonly source: Source,
    private readonly ref: StageRef,
    private readonly onChange?: () => void,
  ) {
    const scope = { kind: 'stage', id: ref.id, attempt: ref.attempt } as const;
    this.evidence = { app: source.knownApp, scope, overview: NO_STAGES, examined: [], gaps: [], partial: true };
  }

  private show(examined: StageEvidence, partial = false): void {
    const { app, stage, query } = examined;
    this.evidence = {
      ...this.evidence,
      app,
      overview: { ...NO_STAGES, stages: [stage], total: Number(ran(stage)) },
      queries: query && [{ ...query, description: query.description ?? stage.description }],
      examined: [examined],
      partial,
    };
    this.onChange?.();
  }

  /** Only the first reading shows estimates: a later one asks again for what failed, and has a verdict to keep meanwhile. */
  async more(): Promise<void> {
    if (this.known) this.source.begin('stage', { retry: true });
    const onEstimate = this.known ? undefined : (evidence: StageEvidence): void => this.show(evidence, true);
    this.known = await this.source.stage(this.ref, { watched: true, onEstimate });
    this.fresh = this.known.stage.precision === 'exact';
    this.show(this.known);
  }

  get hasMore(): boolean {
    return Boolean(this.known?.gaps?.some(canBeMended));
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
    this.show({ ...known, latestAttempt: abandoned ? undefined : latest });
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
    this.show(watch.stages.watched.get(stageKey(this.ref))?.snapshot ?? known);
    return isOpen(stage);
  }
}
