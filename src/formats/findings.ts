// An application's findings for a ticket, a terminal or a pipeline. The JSON is a public format: add to it, never take away.

import * as z from 'zod/mini';
import type { Report } from '../analysis/report/judge.ts';
import { leadingTriage } from '../analysis/report/summary.ts';
import { PARTS } from '../analysis/time/parts.ts';
import type { QueryLine } from '../analysis/work/profile.ts';
import { mapValues, sum } from '../lib/stats.ts';
import { formatCount, plural } from '../lib/units.ts';
import { LANGUAGES } from '../model/finding.ts';
import { stageKey } from '../model/stage.ts';
import type { Cause, StageReport } from '../model/stage-report.ts';
import { ExportedComparison } from './comparison.ts';
import { Running, runningOf } from './running.ts';

const Range = z.object({ lowMs: z.number(), highMs: z.number() });

const Usage = z.object({
  coreHours: z.number(),
  gibHours: z.optional(z.number()),
  money: z.optional(z.number()),
  currency: z.optional(z.string()),
});

const Size = z.object({ cores: z.number(), predictedMs: z.number(), ...Range.shape, ...Usage.shape });

const StageFinding = z.object({
  id: z.string(),
  title: z.string(),
  severity: z.enum(['critical', 'warning', 'info']),
  stage: z.string(),
  stageName: z.string(),
  callSite: z.optional(z.string()),
  headline: z.string(),
  evidence: z.array(z.string()),
  symptoms: z.array(z.string()),
  stakeMs: z.number(),
  saving: z.object({ range: z.optional(Range), assumption: z.string() }),
  waste: z.optional(Usage),
  fixes: z.array(
    z.object({
      id: z.string(),
      title: z.string(),
      reasoning: z.array(z.string()),
      caveat: z.optional(z.string()),
      snippets: z.partialRecord(z.enum(LANGUAGES), z.string()),
      /** It changes nothing, but shows where to look. These come last. */
      diagnostic: z.optional(z.literal(true)),
    }),
  ),
});

const ExportedCause = z.extend(z.partial(StageFinding, { stage: true, stageName: true }), {
  query: z.optional(z.number()),
});

export const Findings = z.object({
  format: z.literal('stagelight-findings'),
  version: z.literal(1),
  application: z.object({
    id: z.optional(z.string()),
    attempt: z.optional(z.string()),
    name: z.string(),
    sparkVersion: z.optional(z.string()),
    startedAt: z.optional(z.number()),
    /** That of its code, as far as its call sites and settings tell. */
    language: z.optional(z.enum(LANGUAGES)),
  }),
  verdict: z.enum(['critical', 'warning', 'ok', 'unknown']),
  headline: z.string(),
  scope: z.string(),
  saving: z.optional(Range),
  problems: z.array(z.string()),
  /** True when all has finished and was read. A report of an earlier release lacks it. */
  complete: z.optional(z.boolean()),
  /** True when work failed for good, and the application did not go on from it. */
  failed: z.optional(z.boolean()),
  /** What executors held. Absent where they are unknown. */
  cost: z.optional(
    z.object({
      ...Usage.shape,
      usedCoreHours: z.optional(z.number()),
      usedGibHours: z.optional(z.number()),
      wasted: Usage,
      isLeast: z.optional(z.boolean()),
    }),
  ),
  /** The whole application on half, the same, 2, 4 and 8 times the cores. Empty where it cannot be told. */
  sizes: z.optional(z.array(Size)),
  /** The size to give it, or only why that cannot be told. */
  rightSize: z.optional(
    z.object({
      headline: z.string(),
      size: z.optional(Size),
      title: z.optional(z.string()),
      reasoning: z.optional(z.array(z.string())),
      conf: z.optional(z.record(z.string(), z.string())),
    }),
  ),
  /** Those that have a stage, stage by stage. */
  findings: z.array(StageFinding),
  /** Those of every subject, in rank order. A report of the first release has none. */
  causes: z.optional(z.array(ExportedCause)),
  /** The milliseconds of each part, which add up to the application's duration. Absent where the times could not be read. */
  time: z.optional(z.partialRecord(z.enum(PARTS), z.number())),
  /** The longest first. */
  steps: z.optional(z.array(z.object({ name: z.string(), ms: z.number(), stage: z.optional(z.string()) }))),
  /** What the task time went into, the largest first. They add up to it. */
  work: z.optional(z.array(z.object({ name: z.string(), taskMs: z.number(), stage: z.optional(z.string()) }))),
  /** The settings of every alarm's first fix. */
  conf: z.optional(z.record(z.string(), z.string())),
  /** What failed, then the longest. */
  queries: z.optional(
    z.array(
      z.object({
        id: z.number(),
        text: z.optional(z.string()),
        callSite: z.optional(z.string()),
        tables: z.optional(z.string()),
        error: z.optional(z.string()),
        durationMs: z.optional(z.number()),
        taskMs: z.number(),
      }),
    ),
  ),
  /** Only with `report --query`. The root comes first. */
  operators: z.optional(
    z.array(
      z.object({
        id: z.number(),
        name: z.string(),
        detail: z.optional(z.string()),
        stage: z.optional(z.string()),
        rowsIn: z.optional(z.number()),
        rows: z.optional(z.number()),
        bytes: z.optional(z.number()),
        spillBytes: z.optional(z.number()),
        /** Only where Spark measured this operator's own time. */
        ms: z.optional(z.number()),
      }),
    ),
  ),
  /** The triage of what is going on, the worst first. Absent where nothing is. */
  running: z.optional(z.array(Running)),
  /** Only with `report --baseline`. */
  comparison: z.optional(ExportedComparison),
});
export type Findings = z.infer<typeof Findings>;

