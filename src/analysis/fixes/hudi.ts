// Hudi divides its own work, by file groups and by settings of its own. No setting of Spark's reaches that.

import type { Fix } from '../../model/finding.ts';
import type { Stage } from '../../model/stage.ts';
import { advice } from './advice.ts';

const FILE_GROUPS = advice(
  'hudi-file-groups',
  'Have Hudi spread the table over more file groups',
  'Hudi gives all the rows of one file group to one task, whatever Spark’s parallelism. Lower hoodie.parquet.max.file.size and hoodie.parquet.small.file.limit, and cluster the table to split the files that it has.',
);

const MERGE_MEMORY = advice(
  'hudi-merge-memory',
  'If it merges into existing files, give the merge more memory',
  'Past hoodie.memory.merge.max.size the incoming rows go to a map on disk, which is many times slower. Spark does not count that as spill.',
);

const PARALLELISM = advice(
  'hudi-parallelism',
  'Change Hudi’s own parallelism',
  'Set hoodie.upsert.shuffle.parallelism, or its kin for insert, bulkinsert and delete, as an option of the write. While an index is looked up, it is hoodie.simple.index.parallelism or hoodie.bloom.index.parallelism.',
);

/** The stage that ends a job, and feeds no shuffle, is the one that writes. */
export const hudiFixes = ({ totals, description = '' }: Stage): Fix[] =>
  totals.shuffleWriteBytes && !/writing data/i.test(description) ? [PARALLELISM] : [FILE_GROUPS, MERGE_MEMORY];

export const HUDI_ON_DRIVER = advice(
  'hudi-on-driver',
  'Give Hudi less to do on the driver',
  'Between a write’s jobs it lists files, plans which file group gets each row, and cleans and archives its timeline. Keep hoodie.metadata.enable on, write to fewer partitions at once, and let cleaning run asynchronously (hoodie.clean.async). No setting of Spark’s reaches this.',
);
