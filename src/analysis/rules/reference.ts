// The rule reference, from the rules themselves.

import { formatBytes } from '../../lib/units.ts';
import { DEFAULT_LIMITS, type Limits } from '../../model/limits.ts';
import { RULES } from './index.ts';
import type { AnyRule } from './rule.ts';

/** Paragraphs in which backticks mark code. */
export const INTRODUCTION = [
  'Each rule ends in a finding, or in passed, not applicable or cannot tell, with the reason. A missing metric is never taken for zero. The options page changes the size limits and the skew ratio. AQE is Spark’s adaptive query execution.',
  'Severity follows what the application would gain, by a replay of its stages with the fix. A warning gains 3 s and 5% of the run, or 2 min whatever the share; a critical finding gains a third of a run of a minute or more, or is a failure. Time at rest does not count, and in a notebook the command stands for the run. A risk is a warning in any stage that takes as much. Time outside the stages is a warning from 15 s and a third of the run. Anything less is a note, and leaves the verdict green.',
  'A stage’s page that is opened by itself goes by the stage alone: a warning from 5 s and a quarter of it, or from 2 min, and critical from half of a stage of a minute or more.',
  'Findings about stages, queries and the application share one ranking: by severity, then what failed, then by the time that their fix would save. A finding that another explains is folded under it as a symptom. A setting that would hurt another stage, or that an earlier step sets otherwise, gives way to a change of the one stage or query.',
  'The same finding on a stream’s batches, a loop’s jobs, a stage’s attempts, one table or stages that ran side by side stands once, with its sum. The third alarm of one kind stands for any further ones. Of a short stage that is repeated for 15 s in all, at least three are examined, and a finding that nearly all of those have counts for the rest.',
];

const withLimits = (text: string, limits: Limits): string =>
  Object.entries(limits).reduce(
    (filled, [name, value]) =>
      filled.replaceAll(`{${name}}`, name.endsWith('Bytes') ? formatBytes(value) : String(value)),
    text,
  );

export function partsOf(
  { docs, explains = [] }: AnyRule,
  limits: Limits = DEFAULT_LIMITS,
): [label: string, text: string][] {
  const symptoms: [string, string][] = explains.length
    ? [['Symptoms', `${explains.map((id) => `\`${id}\``).join(', ')}.`]]
    : [];
  return [['Fires', withLimits(docs.fires, limits)], ['Stays quiet', docs.quiet], ['Fix', docs.remedy], ...symptoms];
}

export function ruleReference(): string {
  const sections = RULES.map((rule) => {
    const parts = partsOf(rule).map(([label, text]) => `- **${label}:** ${text}`);
    return `## ${rule.id}\n\n${rule.docs.meaning}\n\n${parts.join('\n')}`;
  });
  return `${['# Rules', '<!-- Written by `npm run docs` from src/analysis/rules. -->', ...INTRODUCTION, 'The limits named here are the defaults. The extension’s copy of this page shows yours.', ...sections].join('\n\n')}\n`;
}
