import { atLaunch } from '../analysis/fixes/code/snippets.ts';
import type { Report } from '../analysis/report/judge.ts';
import { PART_NAMES, PARTS } from '../analysis/time/parts.ts';
import type { QueryLine } from '../analysis/work/profile.ts';
import { markdownCode, markdownText } from '../lib/markdown.ts';
import { sum, sumBy } from '../lib/stats.ts';
import { capitalise, clip, formatDuration, formatPercent, formatRange } from '../lib/units.ts';
import { isAlarm, LANGUAGES, savingSentence } from '../model/finding.ts';
import type { Compared } from './comparison.ts';
import { exportedComparison } from './comparison.ts';
import { comparisonMarkdown } from './comparison-text.ts';
import { fileText } from './file.ts';
import type { Findings } from './findings.ts';
import { findingsOf } from './findings.ts';
import { titledList } from './incident.ts';
import { queryMarkdown } from './profile-text.ts';
import type { Running } from './running.ts';

const FENCES = { pyspark: 'python', scala: 'scala', sql: 'sql', conf: 'sh' };

function placeOf({ stage, stageName = '', query }: NonNullable<Findings['causes']>[number]): string {
  if (stage) return ` in stage ${stage} (${markdownText(stageName)})`;
  return query === undefined ? '' : ` in query ${query}`;
}

function timeSection(time: NonNullable<Findings['time']>, steps: NonNullable<Findings['steps']>): string[] {
  const totalMs = sum(Object.values(time));
  const table = (title: string, rows: [string, number | undefined][]): string =>
    tableOf(
      [title, 'Time', 'Share'],
      rows.flatMap(([name, ms]) => (ms ? [[name, formatDuration(ms), formatPercent(ms / totalMs)]] : [])),
    );
  if (!totalMs) return [];
  return [
    '## Where the time went',
    table(
      'Part',
      PARTS.map((part) => [PART_NAMES[part], time[part]]),
    ),
    table(
      'Longest steps',
      steps.map(({ name, ms }) => [name, ms]),
    ),
  ];
}

const WORK_SHOWN = 6;
const QUERIES_SHOWN = 10;

const tableOf = (titles: string[], rows: string[][]): string =>
  [
    `| ${titles.join(' | ')} |`,
    `${'|---'.repeat(titles.length)}|`,
    ...rows.map((cells) => `| ${cells.map(markdownText).join(' | ')} |`),
  ].join('\n');

function workSection(work: NonNullable<Findings['work']>): string[] {
  const allMs = sumBy(work, ({ taskMs }) => taskMs);
  const rows = work
    .slice(0, WORK_SHOWN)
    .map(({ name, taskMs }) => [name, formatDuration(taskMs), formatPercent(taskMs / allMs)]);
  return allMs ? ['## What the work was', tableOf(['Step', 'Task time', 'Share'], rows)] : [];
}

function querySection(queries: NonNullable<Findings['queries']>): string[] {
  const rows = queries
    .slice(0, QUERIES_SHOWN)
    .map(({ id, text, tables, callSite = '', durationMs, error }) => [
      String(id),
      clip(text ?? (tables ? `Reads ${tables}` : ''), 100),
      callSite,
      durationMs === undefined ? '' : formatDuration(durationMs),
      error === undefined ? '' : clip(error || 'Failed', 200),
    ]);
  return rows.length
    ? [
        '## Queries',
        'What failed, then the longest. `--query ID` prints the profile of one.',
        tableOf(['Query', 'Text', 'Call site', 'Took', 'Error'], rows),
      ]
    : [];
}

function planSection(alarms: NonNullable<Findings['causes']>, conf: Record<string, string>): string[] {
  const steps = alarms.map((cause, at) => {
    const {
      title,
      fixes: [fix],
      saving: { range },
    } = cause;
    return `${at + 1}. **${title}**${placeOf(cause)}${fix ? `: ${markdownText(fix.title)}` : ''}.${range ? ` Saves ${formatRange(range)}.` : ''}`;
  });
  const settings = Object.keys(conf).length
    ? ['The settings of all these steps:', markdownCode(atLaunch(conf).snippets.conf ?? '', 'sh')]
    : [];
  return steps.length > 1 ? ['## Plan', steps.join('\n'), ...settings] : [];
}

const runningSection = ({ title, headline, progress, evidence, now }: Running): string[] => [
  `## Running now: ${markdownText(title)}`,
  markdownText(headline),
  ...titledList('Evidence', [...(progress ? [`${progress}.`] : []), ...evidence]),
  ...titledList('Now', now),
];

export function findingsMarkdown(
  {
    application,
    verdict,
    headline,
    scope,
    saving,
    problems,
    findings,
    causes = findings,
    time = {},
    steps = [],
    running = [],
    work = [],
    conf = {},
    queries = [],
  }: Findings,
  more: string[] = [],
): string {
  const text = markdownText;
  const notes = causes
    .filter((cause) => !isAlarm(cause))
    .map(
      (note) =>
        `- **${note.title}**${placeOf(note)}. ${text(note.headline)}${note.fixes[0] ? ` Fix: ${text(note.fixes[0].title)}.` : ''}`,
    );
  const sections = causes
    .filter(isAlarm)
    .flatMap((finding) => [
      `## ${capitalise(finding.severity)}: ${finding.title}${placeOf(finding)}`,
      text(finding.headline),
      [...finding.evidence, savingSentence(finding.saving)].map((line) => `- ${text(line)}`).join('\n'),
      ...finding.fixes.flatMap(({ title, reasoning, snippets, caveat, diagnostic }, at) => [
        `### ${diagnostic ? 'Check' : at ? 'Also' : 'Fix'}: ${text(title)}`,
        text(reasoning.join(' ')),
        ...LANGUAGES.map((language) => snippets[language] && markdownCode(snippets[language], FENCES[language])),
        text(caveat ?? ''),
      ]),
    ]);
  const parts = [
    `# ${text(application.name)}${application.id ? ` (${text(application.id)})` : ''}`,
    `**${capitalise(verdict)}.** ${text(headline)} ${text(scope)}`,
    saving && `The fixes would save ${formatRange(saving)} in all.`,
    problems.length && `Some evidence is missing. ${text(problems.join(' '))}`,
    ...more,
    ...running.flatMap(runningSection),
    ...planSection(causes.filter(isAlarm), conf),
    ...sections,
    ...workSection(work),
    ...timeSection(time, steps),
    ...querySection(queries),
    ...(notes.length
      ? ['## Notes', 'These cost little. The JSON and the panel have their fixes in full.', notes.join('\n')]
      : []),
  ];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}

/** `query` is the one whose profile is wanted. */
export function exportText(
  report: Report,
  extension: 'md' | 'json',
  { compared, query }: { compared?: Compared; query?: QueryLine } = {},
): string {
  const findings = findingsOf(report, query);
  if (extension === 'json') return fileText({ ...findings, comparison: compared && exportedComparison(compared) });
  const comparison = compared ? comparisonMarkdown(compared).trimEnd() : '';
  if (!query) return findingsMarkdown(findings, [comparison]);
  // The rest of the application would bury the profile.
  const causes = findings.causes?.filter((cause) => cause.query === query.id || isAlarm(cause));
  return findingsMarkdown({ ...findings, causes, work: [], time: {}, queries: [] }, [
    comparison,
    queryMarkdown(query, report.causes),
  ]);
}
