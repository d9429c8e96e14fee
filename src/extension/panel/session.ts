// Keeps a panel in step with a source: whenever more is collected, or the options change, it is judged and drawn again.

import type { Run } from '../../analysis/compare/run.ts';
import { runOf } from '../../analysis/compare/summarise.ts';
import type { Report } from '../../analysis/report/judge.ts';
import { judge } from '../../analysis/report/judge.ts';
import { messageOf } from '../../lib/errors.ts';
import { memoised } from '../../lib/memoised.ts';
import type { Evidence, Scope } from '../../model/evidence.ts';
import type { Policy } from '../../model/limits.ts';
import type { Source } from '../../model/source.ts';
import { SourceError } from '../../model/source.ts';
import type { StageRef } from '../../model/stage.ts';
import { stageKey } from '../../model/stage.ts';
import type { Cause } from '../../model/stage-report.ts';
import type { Present } from '../../model/triage.ts';
import { download } from '../../ui/download.ts';
import type { Capabilities, View } from '../../ui/view.ts';
import { Collector, collect } from '../../workflows/collect.ts';
import { StageCollector } from '../../workflows/collect-stage.ts';
import { call } from '../background/calls.ts';
import { browser } from '../browser.ts';
import type { StoredSettings } from '../storage/settings.ts';
import type { PanelOptions, Shown } from './controller.ts';
import { PanelController } from './controller.ts';

/** Drawing leaves the page alone for this many times as long as it took. */
const REST_FACTOR = 3;

export interface SessionOptions extends Omit<PanelOptions, 'can'> {
  source: Source;
  scope: Scope;
  stored: StoredSettings;
  can?: Capabilities;
  /** A page of Spark's loads this only when it is asked for. */
  exportText(report: Report, extension: 'md' | 'json'): string | Promise<string>;
  /** What a watch adds. */
  live?(): { present: Present } & Pick<View, 'drawTriages'>;
  /** For whatever else shows the report. */
  onDraw?(report: Report, shown: Shown): void;
}

export class Session {
  readonly panel: PanelController;
  source: Source;
  collector: Collector | StageCollector;
  stored: StoredSettings;
  private policy: Policy;
  private status: Pick<View, 'state' | 'error'> = { state: 'loading' };
  private known: Cause[] | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private restsUntil = 0;
  private readonly withKnown = memoised(
    (evidence: Evidence, known?: Cause[]): Evidence => (known ? { ...evidence, known } : evidence),
  );

  constructor(private readonly options: SessionOptions) {
    this.source = options.source;
    this.stored = options.stored;
    this.policy = options.stored.settings;
    this.collector = this.newCollector();
    this.panel = new PanelController({
      ...options,
      choices: { language: options.stored.settings.language, ...options.choices },
      can: { ...this.capabilities(), ...options.can },
    });
    this.panel.show();
  }

  private newCollector(): Collector | StageCollector {
    const [{ scope }, changed] = [this.options, (): void => this.drawSoon()];
    return scope.kind === 'stage'
      ? new StageCollector(this.source, scope, changed)
      : new Collector(this.source, scope, changed);
  }

  private capabilities(): Capabilities {
    const isWhole = this.options.scope.kind === 'application';
    return {
      // Asked for now: once the extension has been updated, the call throws.
      helpUrl: browser.runtime.getURL('help.html'),
      examine: (key) =>
        this.examine(this.collector.evidence.overview.stages.filter((stage) => stageKey(stage) === key)),
      examineQuery: (id) => this.collector instanceof Collector && void this.after(this.collector.examineQuery(id)),
      examineMore: () => void this.after(this.collector.more()),
      resize: (key, sizing) => {
        this.policy = { ...this.policy, sizings: { ...this.policy.sizings, [key]: sizing } };
        this.draw();
      },
      setDeadline: (deadlineMs) => {
        this.policy = { ...this.policy, deadlineMs };
        this.draw();
      },
      tools: {
        compareUrl: browser.runtime.getURL('compare.html'),
        run: () => this.runOf(this.collector),
        pin: async () => {
          if (!isWhole) this.source.begin('list');
          const run = await this.runOf(isWhole ? this.collector : await collect(this.source, { kind: 'application' }));
          await call('pinRun', run);
          return run;
        },
        exportFindings: async (extension) =>
          download(`stagelight-findings.${extension}`, await this.options.exportText(this.report, extension)),
        openOptions: () => call('openOptions'),
      },
    };
  }

  private async runOf(collector: Collector | StageCollector): Promise<Run> {
    if (collector instanceof Collector) await collector.examineLongest();
    return runOf(collector.evidence, this.policy);
  }

  get report(): Report {
    return judge(this.withKnown(this.collector.evidence, this.known), this.policy, this.options.live?.().present);
  }

  /** The same for two sessions that would judge alike. */
  get judgedBy(): string {
    return JSON.stringify([this.policy.limits, this.policy.rulesOff]);
  }

  draw(): void {
    const { signal, live, onDraw } = this.options;
    clearTimeout(this.timer);
    this.timer = undefined;
    if (signal.aborted) return;
    const began = performance.now();
    try {
      const { report, status, judgedBy } = this;
      const hasMore = status.state === 'ready' && this.collector.hasMore;
      const shown = {
        ...status,
        report,
        hasMore,
        judgedBy,
        damage: this.stored.damage?.cause,
        drawTriages: live?.().drawTriages,
      };
      onDraw?.(report, shown);
      this.panel.show(shown);
    } catch (error) {
      this.panel.show({ state: 'error', error: failureOf(error) });
    }
    this.restsUntil = performance.now() + REST_FACTOR * (performance.now() - began);
  }

  private drawSoon(): void {
    // The first verdict must not queue behind Spark's own scripts.
    if (this.options.scope.kind === 'stage') this.draw();
    else this.timer ??= setTimeout(() => this.draw(), this.restsUntil - performance.now());
  }

  /** Draws what some reading has brought, or why it failed. */
  async after(work: Promise<unknown>): Promise<void> {
    await work.catch((error) => {
      this.status = { state: 'error', error: failureOf(error) };
    });
    this.draw();
  }

  load(work: Promise<unknown>): Promise<void> {
    return this.after(
      work.then(() => {
        this.status = { state: 'ready' };
      }),
    );
  }

  async examine(stages: StageRef[]): Promise<void> {
    if (this.collector instanceof Collector) await this.after(this.collector.examine(stages));
  }

  /** Takes in what the report on the whole application found. */
  know(causes: Cause[] | undefined): void {
    this.known = causes;
  }

  /** Starts again from a source that holds more. */
  async replaceSource(source: Source): Promise<void> {
    this.source = source;
    this.collector = this.newCollector();
    if (this.options.scope.kind !== 'application')
      this.know(judge((await collect(source, { kind: 'application' })).evidence, this.policy).causes);
    await this.load(this.collector.more());
  }

  apply(next: StoredSettings): void {
    const [{ language }, was] = [next.settings, this.judgedBy];
    if (language !== this.stored.settings.language) this.panel.choose({ language });
    this.stored = next;
    this.policy = { ...next.settings, sizings: this.policy.sizings, deadlineMs: this.policy.deadlineMs };
    if (this.judgedBy !== was) this.know(undefined);
    this.draw();
  }
}

const failureOf = (error: unknown): SourceError =>
  error instanceof SourceError ? error : new SourceError(`Stagelight failed here: ${messageOf(error)}`);
