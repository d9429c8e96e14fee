// Everything the panel draws, and everything it can ask for. The panel itself makes no request and stores nothing.

import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Run } from '../analysis/compare/run.ts';
import type { Report } from '../analysis/report/judge.ts';
import type { Summary } from '../analysis/report/summary.ts';
import { READING } from '../analysis/report/summary.ts';
import type { Scope } from '../model/evidence.ts';
import type { Finding, Language, Sizing } from '../model/finding.ts';
import type { SourceError } from '../model/source.ts';
import { stageKey } from '../model/stage.ts';
import type { Cause } from '../model/stage-report.ts';

/** Names the line of the panel in which a cause stands. */
export const causeAnchor = ({ id, stage, covers = [], queryId }: Cause): string =>
  stage ? stageKey(stage) : [id, queryId, covers[0]].join('-');

export type DrawTriages = (container: Element, host: Host, report: Report) => void;

export interface View {
  state: 'loading' | 'ready' | 'error';
  /** Why nothing could be judged. */
  error?: SourceError;
  report?: Report;
  /** The stage whose badge was clicked last. */
  picked?: string;
  /** Whether anything is still to be read, or a request to be tried again. */
  hasMore?: boolean;
  /** Changes when the limits or the rules do. */
  judgedBy?: string;
  /** Why the stored settings are not in force. */
  damage?: string;
  /** Draws what is going on. It is loaded only for a running application. */
  drawTriages?: DrawTriages;
}

/** The panel's first line. */
export const lineOf = ({ error, report }: View): Summary =>
  error ? { verdict: 'unknown', headline: error.message } : (report ?? READING);

export interface Choices {
  language: Language;
  folded: boolean;
  comparing: boolean;
}

export interface ExtensionTools {
  compareUrl: string;
  /** The stages that this page is about. */
  run(): Promise<Run>;
  /** Pins the whole application. */
  pin(): Promise<Run>;
  exportFindings(extension: 'md' | 'json'): Promise<void>;
  openOptions(): Promise<void>;
}

/** The panel offers only what its surroundings can do. */
export interface Capabilities {
  /** The address of Spark's own page. */
  urlOf?(to: Scope): string;
  helpUrl?: string;
  examine?(stageKey: string): Promise<void>;
  examineQuery?(id: number): void;
  examineMore?(): void;
  resize?(stageKey: string, sizing: Sizing): void;
  setDeadline?(ms: number | undefined): void;
  /** Takes the thread dumps that a triage asks for. */
  dump?(triageKey: string): Promise<void>;
  readWholeLog?(onProgress: (progress: string) => void, cancel: AbortSignal): Promise<void>;
  saveLayout?(layout: Omit<Choices, 'language'>): void;
  tools?: ExtensionTools;
}

export interface Host extends Capabilities, Choices {
  pictured: boolean;
  /** On the Executors page, the cost and the size come first. */
  sizeFirst?: boolean;
  /** A finding as text, for an assistant or a colleague. */
  handOver(finding: Finding, at: { stage?: string; query?: number }): string;
  choose(change: Partial<Choices>): void;
  /** Opens a line of the panel, by a stage's key or a `causeAnchor`. */
  reveal(anchor: string): void;
  /** The same for a stage that may have to be examined first. */
  openStage(stageKey: string): void;
}

export const HostContext = createContext<Host | undefined>(undefined);

export function useHost(): Host {
  const host = useContext(HostContext);
  if (!host) throw new Error('The panel was drawn without its host.');
  return host;
}
