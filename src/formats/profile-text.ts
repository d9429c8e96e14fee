// What the panel and the terminal share of a query's profile, and the terminal's form of it.

import type { ProfiledOperator, ProfiledStage, QueryLine } from '../analysis/work/profile.ts';
import { memoised } from '../lib/memoised.ts';
import { sumBy, unique } from '../lib/stats.ts';
import { clip, formatBytes, formatCount, formatDuration, listOf, plural } from '../lib/units.ts';
import type { Cause } from '../model/stage-report.ts';
import type { Block } from './blocks.ts';

export const FUSED = 'The rest, which Spark does not time by operator';
/** A stage with less than this share of the query's task time is folded. */
const SLIGHT = 0.02;

export const causesByOperator = (queryId: number, causes: Cause[]): Map<number, Cause> =>
  new Map(
    causes
      .toReversed()
      .flatMap((cause) => (cause.queryId === queryId ? (cause.nodeIds ?? []).map((id) => [id, cause] as const) : [])),
  );

export function foldingOf(
  { taskMs, profile = [] }: QueryLine,
  blamed: Map<number, Cause>,
): {
  isFolded(block: ProfiledStage): boolean;
  isHidden(block: ProfiledStage, operator: ProfiledOperator): boolean;
} {
  const isSlight = (block: ProfiledStage): boolean => block.taskMs < SLIGHT * taskMs;
  // A piece of the plan with no stage may be the one that such a stage ran.
  const hasUnplaced = profile.some((block) => !block.operators.length && !isSlight(block));
  const isFolded = memoised(
    (block: ProfiledStage): boolean =>
      isSlight(block) && (block.tasks > 0 || !hasUnplaced) && !block.operators.some(({ id }) => blamed.has(id)),
  );
  return { isFolded, isHidden: (block, { id, trivial = false }) => isFolded(block) || (trivial && !blamed.has(id)) };
}

export function blockTitle({ stages, name }: ProfiledStage): string {
  const ids = unique(stages.map((key) => key.replace(/\..*/, '')));
  return ids.length ? `${ids.length > 1 ? 'Stages' : 'Stage'} ${listOf(ids)}: ${name}` : name;
}

const DEEPEST = 20;
const NAME_CHARS = 78;
const CELL_CHARS = 13;
/** Under this, only the rows put out and the time are shown. */
const WIDE = 156;
const OPERATOR = 'Operator';

function treeOf(query: QueryLine, causes: Cause[], columns: number): string[] {
  const isNarrow = columns < WIDE;
  const nameChars = isNarrow ? Math.max(20, columns - 2 * CELL_CHARS) : NAME_CHARS;
  const blamed = causesByOperator(query.id, causes);
  const { isFolded, isHidden } = foldingOf(query, blamed);
  const line = (depth: number, name: string, cells: string[], ms?: number, note = ''): string => {
    const bar = '#'.repeat(Math.round((10 * (ms ?? 0)) / (query.taskMs || 1)));
    const [all, time] = [[...cells, '', '', '', ''].slice(0, 4), ms === undefined ? '' : formatDuration(ms)];
    const figures = [...(isNarrow ? all.slice(1, 2) : all), name === OPERATOR ? 'Task time' : time];
    const start = ' '.repeat(Math.min(depth, DEEPEST));
    const row =
      clip(start + name, nameChars).padEnd(nameChars) + figures.map((cell) => cell.padStart(CELL_CHARS)).join('');
    return (isNarrow ? `${row.trimEnd()}\n${start}  ${note}` : `${row} ${bar} ${note}`).trimEnd();
  };
  const folded = query.profile?.filter(isFolded) ?? [];
  return [
    line(0, OPERATOR, ['Rows in', 'Rows out', 'Size', 'Spill']),
    ...(query.profile ?? []).flatMap((block) => {
      if (isFolded(block)) return [];
      const operators = block.operators.flatMap((operator) => {
        const { id, name, detail = '', depth, rowsIn, rows, bytes, spillBytes, ms } = operator;
        const cells = [
          ...[rowsIn, rows].map((count) => (count === undefined ? '' : formatCount(count))),
          ...[bytes, spillBytes].map((size) => (size === undefined ? '' : formatBytes(size))),
        ];
        return isHidden(block, operator)
          ? []
          : line(
              block.depth + 1 + depth,
              `${name} ${detail}`,
              cells,
              ms,
              blamed.has(id) ? `<- ${blamed.get(id)?.title}` : '',
            );
      });
      return [
        line(block.depth, blockTitle(block), [], block.taskMs),
        ...operators,
        ...(operators.length ? [line(block.depth + 1, FUSED, [], block.fusedMs)] : []),
      ];
    }),
    ...(folded.length
      ? [
          line(
            0,
            `${plural(folded.length, 'slight piece')} of the plan, which --json lists`,
            [],
            sumBy(folded, ({ taskMs }) => taskMs),
          ),
        ]
      : []),
  ];
}

/** `columns` is the room that the plan has. */
export function queryBlocks(query: QueryLine, causes: Cause[], columns = Number.POSITIVE_INFINITY): Block[] {
  const { id, text, callSite, error, durationMs, gap, profile } = query;
  const facts = [
    durationMs !== undefined &&
      `It took ${formatDuration(durationMs)}, and ${formatDuration(query.taskMs)} of task time.`,
    callSite && `Call site: ${callSite}.`,
    gap,
  ];
  return [
    { heading: `Query ${id}${error === undefined ? '' : ', which failed'}`, level: 2 },
    facts.filter(Boolean).join(' '),
    ...[text, error, profile && treeOf(query, causes, columns).join('\n')].map((code) =>
      code ? { code, fence: 'text' } : undefined,
    ),
  ];
}
