import type { Run } from '../../analysis/compare/run.ts';
import type { UserSettings } from '../../formats/settings.ts';
import type { Source } from '../../model/source.ts';
import type { Site } from '../../sources/spark-ui/address.ts';
import type { View } from '../../ui/view.ts';
import type { Judging } from '../../workflows/judging.ts';

/** What the code for one kind of page is given. */
export interface PageContext {
  source: Source;
  site: Site;
  signal: AbortSignal;
  settings(): UserSettings;
  judging: Judging;
  /** Draws the panel again, from `view()`, in short tasks. */
  update(): Promise<void>;
  reveal(anchor: string): void;
}

/** What it gives back. */
export interface PageSession {
  /** Reads everything once. It throws a SourceError when nothing can be judged. */
  load(): Promise<void>;
  view(): Pick<View, 'stage' | 'list' | 'problems' | 'triages' | 'stale' | 'drawTriages'>;
  /** The page's stages in brief, for a comparison. */
  run(): Promise<Run>;
  /** Draws into Spark's own tables and graph. */
  decorate(): void;
  /** Judges the same evidence again, after the options changed. */
  rejudge(): Promise<void>;
  /** Only a list has lines for its stages. */
  openStage?(stageKey: string): Promise<void>;
  dump(triageKey: string): Promise<void>;
  /** Reads what has not been read, and asks again for what failed. */
  examineMore(): Promise<void>;
}

/** Calls `redraw` whenever Spark's scripts redraw part of the page, at most once a frame. */
export function onRedraw(container: Element | null, signal: AbortSignal, redraw: () => void): void {
  if (!container) return;
  let frame = 0;
  const observer = new MutationObserver(() => {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(redraw);
  });
  observer.observe(container, { childList: true, subtree: true });
  signal.addEventListener('abort', () => observer.disconnect());
}
