// The page of the docs in which an error can be found by its words.

import { capitalise } from '../../lib/units.ts';
import { CATALOGUE } from './catalogue.ts';
import { ON_DRIVER } from './driver.ts';
import type { Entry } from './kind.ts';

function section({ name, words, meaning, remedy }: Entry): string {
  const found = words.length ? [words.map((phrase) => `\`${phrase}\``).join(', ')] : [];
  return [`### ${capitalise(name)}`, ...found, `${meaning} **Fix:** ${remedy}`].join('\n\n');
}

export function failureReference(): string {
  return `${[
    '# Failures',
    '<!-- Written by `npm run docs` from src/analysis/failures. -->',
    'Search this page for a few words of your error, from its last cause. Where several entries fit, the first is the one. “…” stands for any text. An error that has none of these words is named by its error class, or by where its trace stands: those entries come last, with no words.',
    '## In a task or a stage',
    'These are the finding `task-failures`. The panel shows the line that decided, and works out the setting for your application.',
    ...CATALOGUE.map(section),
    '## On the driver',
    'These are the finding `job-failed`: no task failed. The entries above for tables, paths, files, permissions and jars hold on the driver too.',
    ...ON_DRIVER.map(section),
  ].join('\n\n')}\n`;
}
