import { atLaunch } from '../analysis/fixes/code/snippets.ts';
import type { Report } from '../analysis/report/judge.ts';
import { PART_NAMES, PARTS } from '../analysis/time/parts.ts';
import type { QueryLine } from '../analysis/work/profile.ts';
import { markdownCode, markdownTable, markdownText } from '../lib/markdown.ts';
import { sum, sumBy } from '../lib/stats.ts';
import { capitalise, clip, formatCount, formatDuration, formatPercent, formatRange, plural } from '../lib/units.ts';
import { costSentence, formatUsage } from '../model/cost.ts';
import type { Language } from '../model/finding.ts';
import { isAlarm } from '../model/finding.ts';
import { markdownOf } from './blocks.ts';
import type { Compared } from './comparison.ts';
import { exportedComparison, regressionSentence } from './comparison.ts';
import { comparisonMarkdown } from './comparison-text.ts';
import { causeBlocks, placeOf } from './detail-text.ts';
import { fileText } from './file.ts';
import type { Findings } from './findings.ts';
import { causesIn, durationOf, findingsOf } from './findings.ts';
import { titledList } from './incident.ts';
import { queryBlocks } from './profile-text.ts';
import type { Running } from './running.ts';

const spaced = (place: string): string => place && ` ${markdownText(place.trim())}`;

