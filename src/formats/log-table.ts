// The report on many runs: their jobs, and each log's verdict, worst first. The JSON is a public format: add to it, never take away.

import * as z from 'zod/mini';
import { markdownTable, markdownText } from '../lib/markdown.ts';
import { maskPersonal } from '../lib/personal.ts';
import { printable, redact } from '../lib/redact.ts';
import { capitalise, formatDuration, formatRange, listOf } from '../lib/units.ts';
import { byVerdict, isAlarm, type Verdict } from '../model/finding.ts';
import { type Format, unwrap } from './file.ts';
import { causesIn, durationOf, Findings } from './findings.ts';
import { paragraphs } from './findings-text.ts';
import { JOB_TITLES, type JobLine, jobCells, jobsHeadline, type RunLine, runLineOf } from './jobs.ts';

const LogEntry = z.object({
  verdict: Findings.shape.verdict,
  path: z.string(),
  /** The size of its files, by which a later report knows that it has not grown. */
  bytes: z.optional(z.number()),
  report: z.optional(Findings),
  /** Why it has no report. */
  error: z.optional(z.string()),
});
export type LogEntry = z.infer<typeof LogEntry>;

export const LOGS_FORMAT: Format<{ logs: LogEntry[] }> = {
  name: 'stagelight-logs',
  version: 1,
  what: 'a report of Stagelight’s',
  schema: z.object({ logs: z.array(LogEntry) }),
};

const FINDINGS_FORMAT: Format<Findings> = {
  name: 'stagelight-findings',
  version: 1,
  what: LOGS_FORMAT.what,
  schema: Findings,
};

/** A file's name is as little to be trusted as Spark's text. */
export const cleanedPath = (text: string): string => maskPersonal(redact(printable(text)));

export const entryOf = ({ path, bytes, report, error }: Omit<LogEntry, 'verdict'>): LogEntry => ({
  verdict: report?.verdict ?? 'unknown',
  path: cleanedPath(path),
  bytes,
  report,
  error: error && cleanedPath(error),
});

/** The runs in the JSON of an earlier report, of one log or of many. */
export function entriesIn(path: string, json: unknown): LogEntry[] {
  const isOfOne = z.object({ format: z.literal(FINDINGS_FORMAT.name) }).safeParse(json).success;
  return isOfOne
    ? [entryOf({ path, report: unwrap(FINDINGS_FORMAT, json) })]
    : unwrap(LOGS_FORMAT, json).logs.map(entryOf);
}

/** The little that is kept in memory of each log. */
export interface LogRow {
  verdict: Verdict;
  complete?: boolean;
  stakeMs: number;
  cells: string[];
  run?: RunLine;
}

export function rowOf({ verdict, path, report, error = '' }: LogEntry): LogRow {
  const [causes, tookMs] = [report ? causesIn(report) : [], report && durationOf(report)];
  const lead = causes.find(isAlarm);
  const cause = lead && `${lead.title}${lead.stage ? ` in stage ${lead.stage}` : ''}`;
  const doubt = report?.verdict === 'unknown' ? (report.problems[0] ?? report.headline) : error;
  return {
    verdict,
    complete: report?.complete,
    stakeMs: causes[0]?.stakeMs ?? 0,
    run: report && runLineOf(path, report),
    cells: [
      capitalise(verdict),
      report?.application.name ?? '',
      tookMs ? formatDuration(tookMs) : '',
      cause ? `${cause}${report?.problems.length ? ' (some evidence is missing)' : ''}` : doubt,
      report?.saving ? formatRange(report.saving) : '',
      path,
    ].map(printable),
  };
}

export const worstFirst = (a: LogRow, b: LogRow): number =>
  byVerdict(a, b) || b.stakeMs - a.stakeMs || String(a.cells.at(-1)).localeCompare(String(b.cells.at(-1)));

export const exportedJobs = (jobs: JobLine[]): (Omit<JobLine, 'lines'> & { latest?: string })[] =>
  jobs.map(({ lines, ...job }) => ({ ...job, latest: lines[0]?.place }));

export const LOG_TITLES = ['Verdict', 'Application', 'Took', 'First cause', 'Fixes would save', 'Log'];

export const logTableMarkdown = (jobs: JobLine[], rows: LogRow[], notLogs: string[]): string =>
  paragraphs([
    markdownText(jobsHeadline(jobs)),
    jobs.length && markdownTable(JOB_TITLES, jobs.map(jobCells)),
    rows.length &&
      markdownTable(
        LOG_TITLES,
        rows.map(({ cells }) => cells),
      ),
    notLogs.length && `Not event logs: ${markdownText(listOf(notLogs, 10))}.`,
  ]);
