// `stagelight report` on many runs.

import { openSync, readSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Block } from '../formats/blocks.ts';
import { markdownOf } from '../formats/blocks.ts';
import { exitCodeOf } from '../formats/exit-code.ts';
import { JOB_TITLES, type JobLine, jobCells, jobsHeadline } from '../formats/jobs.ts';
import { exportedJobs, LOGS_FORMAT, type LogRow, logTableMarkdown, rowOf, worstFirst } from '../formats/log-table.ts';
import { formatCount, plural } from '../lib/units.ts';
import { jobsIn, type Many, notLogsIn, survey } from '../library/survey.ts';
import type { Policy } from '../model/limits.ts';
import { scratchDirectory } from '../node/programs.ts';
import { written } from './output.ts';
import { progressBar } from './progress.ts';
import type { ReportOptions } from './report-flags.ts';

const SHORT_JOBS = 5;
/** A narrower terminal goes without the lesser columns. */
const WIDE = 110;
const LESSER = ['Time', 'Trend', 'Failed'];

/** Keeps texts on disk, as the reports of thousands of logs would fill the memory. Each gives the function that reads it back. */
function spool(): (text: string) => () => string {
  const file = openSync(join(scratchDirectory('reports'), 'spool'), 'w+');
  let end = 0;
  return (text) => {
    const [position, length] = [end, Buffer.byteLength(text)];
    writeFileSync(file, text);
    end += length;
    return () => {
      const bytes = Buffer.alloc(length);
      readSync(file, bytes, { position });
      return bytes.toString();
    };
  };
}

const indented = (value: unknown, by: string): string => JSON.stringify(value, null, 2).replaceAll('\n', `\n${by}`);

type Row = LogRow & { json?(): string };

async function writeJson(jobs: JobLine[], rows: Row[], notLogs: string[]): Promise<void> {
  const { name, version } = LOGS_FORMAT;
  await written(
    `{\n  "format": "${name}",\n  "version": ${version},\n  "jobs": ${indented(exportedJobs(jobs), '  ')},\n  "logs": [`,
  );
  for (const [at, { json }] of rows.entries()) await written(`${at ? ',' : ''}\n    ${json?.()}`);
  await written(`\n  ],\n  "notLogs": ${indented(notLogs, '  ')}\n}\n`);
}

function hintFor(many: Many, jobs: JobLine[], rows: Row[]): string {
  const [unread, latest] = [rows.filter(({ run }) => !run).length, jobs[0]?.lines[0]?.place];
  return [
    unread && `${plural(unread, 'log')} could not be read; piped output says why.`,
    latest && `The first job’s latest run is ${latest}`,
    many.kind === 'server' &&
      '--examine 5 examines the latest run of the first five jobs, one at a time. Each makes the server replay a log.',
  ]
    .filter(Boolean)
    .join('\n');
}

/** Resolves to the exit code. */
export async function reportOnMany(many: Many, policy: Policy, options: ReportOptions): Promise<number> {
  const { json, short, html, failOn, examined } = options;
  const [progress, keep, rows] = [progressBar(), json ? spool() : undefined, [] as Row[]];
  await survey(many, {
    policy,
    examined,
    take: (entry) => rows.push({ ...rowOf(entry), json: keep?.(indented(entry, '    ')) }),
    onProgress: (done, total) => progress.show(done / total, `${formatCount(done)} of ${plural(total, 'run')}`),
  }).finally(progress.clear);
  const [jobs, notLogs] = [jobsIn(many, rows.sort(worstFirst), policy), notLogsIn(many)];
  const hint = hintFor(many, jobs, rows);
  const markdown = (): string =>
    logTableMarkdown(jobs, rows, notLogs) + (many.kind === 'server' ? `\n${markdownOf(hint.split('\n'))}\n` : '');
  const isNarrow = process.stdout.isTTY && !short && process.stdout.columns < WIDE;
  const fitted = (cells: string[]): string[] =>
    cells.filter((_, at) => !isNarrow || !LESSER.includes(JOB_TITLES[at] ?? ''));
  const table = (some: JobLine[]): Block[] => [
    jobsHeadline(jobs),
    { titles: fitted(JOB_TITLES), rows: some.map(jobCells).map(fitted) },
  ];
  if (html !== undefined) await (await import('./save-html.ts')).saveHtml(html, { jobs }, markdown());
  if (json) await writeJson(jobs, rows, notLogs);
  else if (short) await written(`${markdownOf(table(jobs.slice(0, SHORT_JOBS)))}\n`);
  else if (process.stdout.isTTY)
    await written(
      (await import('./terminal.ts')).Terminal.of(process.stdout).page([...table(jobs), ...hint.split('\n')]),
    );
  else await written(markdown());
  if (rows.length && rows.every(({ run }) => !run)) return 2;
  if (!failOn || failOn === 'regression') return 0;
  const codes = rows.map((row) => exitCodeOf(row, failOn));
  return codes.includes(1) ? 1 : codes.includes(3) || jobs.some((job) => job.examined < job.runs) ? 3 : 0;
}
