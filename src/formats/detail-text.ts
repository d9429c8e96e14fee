// One cause or one stage in full, for a terminal, a ticket or an assistant.

import { plainName } from '../analysis/context/stage-name.ts';
import type { Report } from '../analysis/report/judge.ts';
import { capitalise, formatBytes, formatDuration, formatRange, plural } from '../lib/units.ts';
import {
  type Finding,
  type Fix,
  glossOf,
  LANGUAGES,
  type Language,
  nearestLanguage,
  savingSentence,
} from '../model/finding.ts';
import { stageKey, stageLabel } from '../model/stage.ts';
import type { StageReport } from '../model/stage-report.ts';
import { type Block, markdownOf } from './blocks.ts';
import { queryBlocks } from './profile-text.ts';

const FENCES = { pyspark: 'python', scala: 'scala', sql: 'sql', conf: 'sh' };

type ShownFix = Omit<Fix, 'settings' | 'sizing'> & { diagnostic?: true };
type ShownCause = Pick<Finding, 'title' | 'severity' | 'headline' | 'evidence' | 'saving' | 'waste'> & {
  fixes: ShownFix[];
};

export function placeOf({ stage, stageName, query }: { stage?: string; stageName?: string; query?: number }): string {
  if (stage) return ` in stage ${stage}${stageName ? ` (${stageName})` : ''}`;
  return query === undefined ? '' : ` in query ${query}`;
}

/** With `language`, only the one form that is nearest to it. */
export const fixBlocks = ({ reasoning, snippets, caveat }: ShownFix, language?: Language): Block[] => [
  reasoning.join(' '),
  ...(language ? [nearestLanguage(snippets, language)] : LANGUAGES).map((one) =>
    one && snippets[one] ? { code: snippets[one], fence: FENCES[one] } : undefined,
  ),
  caveat,
];

export const causeBlocks = (cause: ShownCause, place: string, language?: Language): Block[] => [
  { heading: `${capitalise(cause.severity === 'info' ? 'note' : cause.severity)}: ${cause.title}${place}`, level: 2 },
  cause.headline,
  { list: [...cause.evidence, ...glossOf(cause), savingSentence(cause)] },
  ...cause.fixes.flatMap((fix, at): Block[] => [
    { heading: `${fix.diagnostic ? 'Look closer' : at ? 'Also' : 'Fix'}: ${fix.title}`, level: 3 },
    ...fixBlocks(fix, language),
  ]),
];

export const stageIn = ({ alarms, quiet }: Report, key: string): StageReport | undefined =>
  [...alarms, ...quiet].find(({ stage }) => stageKey(stage) === key);

export function stageBlocks({ stage, headline, leads, metrics, whatIf, checks, queryId }: StageReport): Block[] {
  const facts = [
    `${plural(stage.tasks.total, 'task')}${stage.wallMs === undefined ? '' : ` in ${formatDuration(stage.wallMs)}`}.`,
    stage.callSite && `Call site: ${stage.callSite}.`,
    queryId !== undefined && `It is part of query ${queryId}.`,
    metrics?.size && `The average partition is ${formatBytes(metrics.size.bytes)}.`,
    metrics?.origin,
  ];
  return [
    { heading: `${stageLabel(stage)}: ${plainName(stage)}`, level: 2 },
    [headline, ...leads].join(' '),
    { list: facts.flatMap((fact) => fact || []) },
    {
      titles: ['For each task', 'Median', 'Max', 'Ratio'],
      rows: metrics?.spread.map(({ label, median, max, ratio }) => [label, median, max, ratio]) ?? [],
    },
    whatIf?.sentence,
    {
      titles: ['Cores', 'Time', 'Range'],
      rows:
        whatIf?.points.map((one) => [
          String(one.cores),
          formatDuration(one.predictedMs),
          one.cores === whatIf.cores ? 'This run' : formatRange(one),
        ]) ?? [],
    },
    {
      list: checks.flatMap(({ kind, title, reason }) =>
        kind === 'cannot-tell' ? `${title}: cannot tell. ${reason}` : [],
      ),
    },
  ];
}

/** All that someone without the page needs: the finding, its stage, and its query's plan. */
export function handOver(
  report: Report,
  finding: Finding,
  at: { stage?: string; query?: number },
  language: Language,
): string {
  const { name, id, sparkVersion } = report.app;
  const stage = at.stage ? stageIn(report, at.stage) : undefined;
  const query = report.queries.find((one) => one.id === (at.query ?? stage?.queryId));
  const facts = [id, sparkVersion && `Spark ${sparkVersion}`].filter(Boolean).join(', ');
  return `${markdownOf([
    `Stagelight found this in the Spark application “${name}”${facts ? ` (${facts})` : ''}.`,
    ...causeBlocks(finding, placeOf(at), language),
    ...(stage ? stageBlocks(stage) : []),
    ...(query ? queryBlocks(query, report.causes) : []),
  ])}\n`;
}
