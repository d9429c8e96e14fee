// The files that a stage wrote, as far as its plan or its tasks show them.

import { ofKind, type PlanNode, type Write } from '../../model/plan.ts';
import type { Fragment } from './fragment.ts';
import type { StageContext } from './stage-context.ts';

export interface FilesWritten {
  write: Write;
  node?: PlanNode;
  /** Set where they were not counted, and each task stands for one. */
  isLeast?: boolean;
}

export function filesWritten({ stage, origin }: StageContext, { nodes }: Fragment): FilesWritten | undefined {
  const { tasks, totals, spread } = stage;
  // Photon's own writer stands beneath Spark's, and only it counts the files.
  const writes = ofKind(nodes, 'write');
  const node = writes.find(({ op }) => op.files) ?? writes[0];
  if (node) {
    const { files = 0, directories, partitionColumns } = node.op;
    // A task writes one small file into each directory that it has rows for.
    const least = partitionColumns.length ? Math.ceil(files / tasks.total) : undefined;
    return { node, write: { ...node.op, path: node.op.path ?? writes[0]?.op.path, directories: directories ?? least } };
  }
  if (!totals.outputBytes) return undefined;
  const [writer] = ofKind(nodes, 'table-writer');
  const counted = writer?.op.files;
  const files = counted ?? (spread?.min.outputBytes ? tasks.total : undefined);
  // After the table's own shuffle, a partition of the table has one writer.
  const directories = origin === 'table' ? counted : undefined;
  const write: Write = { kind: 'write', partitionColumns: [], files, bytes: totals.outputBytes, directories };
  return { node: writer, write, isLeast: counted === undefined };
}
