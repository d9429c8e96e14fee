// The library's public types. The JSON that they describe only ever gains fields.

/** The path of an event log or of a folder, the address of a Spark UI or a History Server, or a log's bytes. */
export type Target = string | URL | Uint8Array | Blob;

export interface Options {
  signal?: AbortSignal;
  /** Sent to the target's own origin, to log in. */
  headers?: Record<string, string>;
  /** The path of a file that was exported from the options page. */
  settings?: string;
  price?: { coreHour?: number; gibHour?: number; currency?: string };
  /** Sizes the application to end in this time. */
  deadlineMs?: number;
  /** Adds `operators`: the profile of this query. */
  query?: number;
  /** Adds `comparison`. Each is a log, a folder of logs, an application's address, or a file of pinned runs. */
  baseline?: Target | Target[];
  /** The share by which a run may be slower and still be no regression. The default is 0.2. */
  tolerance?: number;
}

export type Verdict = 'critical' | 'warning' | 'ok' | 'unknown';
export type Language = 'pyspark' | 'scala' | 'sql' | 'conf';

export interface Range {
  lowMs: number;
  highMs: number;
}

export interface Usage {
  coreHours: number;
  gibHours?: number;
  /** Only with a price. */
  money?: number;
  currency?: string;
}

export interface Size extends Range, Usage {
  cores: number;
  predictedMs: number;
}

export interface Fix {
  id: string;
  title: string;
  reasoning: string[];
  caveat?: string;
  snippets: Partial<Record<Language, string>>;
  /** It changes nothing, but shows where to look. */
  diagnostic?: true;
}

export interface Cause {
  /** The rule's, such as "skew". */
  id: string;
  title: string;
  severity: 'critical' | 'warning' | 'info';
  /** As "3.0". */
  stage?: string;
  stageName?: string;
  query?: number;
  callSite?: string;
  headline: string;
  evidence: string[];
  symptoms: string[];
  stakeMs: number;
  saving: { range?: Range; assumption: string };
  waste?: Usage;
  fixes: Fix[];
}

export interface Comparison {
  baseline: { id?: string; name: string };
  outcome: 'faster' | 'slower' | 'same' | 'failed' | 'unknown';
  sentence: string;
  notes: string[];
  changes?: { kind: 'source' | 'join' | 'plan' | 'setting' | 'cluster' | 'machines'; sentence: string }[];
  beforeMs?: number;
  afterMs?: number;
  /** `found` is absent where it cannot be told. */
  regression: { found?: boolean; reasons: string[]; newAlarms: { id: string; stage?: string }[] };
  settings: { key: string; before: string; after: string }[];
}

/** The report on one run. */
export interface Findings {
  format: 'stagelight-findings';
  version: 1;
  application: {
    id?: string;
    attempt?: string;
    name: string;
    sparkVersion?: string;
    startedAt?: number;
    language?: Language;
  };
  verdict: Verdict;
  headline: string;
  scope: string;
  /** What was not read. */
  problems: string[];
  complete?: boolean;
  failed?: boolean;
  saving?: Range;
  /** In rank order. */
  causes?: Cause[];
  /** Those that have a stage, stage by stage. */
  findings: Cause[];
  conf?: Record<string, string>;
  time?: Partial<Record<'work' | 'few-tasks' | 'waiting' | 'driver' | 'unread' | 'unknown', number>>;
  work?: { name: string; taskMs: number; stage?: string }[];
  queries?: {
    id: number;
    text?: string;
    callSite?: string;
    tables?: string;
    error?: string;
    durationMs?: number;
    taskMs: number;
  }[];
  operators?: {
    id: number;
    name: string;
    detail?: string;
    stage?: string;
    rowsIn?: number;
    rows?: number;
    ms?: number;
  }[];
  running?: { triage: string; verdict: Verdict; title: string; headline: string; stage?: string }[];
  cost?: Usage & { usedCoreHours?: number; usedGibHours?: number; wasted: Usage };
  sizes?: Size[];
  rightSize?: { headline: string; size?: Size; conf?: Record<string, string> };
  comparison?: Comparison;
}

/** The report on a folder of logs, on earlier reports, or on a History Server. */
export interface ManyRuns {
  format: 'stagelight-logs';
  version: 1;
  /** The most wasteful first. */
  jobs: (Partial<Usage> & {
    name: string;
    runs: number;
    examined: number;
    failures: number;
    durationMs: number;
    wasted?: Usage;
    trend?: number;
    cause?: string;
    latest?: string;
  })[];
  /** The worst first. */
  logs: { verdict: Verdict; path: string; report?: Findings; error?: string }[];
  notLogs: string[];
}

/** The target cannot be read, or an option is wrong. The message says why. */
export class StagelightError extends Error {}

/** What `stagelight report --json` prints. For many runs, call it as `analyse<ManyRuns>(…)`. */
export function analyse<Result extends Findings | ManyRuns = Findings>(
  target: Target,
  options?: Options,
): Promise<Result>;

/** How a run did, beside one earlier run or the range of several. */
export function compare(
  target: Target,
  baseline: Target | Target[],
  options?: Omit<Options, 'baseline'>,
): Promise<Comparison>;
