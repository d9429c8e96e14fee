// The shuffle that Iceberg or Delta puts before its own write, which looks like a repartition in the code.

import { isInRowChange } from '../../model/call-site.ts';
import { type NodeOf, ofKind, walk } from '../../model/plan.ts';
import type { Stage } from '../../model/stage.ts';
import type { Fragment } from './fragment.ts';
import { keepsRows } from './plan-rows.ts';

export type TableWrite = 'iceberg' | 'delta-merge' | 'delta-optimized';

export const writesIceberg = (writer: NodeOf<'table-writer'>): boolean =>
  writer.op.isIceberg ??
  (writer.op.mode !== 'adds' && ofKind(walk(writer), 'scan').some(({ op }) => op.source === 'iceberg'));

export function tableWriteOf(stage: Stage, fragment: Fragment | undefined): TableWrite | undefined {
  if (stage.dag?.operators.includes('DeltaOptimizedWriter')) return 'delta-optimized';
  const [input, second] = fragment?.inputs ?? [];
  if (!fragment || !input || second || input.op.asker === 'operator' || input.op.by === 'round-robin') return undefined;
  const { nodes, output } = fragment;
  const steps = nodes.filter((node) => !keepsRows(node) && node.op.kind !== 'project');
  if (output || steps.length > 1) return undefined;
  if (ofKind(steps, 'table-writer').some(writesIceberg)) return 'iceberg';
  return stage.description?.includes('MERGE operation') && input.op.asker === 'columns' ? 'delta-merge' : undefined;
}

/** Whether a MERGE, UPDATE or DELETE built these operators, so that no code of the user's stands for them. */
export const isStatementsOwn = (stage: Stage, fragment: Fragment | undefined): boolean =>
  isInRowChange(stage.description) ||
  Boolean(
    fragment?.nodes.some(
      ({ op, name }) =>
        name === 'MergeRows' ||
        (op.kind === 'table-writer' && op.mode !== 'adds') ||
        (op.kind === 'scan' && op.source === 'iceberg' && op.columns.includes('_file')),
    ),
  );
