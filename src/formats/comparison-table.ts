// The figures of a comparison as text, for its frame and for Markdown.

import type { AlarmChanges } from '../analysis/compare/alarms.ts';
import { titleOf } from '../analysis/compare/lead.ts';
import type { Pair } from '../analysis/compare/pair.ts';
import { isComplete, type StageSummary } from '../analysis/compare/run.ts';
import { titleOfRule } from '../analysis/rules/index.ts';
import { formatBytes, formatCount, formatDuration, formatRatio, listOf } from '../lib/units.ts';

type Amount = 'wallMs' | 'tasks' | 'averageBytes' | 'dataSkew' | 'timeSkew' | 'spillBytes';

const COLUMNS: [title: string, Amount, format: (value: number) => string][] = [
  ['Time', 'wallMs', formatDuration],
  ['Tasks', 'tasks', formatCount],
  ['Partition size', 'averageBytes', formatBytes],
  ['Data skew', 'dataSkew', formatRatio],
  ['Time skew', 'timeSkew', formatRatio],
  ['Spill', 'spillBytes', formatBytes],
];

export const COLUMN_TITLES = ['Stage, before → after', ...COLUMNS.map(([title]) => title)];

const UNKNOWN = '–';
const UNMATCHED_SHOWN = 8;

export interface Cell {
  title: string;
  /** Set only where it differs. */
  was?: string;
  is: string;
}

/** A figure that only one side has is no change. Nor are the figures so far of a stage that did not complete. */
export function cellsOf({ before, after }: Pair): Cell[] {
  // Examining a stage gives a finer average than its totals do.
  const alike = Boolean(before.findings) === Boolean(after.findings);
  return COLUMNS.map(([title, amount, format]) => {
    const [was, is] = [before, after].map((stage) => {
      if (!isComplete(stage) && amount !== 'tasks') return amount === 'wallMs' ? stage.status : undefined;
      const value = stage[amount];
      return value === undefined ? undefined : format(value);
    });
    const changed = is !== undefined && was !== is && (alike || amount !== 'averageBytes');
    return { title, was: changed ? was : undefined, is: is ?? UNKNOWN };
  });
}

export const idsOf = ({ before, after }: Pair): string =>
  before.id === after.id ? String(after.id) : `${before.id} → ${after.id}`;

const ALARM_WORDS = { gone: 'Gone', added: 'New', kept: 'Still there' } as const;

export const alarmWords = (changes: AlarmChanges): [keyof AlarmChanges, string][] =>
  (['gone', 'added', 'kept'] as const).flatMap((kind) =>
    changes[kind].length ? [[kind, `${ALARM_WORDS[kind]}: ${changes[kind].map(titleOfRule).join(', ')}`]] : [],
  );

export function describeUnmatched(stages: StageSummary[]): string {
  const describe = (stage: StageSummary): string => {
    const took = isComplete(stage) ? stage.wallMs !== undefined && formatDuration(stage.wallMs) : stage.status;
    return `stage ${stage.id} (${[titleOf(stage), took, ...(stage.findings ?? []).map(titleOfRule)].filter(Boolean).join(', ')})`;
  };
  return listOf(stages.map(describe), UNMATCHED_SHOWN);
}
