// For a MERGE, UPDATE or DELETE that does much work for a few rows.

import type { Fix } from '../../model/finding.ts';
import type { Scan } from '../../model/plan.ts';
import { advice } from './advice.ts';
import { sqlSource } from './code/tables.ts';
import { sqlCommand } from './files.ts';

const READERS_PAY = 'Readers then skip the marked rows, which slows them until the table is compacted.';

function altering(target: Scan | undefined, properties: string[]): Pick<Fix, 'reasoning' | 'snippets'> {
  const list = properties.join(', ');
  const why = 'The statement then marks the old rows as deleted, and writes only those that it changes.';
  return target?.table || target?.path
    ? { reasoning: [why], snippets: sqlCommand(`ALTER TABLE ${sqlSource(target)} SET TBLPROPERTIES (${list})`) }
    : { reasoning: [why, `Set the table’s property ${list}.`], snippets: {} };
}

export function writeOnlyChanges(target: Scan | undefined, statement: string): Fix {
  if (target?.source !== 'iceberg')
    return {
      id: 'deletion-vectors',
      title: 'Turn on the table’s deletion vectors',
      ...altering(target, ["'delta.enableDeletionVectors' = 'true'"]),
      caveat: `It raises the table’s protocol, so check first that every reader and writer can follow; MERGE uses them from Delta 3.1. ${READERS_PAY}`,
    };
  const modes = statement.split(' or ').map((one) => `'write.${one.toLowerCase()}.mode' = 'merge-on-read'`);
  return {
    id: 'merge-on-read',
    title: 'Have Iceberg merge on read',
    ...altering(target, modes),
    caveat: `It holds for every writer of the table, whose format version must be 2 or later. ${READERS_PAY}`,
  };
}

export const narrowTheSearch = (statement: string): Fix => ({
  ...advice(
    'narrow-the-match',
    `Tell the ${statement} where its rows can be`,
    'Add a comparison with constants to its condition, on a column that the table is partitioned or sorted by, such as the last few days. The other files are then skipped unread.',
  ),
  caveat: `It must hold for every row that should match. One that it leaves out is not changed${statement === 'MERGE' ? ', and may be inserted a second time' : ''}.`,
});

export const CLUSTER_BY_KEY: Fix = advice(
  'cluster-by-key',
  'Or keep the rows that change together',
  'A file is rewritten whole for one row. Sort or cluster the table so that the rows which change lie in few files.',
);
