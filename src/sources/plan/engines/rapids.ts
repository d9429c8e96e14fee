// NVIDIA's RAPIDS Accelerator.

import { totalOf } from '../raw-operator.ts';
import type { Engine } from './engine.ts';

/** The time of an operator that reads a shuffle has held that read twice (issue 14933 of NVIDIA/cudf-spark). */
const READS_A_SHUFFLE = /Shuffle|Exchange/;

export const rapids: Engine = {
  prefix: /^Gpu|(?<=^Execute )Gpu/,
  operators: {
    FileGpuScan: 'Scan',
    ColumnarExchange: 'Exchange',
    CustomShuffleReader: 'AQEShuffleRead',
    ShuffledSymmetricHashJoin: 'ShuffledHashJoin',
    ShuffledAsymmetricHashJoin: 'ShuffledHashJoin',
    TopN: 'TakeOrderedAndProject',
    RunningWindow: 'Window',
    CachedDoublePassWindow: 'Window',
    BatchedBoundedWindow: 'Window',
    ShuffleCoalesce: 'InputAdapter',
    CoalesceBatches: 'InputAdapter',
    RowToColumnar: 'InputAdapter',
  },
  metrics: {
    'output rows': 'number of output rows',
    partitions: 'number of partitions read',
    'collect batch time': 'time to collect',
    'build time': 'time to build',
  },
  rdds: { GpuDataSourceRDD: 'FileScanRDD', ShuffledBatchRDD: 'ShuffledRowRDD' },
  text: (text) =>
    text
      .replace('gpusinglepartitioning$()', 'SinglePartition')
      .replace('gpuroundrobinpartitioning', 'RoundRobinPartitioning')
      .replace(/\bGpu(?=Build(Left|Right))|(?<=\b|partial_|merge_)gpu(?=[a-z\d]+\$?\()/g, ''),
  ownMs: (operator) =>
    READS_A_SHUFFLE.test(operator.name) ? undefined : (totalOf(operator, 'scan time') ?? totalOf(operator, 'op time')),
};
