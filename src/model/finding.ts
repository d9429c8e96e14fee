import type { Span } from '../lib/spans.ts';
import { formatRange } from '../lib/units.ts';
import { type Usage, wasteSentence } from './cost.ts';

export const LANGUAGES = ['pyspark', 'scala', 'sql', 'conf'] as const;
export type Language = (typeof LANGUAGES)[number];
export type Snippets = Partial<Record<Language, string>>;

/** The form of a fix that is nearest to the one that is wanted. */
export const nearestLanguage = (snippets: Snippets, wanted: Language): Language | undefined =>
  [wanted, ...LANGUAGES].find((one) => snippets[one] !== undefined);

export type Assignments = Record<string, string | number | boolean>;

export interface Fix {
  /** Names the kind of fix; `npm run prove` and the docs use it. */
  id: string;
  title: string;
  /** Why it works, and the arithmetic behind its numbers. */
  reasoning: string[];
  /** Empty for advice that cannot be written as code. */
  snippets: Snippets;
  /** The settings that those make, which are checked against the ones in force. */
  settings?: Assignments;
  caveat?: string;
  /** The inputs of a computed count, which the user may edit. */
  sizing?: Sizing;
}

export type Severity = 'critical' | 'warning' | 'info';
export type Verdict = 'critical' | 'warning' | 'ok' | 'unknown';

export interface Range {
  lowMs: number;
  highMs: number;
}

/** The time that the fix would save. With no range, `assumption` says why no honest estimate exists. */
export interface Saving {
  range?: Range;
  /** True when the same work is only spread more evenly, which saves nothing while other stages fill the cores. */
  spreads?: boolean;
  assumption: string;
}

export const savingSentence = ({ saving: { range, assumption }, waste }: Pick<Finding, 'saving' | 'waste'>): string =>
  [
    range ? `The fix would save ${formatRange(range)}, ${assumption}.` : `No estimate of the time saved. ${assumption}`,
    ...(waste ? [wasteSentence(waste)] : []),
  ].join(' ');

/** Spark's own pages never spell it out. */
export const glossOf = ({ evidence, fixes }: { evidence: string[]; fixes: Pick<Fix, 'title'>[] }): string[] =>
  [...evidence, ...fixes.map(({ title }) => title)].some((text) => /\bAQE\b/.test(text))
    ? ['AQE is adaptive query execution: Spark plans a query again as it runs, from the sizes of its shuffles.']
    : [];

export const middleOf = ({ lowMs, highMs }: Range): number => (lowMs + highMs) / 2;

/** What a rule says when it fires. */
export interface Diagnosis {
  severity: Severity;
  /** One sentence, with the numbers. */
  headline: string;
  /** Wall-clock time that the cause is held to cost on any cluster, which sets the severity. */
  stakeMs: number;
  saving: Saving;
  /** Set where the fix changes the cluster, and not the work: the shares of the run's cores and memory that it frees. */
  frees?: { cores: number; memory: number };
  evidence: string[];
  /** The first is the one to try first. */
  fixes: Fix[];
  /** Snippets that look closer and change nothing. */
  diagnostics?: Fix[];
  /** The plan operators at fault. */
  nodeIds?: number[];
  /** Set when its severity is not a matter of this run's time, but of failures, money, later readers or doubt. */
  isFirm?: boolean;
  /** Set when the fix buys time with more machines, which is a note until the other alarms in its stages are mended. */
  isLastResort?: boolean;
  /** Set when it could fail the job, which is a warning in any stage that matters. */
  isRisk?: boolean;
  /** What it is about, where findings in different stages can have one cause: a table, a function, an error. */
  about?: string | string[];
  /** Set when work failed, which ranks above any cost. */
  failed?: boolean;
  /** Set when work piles up, which ranks above the costs that make it so. */
  overdue?: boolean;
  /** The stages, as "3.0", in which its time went, apart from the one that a stage's finding is about. */
  covers?: string[];
  /** When it took time outside any stage. */
  during?: Span[];
  /** The query that a finding about the application lies in, where there is just one. */
  queryId?: number;
}

export interface Finding extends Diagnosis {
  id: string;
  title: string;
  /** Other findings that this one explains. */
  symptoms: Finding[];
  /** What the cluster held meanwhile. */
  waste?: Usage;
}

/** What a rule is about. */
export type Subject = 'application' | 'query' | 'stage';

export interface Check {
  kind: 'passed' | 'not-applicable' | 'cannot-tell';
  reason: string;
  /** Set when the rest of the stage can still be called healthy without this answer. */
  minor?: boolean;
  /** Set when an optimisation did its job, which is worth saying aloud. */
  worked?: boolean;
  /** Set when the cause is there, but costs too little for a finding. */
  stakeMs?: number;
  /** Set when the user turned the rule off. */
  off?: boolean;
}

export type Outcome = Check | ({ kind: 'finding' } & Diagnosis);

const RANK: Record<Severity, number> = { critical: 0, warning: 1, info: 2 };

export const isAlarm = ({ severity }: Pick<Diagnosis, 'severity'>): boolean => severity !== 'info';
export const worse = (a: Severity, b: Severity): Severity => (RANK[a] <= RANK[b] ? a : b);

const worthMs = ({ saving: { range }, stakeMs }: Diagnosis): number => (range ? middleOf(range) : stakeMs);

const urgencyOf = ({ failed, overdue }: Diagnosis): number => (failed ? 2 : overdue ? 1 : 0);

/** The most severe first, then what failed or is overdue, then by the time that a fix would save. */
export const byRank = (a: Diagnosis, b: Diagnosis): number =>
  RANK[a.severity] - RANK[b.severity] || urgencyOf(b) - urgencyOf(a) || worthMs(b) - worthMs(a);

const VERDICTS: Verdict[] = ['critical', 'warning', 'unknown', 'ok'];

/** The worst first. "Cannot tell" is worse than healthy, so that nothing unexamined hides behind a green. */
export const byVerdict = (a: { verdict: Verdict }, b: { verdict: Verdict }): number =>
  VERDICTS.indexOf(a.verdict) - VERDICTS.indexOf(b.verdict);

export const isAlarming = (verdict: Verdict | undefined): boolean => verdict === 'warning' || verdict === 'critical';

/** The size and cores that a fix is computed for, when the user plans for others than this run's. */
export interface Sizing {
  bytes?: number;
  cores?: number;
}
