// The one panel: on Spark's pages, on the event-log page and in a saved page. What it can do depends on where it stands.

import { alarmsByStage } from '../../analysis/report/causes.ts';
import { handOver } from '../../formats/detail-text.ts';
import type { Language } from '../../model/finding.ts';
import { stageKey } from '../../model/stage.ts';
import type { Capabilities, Choices, View } from '../../ui/view.ts';
import { causeAnchor } from '../../ui/view.ts';
import type { Mount } from './mount.tsx';
import { mountPanel } from './mount.tsx';

export type Shown = Omit<View, 'picked'>;

export interface PanelOptions {
  /** The panel goes after this. */
  heading: Element | undefined;
  signal: AbortSignal;
  choices?: Partial<Choices>;
  /** Whether it has the picture of where the time went. */
  pictured: boolean;
  sizeFirst?: boolean;
  can: Capabilities;
}

export class PanelController {
  private readonly mount: Mount;
  private shown: Shown = { state: 'loading' };
  private choices: Choices;
  private picked: string | undefined;

  constructor(private readonly options: PanelOptions) {
    this.mount = mountPanel(options.heading, options.signal);
    this.choices = { language: 'pyspark', folded: false, comparing: false, ...options.choices };
  }

  show(shown = this.shown): void {
    const { signal, can, pictured, sizeFirst } = this.options;
    this.shown = shown;
    if (signal.aborted) return;
    this.mount.draw(
      { ...shown, picked: this.picked },
      {
        ...can,
        ...this.choices,
        pictured,
        sizeFirst,
        handOver: (finding, at) => (shown.report ? handOver(shown.report, finding, at, this.choices.language) : ''),
        choose: (change) => {
          this.choose(change);
          if (!change.language) can.saveLayout?.({ folded: this.choices.folded, comparing: this.choices.comparing });
        },
        reveal: (anchor) => this.reveal(anchor),
        openStage: (key) => void this.openStage(key),
      },
    );
  }

  get language(): Language {
    return this.choices.language;
  }

  choose(change: Partial<Choices>): void {
    this.choices = { ...this.choices, ...change };
    this.show();
  }

  private reveal(anchor: string): void {
    this.choose({ folded: false });
    this.mount.reveal(anchor);
  }

  /** Opens the line that tells of a stage: its cause's, unless it has none or `isOwn` is set. */
  async openStage(key: string, isOwn = false): Promise<void> {
    await this.options.can.examine?.(key);
    this.picked = key;
    const { alarms = [], causes = [] } = this.shown.report ?? {};
    const cause =
      isOwn || alarms.some(({ stage }) => stageKey(stage) === key) ? undefined : alarmsByStage(causes).get(key);
    this.reveal(cause ? causeAnchor(cause) : key);
  }
}
