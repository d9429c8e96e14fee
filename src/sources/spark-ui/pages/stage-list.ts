// The stage tables of the Stages list and of a job page.

import { sum } from '../../../lib/stats.ts';
import { withoutFrames } from '../../../model/stack-trace.ts';
import type { Stage, StageRef, StageStatus } from '../../../model/stage.ts';
import { readMetrics } from './columns.ts';
import { cellsOf, headerItemsOf, itemValue, type Row, rowsOf, textOf } from './dom.ts';
import { parseDuration, parseNumber } from './values.ts';

/** A job page lists its skipped stages in the table for pending ones. */
const TABLES: [id: string, status: StageStatus][] = [
  ['activeStage-table', 'running'],
  ['pendingStage-table', 'pending'],
  ['completedStage-table', 'complete'],
  ['skippedStage-table', 'skipped'],
  ['failedStage-table', 'failed'],
];

export interface StageRow {
  stage: Stage;
  /** Where a badge goes. */
  cell: Element;
}

function refOf({ element }: Row): StageRef | undefined {
  const [, id, attempt] = /^stage-(\d+)-(\d+)$/.exec(element.id) ?? [];
  return id ? { id: Number(id), attempt: Number(attempt) } : undefined;
}

function stageOf(row: Row, ref: StageRef, status: StageStatus): Stage {
  const printed = (title: string): string => textOf(row.cells.get(title));
  const progress = printed('Tasks: Succeeded/Total');
  const count = (pattern: RegExp): number => parseNumber(pattern.exec(progress)?.[1] ?? '') ?? 0;
  const description = row.cells.get('Description');
  const reason = row.cells.get('Failure Reason');
  const sizes = ['Input', 'Output', 'Shuffle Read', 'Shuffle Write'].filter((title) => row.cells.has(title));
  return {
    ...ref,
    status,
    name: textOf(description?.querySelector('.name-link')),
    description: textOf(description?.querySelector('.description-input')) || undefined,
    failureReason: reason && withoutFrames((reason.querySelector('pre') ?? reason).textContent?.trim() ?? ''),
    tasks: {
      succeeded: count(/^(\d+)\//),
      total: count(/^\d+\/(\d+)/),
      running: count(/(\d+) running/),
      failed: count(/(\d+) failed/),
      killed: count(/(\d+) killed/),
    },
    failuresUnseen: !progress,
    wallMs: status === 'complete' || status === 'failed' ? parseDuration(printed('Duration')) : undefined,
    totals: readMetrics(sizes.map((title) => [title, printed(title)])),
    precision: 'rounded',
  };
}

type Listed = [row: Row, status: StageStatus];

function listedRows(page: Document, live: boolean): Listed[] {
  const skippedAsPending = !headerItemsOf(page).has('Pending Stages');
  return TABLES.flatMap(([id, listed]) => {
    const status =
      listed === 'running' && !live ? 'unfinished' : listed === 'pending' && skippedAsPending ? 'skipped' : listed;
    return [...page.querySelectorAll(`table#${id}`)].flatMap(rowsOf).map((row): Listed => [row, status]);
  });
}

function readRow([row, status]: Listed): StageRow[] {
  const [ref, cell] = [refOf(row), row.cells.get('Stage Id') ?? cellsOf(row.element)[0]];
  return ref && cell ? [{ stage: stageOf(row, ref, status), cell }] : [];
}

export const readStageRows = (page: Document, live: boolean): StageRow[] => listedRows(page, live).flatMap(readRow);

export interface StageCounts {
  active: number;
  failed: number;
  /** Active, completed and failed stages that Spark still holds. */
  held: number;
  evicted: number;
}

/** From the lines above the tables, such as "Completed Stages: 10000, only showing 1000". */
export function readStageCounts(page: Document): StageCounts {
  const items = headerItemsOf(page);
  const [active = [], completed = [], failed = []] = ['Active', 'Completed', 'Failed'].map((kind) =>
    itemValue(items.get(`${kind} Stages`))
      .split(/,?\s*only showing/)
      .map((part) => parseNumber(part) ?? 0),
  );
  const held = sum([active, completed, failed].map((counts) => counts.at(-1) ?? 0));
  return {
    active: active[0] ?? 0,
    failed: failed[0] ?? 0,
    held,
    evicted: (completed[0] ?? 0) - (completed.at(-1) ?? 0),
  };
}

export interface StageTables {
  stages: Stage[];
  counts: StageCounts;
}
