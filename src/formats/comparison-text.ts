// A comparison as a section of a Markdown report.

import { labelOf } from '../analysis/compare/identity.ts';
import { titleOf } from '../analysis/compare/lead.ts';
import type { Pair } from '../analysis/compare/pair.ts';
import { describeChange } from '../analysis/compare/settings.ts';
import { markdownText as text } from '../lib/markdown.ts';
import { printable } from '../lib/redact.ts';
import { plural } from '../lib/units.ts';
import { type Compared, regressionSentence } from './comparison.ts';
import { alarmWords, COLUMN_TITLES, cellsOf, describeUnmatched, idsOf } from './comparison-table.ts';

/** Besides these, every stage whose alarms changed is shown. */
const LONGEST_SHOWN = 10;

const row = (cells: string[]): string => `| ${cells.map(text).join(' | ')} |`;

const remarksOn = (pair: Pair): string =>
  [
    ...alarmWords(pair).map(([, words]) => `${words}.`),
    pair.unfair,
    pair.doubt,
    pair.settings.map(describeChange).join('; '),
  ]
    .filter(Boolean)
    .join(' ');

function table(pairs: Pair[]): string[] {
  const shown = pairs.filter(({ gone, added }, at) => at < LONGEST_SHOWN || gone.length + added.length);
  const titles = [...COLUMN_TITLES, 'Remarks'];
  const rows = shown.map((pair) =>
    row([
      `${idsOf(pair)} ${titleOf(pair.after)}`,
      ...cellsOf(pair).map(({ was, is }) => (was === undefined ? is : `${was} → ${is}`)),
      remarksOn(pair),
    ]),
  );
  const rest = pairs.length - shown.length;
  return [
    rows.length ? [row(titles), `${'|---'.repeat(titles.length)}|`, ...rows].join('\n') : '',
    rest ? `${plural(rest, 'shorter stage')} also matched; \`--json\` lists them.` : '',
  ];
}

export function comparisonMarkdown({ comparison, lead, regression }: Compared): string {
  const { baseline, pairs, onlyBefore, onlyAfter, wider, settings } = comparison;
  const inWhole = alarmWords(wider).map(([, words]) => `${words}.`);
  const parts = [
    `## Compared with ${text(labelOf(baseline))}`,
    `**${text(lead.sentence)}** ${text(lead.notes.join(' '))}`.trim(),
    (lead.changes?.length ?? 0) > 1 &&
      `What changed:\n\n${lead.changes?.map(({ sentence }) => `- ${text(sentence)}`).join('\n')}`,
    `**${regressionSentence(regression)}** ${text(regression.reasons.filter((one) => one !== lead.sentence).join(' '))}`.trim(),
    inWhole.length && `In the application as a whole: ${text(inWhole.join(' '))}`,
    settings.length && `Settings changed:\n\n${settings.map((one) => `- ${text(describeChange(one))}`).join('\n')}`,
    ...table(pairs),
    onlyAfter.length && `No match in the baseline: ${text(describeUnmatched(onlyAfter))}.`,
    onlyBefore.length && `Only in the baseline: ${text(describeUnmatched(onlyBefore))}.`,
  ];
  // A baseline is a file that anyone may have edited, and this goes to a terminal.
  return printable(`${parts.filter(Boolean).join('\n\n')}\n`);
}