const stillRunning = ({ stage: { id, status, tasks } }: StageReport): string =>
  status === 'running'
    ? ` Stage ${id} is still running, with ${formatCount(tasks.succeeded)} of ${plural(tasks.total, 'task')} done.`
    : '';

/** The panel's first line, and then the one on the finished work if something else has taken its place. */
const headlineOf = (report: Report): string =>
  [report.title && `${report.title}.`, report.headline, leadingTriage(report) && report.finished.headline]
    .filter(Boolean)
    .join(' ');

export type ExportedCause = z.infer<typeof ExportedCause>;

export const exportedCause = ({ stage, queryId, symptoms, stakeMs, ...cause }: Cause): ExportedCause => ({
  ...cause,
  stage: stage && stageKey(stage),
  stageName: stage && (stage.title ?? stage.callSite ?? stage.name),
  callSite: stage?.callSite ?? cause.callSite,
  query: queryId,
  fixes: [...cause.fixes, ...(cause.diagnostics ?? []).map((fix) => ({ ...fix, diagnostic: true as const }))],
  symptoms: symptoms.map(({ id }) => id),
  stakeMs: Math.round(stakeMs),
});

export function findingsOf(report: Report, query?: QueryLine): Findings {
  const [reports, { size }] = [[...report.alarms, ...report.quiet], report];
  const findings = reports.flatMap(({ stage, findings: own }) =>
    own.map((finding) => exportedCause({ ...finding, subject: 'stage', stage })),
  );
  // Parsing drops every field that the format does not name.
  return Findings.parse({
    ...report,
    format: 'stagelight-findings',
    version: 1,
    application: report.app,
    headline: headlineOf(report),
    problems: [...(report.stale ? [report.stale.reason] : []), ...report.problems],
    running: report.running.length ? report.running.map(runningOf) : undefined,
    scope: report.scope + reports.map(stillRunning).join(''),
    findings,
    causes: report.causes.map(exportedCause),
    operators:
      query &&
      (query.profile ?? []).flatMap(({ stages: [stage], operators }) =>
        operators.map(({ ms, ...operator }) => ({ ...operator, stage, ms: ms && Math.round(ms) })),
      ),
    sizes: size?.sizes,
    rightSize: size && {
      ...size.fix,
      headline: size.headline,
      size: size.chosen,
      conf: size.fix?.settings && mapValues(size.fix.settings, String),
    },
    time: report.timeline?.parts,
    steps: report.timeline?.steps,
  });
}

export const durationOf = ({ time }: Findings): number | undefined => time && sum(Object.values(time));

/** A report of the first release has only `findings`. */
export const causesIn = ({ findings, causes = findings }: Findings): ExportedCause[] => causes;
