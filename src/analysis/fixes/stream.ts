import type { Fix } from '../../model/finding.ts';
import { advice } from './advice.ts';

export const LAG_FIXES: Fix[] = [
  advice(
    'faster-batches',
    'Make each row cheaper, or give the stream more cores',
    'Start with any other finding on its stages. More cores help only if the source has as many partitions; for Kafka, set minPartitions.',
  ),
  advice(
    'cap-batches',
    'Cap the size of a batch meanwhile',
    'maxOffsetsPerTrigger, or maxFilesPerTrigger, keeps batches from growing until they fail. The backlog then grows at the source instead.',
  ),
];

export const DSTREAM_FIXES: Fix[] = [
  advice(
    'faster-batches',
    'Make each batch cheaper, or the interval longer',
    'Start with any other finding on its stages. Where a batch has few rows, its time is the cost of starting jobs and writing files, and a longer interval cures that.',
  ),
  advice(
    'backpressure',
    'Have Spark take in no more than it can handle meanwhile',
    'spark.streaming.backpressure.enabled slows a receiver, or a Kafka source, to the rate of the batches. The backlog then grows at the source instead.',
  ),
];
