// Failures that end a job or a query with no failed task.

import type { Entry } from './kind.ts';

/** First match wins: running out of memory for a broadcast is also an OutOfMemoryError. */
export const ON_DRIVER = [
  {
    id: 'broadcast-timeout',
    name: 'a broadcast was not ready in time',
    words: ['Could not execute broadcast in', 'BROADCAST_TIMEOUT'],
    meaning: 'The time includes computing its rows, and waiting for cores.',
    remedy: 'Raise spark.sql.broadcastTimeout, or join without a broadcast.',
  },
  {
    id: 'broadcast-memory',
    name: 'a broadcast did not fit in the driver’s heap',
    words: ['Not enough memory to build and broadcast'],
    meaning: 'The table is far larger in memory than Spark estimated from its files.',
    remedy: 'Join without a broadcast, or raise spark.driver.memory.',
  },
  {
    id: 'broadcast-size',
    name: 'a broadcast was over Spark’s own limit',
    words: ['Cannot broadcast the table'],
    meaning: 'No heap is large enough for it.',
    remedy: 'Join without a broadcast.',
  },
  {
    id: 'shut-down',
    name: 'the application ended while it ran',
    words: ['SparkContext was shut down', 'SparkContext has been shutdown'],
    meaning: 'The driver ran out of memory, crashed, or was stopped or killed from outside.',
    remedy: 'Read the end of the driver’s log.',
  },
  {
    id: 'driver-heap',
    name: 'the driver ran out of memory',
    words: ['OutOfMemoryError', 'SparkOutOfMemoryError'],
    meaning:
      'A collect, a toPandas and a broadcast all pass through its heap. Where the trace stands in Catalyst, the plan filled it, and no rows.',
    remedy: 'Raise spark.driver.memory, or bring less to the driver. Cut a plan with a checkpoint.',
  },
] as const satisfies Entry[];
