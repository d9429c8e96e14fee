// The verdicts on a folder of logs, worst first. The JSON is a public format: add to it, never take away.

import { markdownText } from '../lib/markdown.ts';
import { maskPersonal } from '../lib/personal.ts';
import { printable, redact } from '../lib/redact.ts';
import { sum } from '../lib/stats.ts';
import { capitalise, formatDuration, formatRange, listOf } from '../lib/units.ts';
import { byVerdict, type Verdict } from '../model/finding.ts';
import type { Findings } from './findings.ts';

/** A log's findings, or why it has none. */
export type LogOutcome = { path: string } & ({ report: Findings; error?: never } | { error: string; report?: never });

const logVerdict = ({ report }: LogOutcome): Verdict => report?.verdict ?? 'unknown';
const stakeOf = ({ report }: LogOutcome): number => report?.causes?.[0]?.stakeMs ?? 0;
/** A file's name is as little to be trusted as Spark's text. */
const cleaned = (text: string): string => maskPersonal(redact(printable(text)));

function rowOf(outcome: LogOutcome): string[] {
  const { path, report, error = '' } = outcome;
  const lead = report?.causes?.find(({ severity }) => severity !== 'info');
  const cause = lead && `${lead.title}${lead.stage ? ` in stage ${lead.stage}` : ''}`;
  const doubt = report?.verdict === 'unknown' ? (report.problems[0] ?? report.headline) : error;
  return [
    capitalise(logVerdict(outcome)),
    report?.application.name ?? '',
    report?.time ? formatDuration(sum(Object.values(report.time))) : '',
    cause ? `${cause}${report?.problems.length ? ' (some evidence is missing)' : ''}` : doubt,
    report?.saving ? formatRange(report.saving) : '',
    path,
  ];
}

const indented = (value: unknown, by: string): string => JSON.stringify(value, null, 2).replaceAll('\n', `\n${by}`);

/** In pieces: the JSON of thousands of logs is longer than a string can be. */
export function* logTableText(outcomes: LogOutcome[], others: string[], extension: 'md' | 'json'): Iterable<string> {
  const ranked = outcomes
    .map((one) => ({ ...one, path: cleaned(one.path), ...(one.error && { error: cleaned(one.error) }) }) as LogOutcome)
    .map((one) => ({ verdict: logVerdict(one), ...one }))
    .sort((a, b) => byVerdict(a, b) || stakeOf(b) - stakeOf(a));
  const notLogs = others.map(cleaned);
  if (extension === 'json') {
    yield '{\n  "format": "stagelight-logs",\n  "version": 1,\n  "logs": [';
    for (const [at, one] of ranked.entries()) yield `${at ? ',' : ''}\n    ${indented(one, '    ')}`;
    yield `\n  ],\n  "notLogs": ${indented(notLogs, '  ')}\n}\n`;
    return;
  }
  const lines = [
    '| Verdict | Application | Took | First cause | Fixes would save | Log |',
    '|---|---|---|---|---|---|',
    ...ranked.map((one) => `| ${rowOf(one).map(markdownText).join(' | ')} |`),
    ...(others.length ? ['', `Not event logs: ${markdownText(listOf(notLogs, 10))}.`] : []),
  ];
  yield `${lines.join('\n')}\n`;
}
