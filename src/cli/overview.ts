// A report on one screen: the verdict, where the time went, the plan, and the first fix.

import { atLaunch } from '../analysis/fixes/code/snippets.ts';
import { PART_NAMES, PARTS, type Part } from '../analysis/time/parts.ts';
import { fixBlocks, placeOf } from '../formats/detail-text.ts';
import { causesIn, durationOf, type ExportedCause, type Findings } from '../formats/findings.ts';
import { sum } from '../lib/stats.ts';
import { clip, formatDuration, formatPercent, formatRange, plural } from '../lib/units.ts';
import { costSentence } from '../model/cost.ts';
import { isAlarm, type Language, type Verdict } from '../model/finding.ts';
import type { Style, Terminal } from './terminal.ts';

const VERDICTS: Record<Verdict, [word: string, Style]> = {
  critical: ['CRITICAL', ['bold', 'red']],
  warning: ['WARNING', ['bold', 'yellow']],
  ok: ['OK', ['bold', 'green']],
  unknown: ['CANNOT TELL', 'bold'],
};

/** Each has a shape too, so that colour is never alone. */
const SHADES: Record<Part, [mark: string, Style]> = {
  work: ['█', 'blue'],
  'few-tasks': ['▓', 'yellow'],
  waiting: ['▒', 'magenta'],
  driver: ['░', 'white'],
  unread: ['·', 'gray'],
  unknown: ['?', 'gray'],
};

const STEPS_SHOWN = 5;
/** Keeps a mark with its words when a line is wrapped. */
const NO_BREAK = '\u00a0';

/** A first attempt goes by the stage's number alone. */
const placeIn: typeof placeOf = (at) => placeOf({ ...at, stage: at.stage?.replace(/\.0$/, '') });

function timeBar({ time = {} }: Findings, terminal: Terminal): string {
  const totalMs = sum(Object.values(time));
  const parts = PARTS.filter((part) => (time[part] ?? 0) >= totalMs / 200);
  const upTo = (count: number): number =>
    Math.round((terminal.prose * sum(parts.slice(0, count).map((part) => time[part] ?? 0))) / totalMs);
  const marks = (part: Part, count: number): string => terminal.styled(SHADES[part][1], SHADES[part][0].repeat(count));
  const legend = parts.map((part) =>
    `${marks(part, 1)} ${PART_NAMES[part]} ${formatPercent((time[part] ?? 0) / totalMs)}`.replaceAll(' ', NO_BREAK),
  );
  return totalMs
    ? `${parts.map((part, at) => marks(part, upTo(at + 1) - upTo(at))).join('')}\n${terminal.wrapped(legend.join('  ')).replaceAll(NO_BREAK, ' ')}`
    : '';
}

function planOf(alarms: ExportedCause[], terminal: Terminal): string {
  const steps = alarms.slice(0, STEPS_SHOWN).map(({ title, stage, query, fixes: [fix], saving: { range } }, at) => {
    const gain = range ? ` ${terminal.styled('green', `Saves ${formatRange(range)}.`)}` : '';
    return terminal.wrapped(
      `${terminal.styled('bold', title)}${placeIn({ stage, query })}${fix ? `: ${fix.title}` : ''}.${gain}`,
      `${at + 1}. `,
    );
  });
  const rest = alarms.length - steps.length;
  return [...steps, ...(rest ? [`   And ${plural(rest, 'more cause')}.`] : [])].join('\n');
}

function hintOf(findings: Findings): string {
  const [causes, { work = [], queries = [] }] = [causesIn(findings), findings];
  const [stage, query] = [causes[0]?.stage ?? work[0]?.stage, causes[0]?.query ?? queries[0]?.id];
  const flags = [
    causes.length && `--cause 1${causes.length > 1 ? ` (to ${causes.length})` : ''}`,
    stage && `--stage ${stage.replace(/\.0$/, '')}`,
    query !== undefined && `--query ${query}`,
    causes.some(isAlarm) && '--language NAME',
  ].filter(Boolean);
  return `More: ${flags.map((flag) => `${flag}, `).join('')}or pipe it for all.`;
}

/** With `isSized`, the user has asked for the size, which then takes the place of the first fix. */
export function overview(findings: Findings, language: Language, terminal: Terminal, isSized: boolean): string {
  const { application, verdict, headline, problems, comparison, cost, rightSize, running = [] } = findings;
  const [alarms, tookMs, [word, style]] = [causesIn(findings).filter(isAlarm), durationOf(findings), VERDICTS[verdict]];
  const [lead] = alarms;
  const [fix] = lead?.fixes ?? [];
  const facts = [
    application.sparkVersion && `Spark ${application.sparkVersion}`,
    tookMs && formatDuration(tookMs),
  ].filter(Boolean);
  const said = lead && !running.length ? `${lead.title}${placeIn(lead)}. ${lead.headline}` : headline;
  const showsSize = isSized || (!lead && Boolean(cost?.wasted.coreHours));
  const paragraphs = [
    [
      terminal.wrapped(
        `${terminal.styled('bold', clip(application.name.replace(/\s+/g, ' '), 80))} ${terminal.styled('dim', facts.join(', '))}`,
      ),
      terminal.wrapped(`${terminal.styled(style, word)} ${said.replace(/\s+/g, ' ')}`),
      ...running.slice(0, 1).map(({ now }) => terminal.block({ list: now })),
      comparison &&
        terminal.wrapped(
          `${terminal.styled(comparison.regression.found ? ['bold', 'red'] : 'bold', comparison.regression.found ? 'A regression.' : 'Compared:')} ${terminal.block(comparison.sentence).replaceAll('\n', ' ')}`,
        ),
      problems[0] && terminal.block(`Some evidence is missing. ${problems[0]}`),
    ],
    [timeBar(findings, terminal), cost && terminal.block(costSentence(cost))],
    [planOf(alarms, terminal)],
    showsSize && rightSize
      ? [
          terminal.block(rightSize.headline),
          rightSize.conf && terminal.block({ code: atLaunch(rightSize.conf).snippets.conf ?? '', fence: 'sh' }),
        ]
      : fix
        ? [
            terminal.block({
              heading: `First fix: ${fix.title.replace('AQE', 'adaptive query execution (AQE)')}${lead?.callSite ? ` (${lead.callSite})` : ''}`,
              level: 3,
            }),
            ...fixBlocks(fix, language).map((block) =>
              typeof block === 'object' ? `\n${terminal.block(block)}\n` : terminal.block(block),
            ),
          ]
        : [],
    [terminal.wrapped(terminal.styled('dim', hintOf(findings)))],
  ];
  return `${paragraphs
    .map((lines) => lines.filter(Boolean).join('\n').trimEnd())
    .filter(Boolean)
    .join('\n\n')}\n`;
}
