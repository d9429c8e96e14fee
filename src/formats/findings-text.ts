import type { Report } from '../analysis/report/judge.ts';
import { PART_NAMES, PARTS } from '../analysis/time/parts.ts';
import { markdownCode, markdownText } from '../lib/markdown.ts';
import { sum } from '../lib/stats.ts';
import { capitalise, formatDuration, formatPercent, formatRange } from '../lib/units.ts';
import { isAlarm, LANGUAGES, savingSentence } from '../model/finding.ts';
import type { Compared } from './comparison.ts';
import { exportedComparison } from './comparison.ts';
import { comparisonMarkdown } from './comparison-text.ts';
import { fileText } from './file.ts';
import type { Findings } from './findings.ts';
import { findingsOf } from './findings.ts';
import { titledList } from './incident.ts';
import type { Running } from './running.ts';

const FENCES = { pyspark: 'python', scala: 'scala', sql: 'sql', conf: 'sh' };

function placeOf({ stage, stageName = '', query }: NonNullable<Findings['causes']>[number]): string {
  if (stage) return ` in stage ${stage} (${markdownText(stageName)})`;
  return query === undefined ? '' : ` in query ${query}`;
}

function timeSection(time: NonNullable<Findings['time']>, steps: NonNullable<Findings['steps']>): string[] {
  const totalMs = sum(Object.values(time));
  const table = (title: string, rows: [string, number | undefined][]): string =>
    [
      `| ${title} | Time | Share |`,
      '|---|---|---|',
      ...rows.flatMap(([name, ms]) =>
        ms ? `| ${markdownText(name)} | ${formatDuration(ms)} | ${formatPercent(ms / totalMs)} |` : [],
      ),
    ].join('\n');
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
  }: Findings,
  comparison?: string,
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
    comparison,
    ...running.flatMap(runningSection),
    ...timeSection(time, steps),
    ...sections,
    ...(notes.length
      ? ['## Notes', 'These cost little. The JSON and the panel have their fixes in full.', notes.join('\n')]
      : []),
  ];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}

export const exportText = (report: Report, extension: 'md' | 'json', compared?: Compared): string =>
  extension === 'md'
    ? findingsMarkdown(findingsOf(report), compared && comparisonMarkdown(compared).trimEnd())
    : fileText({ ...findingsOf(report), comparison: compared && exportedComparison(compared) });
