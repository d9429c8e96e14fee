// `stagelight report`: the panel's findings, from the same code, with no browser.

import { setTimeout as sleep } from 'node:timers/promises';
import { runOf } from '../analysis/compare/summarise.ts';
import type { Report } from '../analysis/report/judge.ts';
import { judge } from '../analysis/report/judge.ts';
import { exitCodeOf } from '../formats/exit-code.ts';
import { exportText } from '../formats/findings-text.ts';
import type { Policy } from '../model/limits.ts';
import type { Source } from '../model/source.ts';
import { UserError } from '../node/errors.ts';
import { type Collector, collect } from '../workflows/collect.ts';
import { triageNow } from '../workflows/watch-pageless.ts';
import { type Baseline, type BaselineOptions, openBaseline, regressionCode } from './baseline.ts';
import { written } from './output.ts';
import { checkReplaceable, isSameFile } from './own-files.ts';
import { policyFrom } from './policy.ts';
import { reportOnMany } from './report-logs.ts';
import { pathIn } from './target.ts';

const REST_MS = 1000;

export interface ReportOptions extends BaselineOptions {
  json: boolean;
  failOn?: 'warning' | 'critical' | 'regression';
  headers?: string[];
  /** A file exported from the options page. */
  settings?: string;
  /** Where to write the panel as a page. */
  html?: string;
  /** The query to profile. */
  query?: number;
}

function waitForHeartbeats(ms: number): Promise<void> {
  if (process.stderr.isTTY) console.error('Waiting for heartbeats, to tell a stuck task from a busy one…');
  return sleep(ms);
}

/** `longest` also reads the short stages, which a pin compares and a page charts. */
async function examine(
  source: Source,
  policy: Policy,
  longest = false,
  queryId?: number,
): Promise<{ collector: Collector; report: Report }> {
  const collector = await collect(source, { kind: 'application' }, () => sleep(REST_MS));
  if (longest) await collector.examineLongest();
  if (queryId !== undefined) await collector.examineQuery(queryId);
  const running = await triageNow(
    { source, limits: policy.limits, clock: Date.now },
    collector.evidence,
    waitForHeartbeats,
  );
  return { collector, report: judge(collector.evidence, policy, { running }) };
}

const codeFor = (report: Report, { failOn }: ReportOptions): number =>
  failOn && failOn !== 'regression' ? exitCodeOf(report, failOn) : 0;

async function reportOnOne(
  source: Source,
  policy: Policy,
  options: ReportOptions,
  baseline?: Baseline,
): Promise<number> {
  const { json, failOn, html } = options;
  const { collector, report } = await examine(source, policy, Boolean(baseline ?? html), options.query);
  if (html !== undefined) await (await import('./save-html.ts')).saveHtml(html, report);
  const run = baseline && runOf(collector.evidence, policy);
  const compared = run && baseline.compare(run, report.verdict !== 'unknown' && report.complete);
  await written(
    exportText(report, json ? 'json' : 'md', {
      compared,
      query: report.queries.find(({ id }) => id === options.query),
    }),
  );
  const code = compared && failOn === 'regression' ? regressionCode(compared) : codeFor(report, options);
  return run ? baseline.pin(run, { code, compared, partlyRead: collector.hasFailures }) : code;
}

/** `target` is an address, or the path of event logs. Resolves to the exit code. */
export async function report(target: string, options: ReportOptions): Promise<number> {
  const { json, failOn, html, pin, settings, headers } = options;
  const policy = await policyFrom(settings);
  const baseline = await openBaseline(options);
  if (html !== undefined) await checkReplaceable(html, (await import('./save-html.ts')).HTML_FILE);
  if (html && pin && (await isSameFile(html, pin))) throw new UserError('--html and --pin name the same file.');
  const path = pathIn(target);
  if (path !== undefined && headers) throw new UserError('--header goes with an address, not with a file.');
  const opened = path === undefined ? undefined : await (await import('./read-logs.ts')).openLogs(path);
  if (opened && opened.logs.length > 1) {
    if (html !== undefined || baseline || options.query !== undefined)
      throw new UserError(
        `--query, --html, --pin and --baseline take one log, and ${path} holds ${opened.logs.length}.`,
      );
    const reportOn = async (source: Source): Promise<Report> => (await examine(source, policy)).report;
    return reportOnMany(opened, reportOn, {
      json,
      codeOf: (report) => (report ? codeFor(report, options) : failOn ? 3 : 0),
    });
  }
  const source =
    (await opened?.logs[0]?.read()) ?? (await (await import('./connect.ts')).connect(target, headers)).source;
  return reportOnOne(source, policy, options, baseline);
}