function timeSection(time: NonNullable<Findings['time']>, steps: NonNullable<Findings['steps']>): string[] {
  const totalMs = sum(Object.values(time));
  const table = (title: string, rows: [string, number | undefined][]): string =>
    markdownTable(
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

function workSection(work: NonNullable<Findings['work']>): string[] {
  const allMs = sumBy(work, ({ taskMs }) => taskMs);
  const rows = work
    .slice(0, WORK_SHOWN)
    .map(({ name, taskMs }) => [name, formatDuration(taskMs), formatPercent(taskMs / allMs)]);
  return allMs ? ['## What the work was', markdownTable(['Step', 'Task time', 'Share'], rows)] : [];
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
        markdownTable(['Query', 'Text', 'Call site', 'Took', 'Error'], rows),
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
    return `${at + 1}. **${title}**${spaced(placeOf(cause))}${fix ? `: ${markdownText(fix.title)}` : ''}.${range ? ` Saves ${formatRange(range)}.` : ''}`;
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

function sizeSection({ cost, sizes = [], rightSize }: Findings): string[] {
  const { headline = '', title, reasoning = [], conf } = rightSize ?? {};
  const rows = sizes.map((size) => [
    formatCount(size.cores),
    formatDuration(size.predictedMs),
    size.lowMs === size.highMs ? 'This run' : formatRange(size),
    formatUsage(size),
  ]);
  return cost
    ? [
        '## Cost and size',
        markdownText(`${costSentence(cost)} ${headline}`.trim()),
        rows.length ? markdownTable(['Cores', 'Time', 'Range', 'Cost'], rows) : '',
        title ? markdownText([`${title}.`, ...reasoning].join(' ')) : '',
        conf ? markdownCode(atLaunch(conf).snippets.conf ?? '', 'sh') : '',
      ]
    : [];
}

export const paragraphs = (parts: (string | number | false | undefined)[]): string =>
  `${parts.filter(Boolean).join('\n\n')}\n`;

interface Extras {
  /** It stands before the verdict. */
  lead?: string;
  more?: string[];
  language?: Language;
}

export function findingsMarkdown(findings: Findings, { lead, more = [], language }: Extras = {}): string {
  const { application, verdict, headline, scope, saving, problems } = findings;
  const { time = {}, steps = [], running = [], work = [], conf = {}, queries = [] } = findings;
  const [text, causes] = [markdownText, causesIn(findings)];
  const notes = causes
    .filter((cause) => !isAlarm(cause))
    .map(
      (note) =>
        `- **${note.title}**${spaced(placeOf(note))}. ${text(note.headline)}${note.fixes[0] ? ` Fix: ${text(note.fixes[0].title)}.` : ''}`,
    );
  return paragraphs([
    `# ${text(application.name)}${application.id ? ` (${text(application.id)})` : ''}`,
    lead,
    `**${capitalise(verdict)}.** ${text(headline)} ${text(scope)}`,
    saving && `The fixes would save ${formatRange(saving)} in all.`,
    problems.length && `Some evidence is missing. ${text(problems.join(' '))}`,
    ...more,
    ...running.flatMap(runningSection),
    ...planSection(causes.filter(isAlarm), conf),
    ...causes.filter(isAlarm).flatMap((cause) => markdownOf(causeBlocks(cause, placeOf(cause), language))),
    ...workSection(work),
    ...timeSection(time, steps),
    ...sizeSection(findings),
    ...querySection(queries),
    ...(notes.length
      ? ['## Notes', 'These cost little. The JSON and the panel have their fixes in full.', notes.join('\n')]
      : []),
  ]);
}

export interface Asked {
  compared?: Compared;
  /** The query whose profile is wanted. */
  query?: QueryLine;
  language?: Language;
}

export const exportedReport = (report: Report, { compared, query }: Asked = {}): Findings => ({
  ...findingsOf(report, query),
  comparison: compared && exportedComparison(compared),
});

/** A run that has become slower is news, even where no rule finds fault with it. */
export const slowerLine = ({ comparison }: Findings): string | undefined =>
  comparison?.outcome === 'slower' ? `**Slower than before.** ${markdownText(comparison.sentence)}` : undefined;

export function exportText(report: Report, extension: 'md' | 'json', asked: Asked = {}): string {
  const [findings, { compared, query, language }] = [exportedReport(report, asked), asked];
  if (extension === 'json') return fileText(findings);
  const extras = {
    lead: slowerLine(findings),
    more: [compared ? comparisonMarkdown(compared).trimEnd() : ''],
    language,
  };
  if (!query) return findingsMarkdown(findings, extras);
  // The rest of the application would bury the profile.
  const causes = findings.causes?.filter((cause) => cause.query === query.id || isAlarm(cause));
  return findingsMarkdown(
    { ...findings, causes, work: [], time: {}, queries: [], cost: undefined },
    { ...extras, more: [...extras.more, markdownOf(queryBlocks(query, report.causes))] },
  );
}

const STEPS_SHOWN = 3;

/** A few lines, for a pull request or a chat. */
export function shortMarkdown(findings: Findings): string {
  const { application, verdict, headline, comparison, cost, problems, running = [] } = findings;
  const [alarms, tookMs] = [causesIn(findings).filter(isAlarm), durationOf(findings)];
  const steps = alarms
    .slice(0, STEPS_SHOWN)
    .map(({ title, fixes: [fix], saving: { range }, headline, ...at }, place) => {
      const fixed = fix ? ` Fix: ${markdownText(fix.title)}${range ? `, which saves ${formatRange(range)}` : ''}.` : '';
      return `${place + 1}. **${title}**${spaced(placeOf({ ...at, stageName: undefined }))}. ${markdownText(clip(headline, 240))}${fixed}`;
    });
  const more = alarms.length - steps.length;
  const facts = [tookMs && `took ${formatDuration(tookMs)}`, cost && `held ${formatUsage(cost)}`]
    .filter(Boolean)
    .join(' and ');
  return paragraphs([
    `**${capitalise(verdict)}:** ${markdownText(clip(application.name, 80))}${facts && ` ${markdownText(facts)}`}.`,
    comparison && `**${regressionSentence(comparison.regression)}** ${markdownText(comparison.sentence)}`,
    (!steps.length || running.length) && markdownText(clip(headline, 400)),
    steps.join('\n'),
    more && `${plural(more, 'more cause')} in the full report.`,
    problems[0] && `Some evidence is missing. ${markdownText(clip(problems[0], 200))}`,
  ]);
}
