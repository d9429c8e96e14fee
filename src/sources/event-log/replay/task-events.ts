// A task's start and end are nearly all of a log, so these are read with no schema, and no more of them than is needed.

import { METRICS, type Metrics, type StageRef, type Task } from '../../../model/stage.ts';
import type { Peaks } from './events.ts';
import { ACCUMULABLES } from './skipping.ts';

export interface TaskStart extends StageRef {
  launchedAt?: number;
}

export interface TaskEnd {
  stage: StageRef;
  task: Task;
  /** As Spark wrote it; only a sample of the failures is ever put into words. */
  reason: unknown;
  /** It repeats a success whose output was lost with its executor. */
  resubmitted: boolean;
  peaks?: Peaks;
  /** Gives the task's own value of each SQL metric. */
  eachUpdate(take: (id: number, value: number) => void): void;
}

type Fields = Record<string, unknown>;

const NONE: Fields = {};
const fields = (value: unknown): Fields => (typeof value === 'object' && value ? (value as Fields) : NONE);
/** Spark writes -1 for what a task never reported. */
const amount = (value: unknown): number | undefined => (typeof value === 'number' && value >= 0 ? value : undefined);
const millis = (nanos: unknown): number | undefined => (amount(nanos) === undefined ? undefined : Number(nanos) / 1e6);

function required(value: unknown): number {
  if (typeof value !== 'number' || value < 0) throw new SyntaxError('A task event lacks a number.');
  return value;
}

const stageOf = (event: Fields): StageRef => ({
  id: required(event['Stage ID']),
  attempt: amount(event['Stage Attempt ID']) ?? 0,
});

const START =
  /^\{"Event":"\w+","Stage ID":(\d+),"Stage Attempt ID":(\d+),"Task Info":\{"Task ID":\d+,"Index":\d+,"Attempt":\d+,(?:"Partition ID":-?\d+,)?"Launch Time":(\d+),[^{}]*\}\}$/;

export function readTaskStart(line: string): TaskStart {
  const found = START.exec(line);
  if (found) return { id: Number(found[1]), attempt: Number(found[2]), launchedAt: Number(found[3]) };
  const event = fields(JSON.parse(line));
  return { ...stageOf(event), launchedAt: amount(fields(event['Task Info'])['Launch Time']) };
}

function metricsOf(given: Fields, busyMs: number | undefined): Metrics {
  const read = fields(given['Shuffle Read Metrics']);
  const written = fields(given['Shuffle Write Metrics']);
  const input = fields(given['Input Metrics']);
  const output = fields(given['Output Metrics']);
  const runMs = amount(given['Executor Run Time']);
  const deserializeMs = amount(given['Executor Deserialize Time']);
  const remoteBytes = amount(read['Remote Bytes Read']);
  const overheadMs = (deserializeMs ?? 0) + (amount(given['Result Serialization Time']) ?? 0);
  return {
    runMs,
    cpuMs: millis(given['Executor CPU Time']),
    gcMs: amount(given['JVM GC Time']),
    deserializeMs,
    schedulerDelayMs:
      busyMs === undefined || runMs === undefined ? undefined : Math.max(0, busyMs - runMs - overheadMs),
    fetchWaitMs: amount(read['Fetch Wait Time']),
    shuffleWriteMs: millis(written['Shuffle Write Time']),
    inputBytes: amount(input['Bytes Read']),
    inputRecords: amount(input['Records Read']),
    shuffleReadBytes: remoteBytes === undefined ? undefined : remoteBytes + (amount(read['Local Bytes Read']) ?? 0),
    shuffleReadRecords: amount(read['Total Records Read']),
    outputBytes: amount(output['Bytes Written']),
    outputRecords: amount(output['Records Written']),
    shuffleWriteBytes: amount(written['Shuffle Bytes Written']),
    shuffleWriteRecords: amount(written['Shuffle Records Written']),
    diskSpillBytes: amount(given['Disk Bytes Spilled']),
    memorySpillBytes: amount(given['Memory Bytes Spilled']),
    peakMemoryBytes: amount(given['Peak Execution Memory']),
  };
}

/** In the shape of a task's own: an object that is filled key by key takes several times the memory. */
export function metricsFrom(valueAt: (place: number) => number | undefined): Metrics {
  const metrics = metricsOf(NONE, undefined);
  for (const [at, metric] of METRICS.entries()) metrics[metric] = valueAt(at);
  return metrics;
}

function statusOf(reason: unknown): Task['status'] {
  if (typeof reason !== 'string') throw new SyntaxError('A task ends for no reason.');
  if (reason === 'Success') return 'success';
  return reason === 'TaskKilled' || reason === 'TaskCommitDenied' ? 'killed' : 'failed';
}

const LIST_END = ']},"Task ';
/** A SQL metric's value is a string. The task's own metrics, which the list repeats, are numbers. */
const UPDATE = /\{"ID":(\d+),(?:"Name":"[^"]*",)?"Update":"(\d+)"/g;
/** A log that another program has written again may have its keys in another order. */
const AS_SPARK_WRITES = /\{"ID":\d+,(?:"Name":"[^"]*",)?"Update":/y;

function eachParsedUpdate(list: unknown, take: (id: number, value: number) => void): void {
  for (const { ID, Update } of Array.isArray(list) ? list.map(fields) : [])
    if (typeof Update === 'string' && /^\d+$/.test(Update)) take(Number(ID), Number(Update));
}

export function readTaskEnd(line: string): TaskEnd {
  // The list of accumulators is most of the line, and is cut out before the rest is parsed.
  const from = line.indexOf(ACCUMULABLES) + ACCUMULABLES.length;
  AS_SPARK_WRITES.lastIndex = from;
  const to = from >= ACCUMULABLES.length && AS_SPARK_WRITES.test(line) ? line.indexOf(LIST_END, from) : -1;
  const text = to < 0 ? line : line.slice(0, from) + line.slice(to);
  const event = fields(JSON.parse(text));
  const info = fields(event['Task Info']);
  const reason = fields(event['Task End Reason']);
  const launchedAt = required(info['Launch Time']);
  const finishedAt = amount(info['Finish Time']) || launchedAt;
  const busyMs = (amount(info['Getting Result Time']) || finishedAt) - launchedAt;
  return {
    stage: stageOf(event),
    task: {
      id: amount(info['Task ID']),
      index: required(info.Index),
      attempt: amount(info.Attempt) ?? 0,
      status: statusOf(reason.Reason),
      speculative: info.Speculative === true,
      executorId: String(info['Executor ID'] ?? '?'),
      host: String(info.Host ?? '?'),
      launchedAt,
      durationMs: Math.max(0, finishedAt - launchedAt),
      metrics: metricsOf(fields(event['Task Metrics']), busyMs),
    },
    reason,
    resubmitted: reason.Reason === 'Resubmitted',
    peaks: event['Task Executor Metrics'] as Peaks | undefined,
    eachUpdate(take) {
      if (to < 0) return eachParsedUpdate(info.Accumulables, take);
      const list = line.slice(from, to);
      for (let found = UPDATE.exec(list); found; found = UPDATE.exec(list)) take(Number(found[1]), Number(found[2]));
    },
  };
}
