// What an assistant is told: little at first, with the ids by which to go deeper.

import { findingsOf } from '../formats/findings.ts';
import { type JobLine, jobsHeadline } from '../formats/jobs.ts';
import { exportedJobs } from '../formats/log-table.ts';
import { unique } from '../lib/stats.ts';
import { clip } from '../lib/units.ts';
import type { Examined } from '../library/examine.ts';
import { linkPlan, ofKind, tableLabel, walk } from '../model/plan.ts';
import { stageKey } from '../model/stage.ts';
import { type Cause, stagesIn } from '../model/stage-report.ts';

export const MAX_SUMMARY_BYTES = 7000;
export const MAX_DETAIL_BYTES = 30_000;

/** Long texts and lists are cut further until the whole fits. A list says how much it lost. */
export function fitted(data: unknown, mostBytes: number): unknown {
  for (let [chars, items] = [mostBytes / 4, 200]; ; [chars, items] = [chars * 0.8, Math.ceil(items * 0.7) - 1]) {
    const text = JSON.stringify(data, (key, value) => {
      // Code that is cut would do something else, and a target would name nothing.
      if (typeof value === 'string')
        return key === 'code' || key === 'target' ? value : clip(value, Math.max(60, Math.round(chars)));
      if (typeof value === 'number') return Number.isInteger(value) ? value : Number(value.toPrecision(3));
      const most = Math.max(1, items);
      return Array.isArray(value) && value.length > most
        ? [...value.slice(0, most), `${value.length - most} more`]
        : value;
    });
    if (Buffer.byteLength(text) <= mostBytes || chars < 60) return JSON.parse(text);
  }
}

const TABLES_SHOWN = 4;

/** What to search the code for. */
export function cluesTo(cause: Cause, { collector, report }: Examined): object {
  const own = [...report.alarms, ...report.quiet].filter(({ stage }) => stagesIn(cause).includes(stageKey(stage)));
  const queryId = cause.queryId ?? own[0]?.queryId;
  const plan = collector.evidence.queries?.find(({ id }) => id === queryId)?.plan;
  const root = plan && linkPlan(plan);
  const all = root ? walk(root) : [];
  const blamed = all.filter(({ id }) => cause.nodeIds?.includes(id));
  const scans = ofKind(blamed.length ? unique(blamed.flatMap((node) => walk(node))) : all, 'scan');
  const tables = new Map(scans.flatMap(({ op }) => (tableLabel(op) ? [[tableLabel(op), op.columns] as const] : [])));
  return {
    query: queryId,
    callSite: cause.stage?.callSite ?? cause.callSite ?? report.queries.find(({ id }) => id === queryId)?.callSite,
    tables: [...tables]
      .slice(0, TABLES_SHOWN)
      .map(([name, columns]) => ({ name, columns: clip(columns.join(', '), 200) })),
    keys: unique(own.flatMap(({ traits }) => traits.shape.flatMap((item) => /^key (.*)/.exec(item)?.[1] ?? []))),
  };
}

const CAUSES_SHOWN = 6;
const OTHERS_SHOWN = 4;

export function summaryOf(examined: Examined): object {
  const { report } = examined;
  const {
    application,
    verdict,
    headline,
    complete,
    problems,
    time,
    cost,
    rightSize,
    work = [],
    queries = [],
    running,
  } = findingsOf(report);
  return {
    application,
    verdict,
    headline,
    complete,
    problems: problems.slice(0, OTHERS_SHOWN),
    running: running
      ?.slice(0, OTHERS_SHOWN)
      .map(({ triage, stage, headline: said }) => ({ triage, stage, headline: said })),
    causeCount: report.causes.length,
    causes: report.causes.slice(0, CAUSES_SHOWN).map((cause, at) => ({
      cause: at + 1,
      id: cause.id,
      severity: cause.severity,
      stage: cause.stage && stageKey(cause.stage),
      headline: cause.headline,
      saves: cause.saving.range,
      firstFix: cause.fixes[0]?.title,
      ...(cause.severity !== 'info' && cluesTo(cause, examined)),
    })),
    timeMs: time,
    work: work.slice(0, OTHERS_SHOWN),
    queries: queries.slice(0, OTHERS_SHOWN).map(({ text, error, ...query }) => ({
      ...query,
      text: text && clip(text, 160),
      error: error && clip(error, 160),
    })),
    cost,
    rightSize: rightSize && { headline: rightSize.headline, conf: rightSize.conf },
  };
}

export const jobsSummaryOf = (jobs: JobLine[], unread: string[]): object => ({
  headline: jobsHeadline(jobs),
  jobs: exportedJobs(jobs).map(({ latest, ...job }) => ({ ...job, target: latest })),
  unread,
});
