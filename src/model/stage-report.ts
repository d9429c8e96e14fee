// The parts of a report: what the rules say of one stage, of a query and of the application.

import type { Check, Finding, Subject, Verdict } from './finding.ts';
import type { Gap } from './gap.ts';
import type { Limits, SizeBand } from './limits.ts';
import type { Prediction } from './size.ts';
import type { Metric, Origin, Stage } from './stage.ts';
import { stageKey } from './stage.ts';

export interface RuleCheck extends Check {
  id: string;
  title: string;
}

export interface Conclusion {
  verdict: Verdict;
  /** A few words, for a badge. */
  label: string;
  headline: string;
  /** Where to look next, or what else took time. */
  leads: string[];
  /** True where the rules about the application decide, as for a stage that was cancelled while it went on. */
  needless?: boolean;
}

export interface SpreadRow {
  label: string;
  median: string;
  max: string;
  ratio: string;
  hot: boolean;
}

export interface ChartRow {
  label: string;
  top: string;
  /** Heights run from 0 to 1. */
  bars: { height: number; hot: boolean; title: string }[];
}

/** The figures that every stage shows, healthy or not. */
export interface SummaryMetrics {
  size?: { bytes: number; band: SizeBand };
  limits: Limits;
  tasksPerCore: string;
  origin: string;
  spread: SpreadRow[];
  chart: ChartRow[];
  /** Set when the chart is drawn from quantiles. */
  chartNote?: string;
  /** For each metric with outliers, its median, its largest value, and the value from which a task is one. The verdict's own comes first. */
  outliers: Partial<Record<Metric, { median: number; max: number; from: number }>>;
}

export interface WhatIf {
  /** The cores that the stage had. */
  cores: number;
  points: Prediction[];
  /** What its tasks waited for, where they mostly waited. */
  waitsOn?: 'database' | 'something';
  /** The most tasks that more cores would give it. */
  mostTasks?: number;
  /** What no cluster beats. */
  floorMs: number;
  sentence: string;
  note?: string;
}

export interface StageTraits {
  /** Operators, tables and keys, in no order. */
  shape: string[];
  origin: Origin;
  averageBytes?: number;
  /** Max over median. */
  timeSkew?: number;
  dataSkew?: number;
}

export interface StageName {
  /** Unset when only its call site is known. */
  title?: string;
  /** What it does, where a description stands as its title. */
  step?: string;
  callSite?: string;
}

export type StageHeader = StageName &
  Pick<
    Stage,
    'id' | 'attempt' | 'status' | 'name' | 'description' | 'tasks' | 'wallMs' | 'firstLaunchAt' | 'completedAt'
  >;

export interface StageReport extends Conclusion {
  stage: StageHeader;
  queryId?: number;
  /** In rank order, each with its symptoms folded under it. */
  findings: Finding[];
  checks: RuleCheck[];
  gaps: Gap[];
  metrics?: SummaryMetrics;
  whatIf?: WhatIf;
  traits: StageTraits;
}

/** What the rules say of a query, or of the application. */
export interface WiderReport {
  subject: Exclude<Subject, 'stage'>;
  queryId?: number;
  findings: Finding[];
  checks: RuleCheck[];
}

/** A finding, and what it is about. */
export interface Cause extends Finding {
  subject: Subject;
  stage?: StageHeader;
  callSite?: string;
}

export type StageCause = Cause & Required<Pick<Cause, 'stage'>>;

/** The stages in which a cause took its time. */
export const stagesIn = ({ stage, covers = [] }: Cause): string[] => [...(stage ? [stageKey(stage)] : []), ...covers];

/** The same with those of its symptoms. */
export const touchedBy = (cause: Cause): string[] => [
  ...stagesIn(cause),
  ...(cause.symptoms as Cause[]).flatMap(touchedBy),
];
