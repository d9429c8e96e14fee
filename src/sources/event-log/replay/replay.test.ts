import { expect, test } from 'vitest';
import { MIB } from '../../../lib/units.ts';
import { METRICS } from '../../../model/stage.ts';
import { isPacked, UNPACKED_CHARS } from '../packing.ts';
import { EventLogSource, stageOf } from '../source.ts';
import { sampleText } from '../testing/files.ts';
import { Queries } from './queries.ts';
import { Replay } from './replay.ts';
import { readTaskEnd } from './task-events.ts';

const lines = (await sampleText()).trimEnd().split('\n');
const lastEndAt = lines.findLastIndex((line) => line.includes('SparkListenerTaskEnd'));
const lastEnd = lines[lastEndAt];

/** The sample, with more events just before the end of its last task. */
function replayed(more) {
  const replay = new Replay();
  for (const line of lines.toSpliced(lastEndAt, 0, ...more)) replay.take(line);
  const { stages } = replay.result();
  return { stage: stageOf(stages.at(-1)), metrics: stages.at(-1).detail.metrics };
}

const started = lines.findLast((line) => line.includes('SparkListenerTaskStart'));
const endedBy = (reason) => lastEnd.replace('{"Reason":"Success"}', JSON.stringify(reason));
const plain = replayed([]);

test('a task’s metrics come in the order in which the tally counts them', () => {
  expect(Object.keys(readTaskEnd(lastEnd).task.metrics)).toEqual(METRICS);
});

test('a second success at one partition adds to the stage’s totals, but not to the plan’s', () => {
  const { stage, metrics } = replayed([started, lastEnd]);
  expect(stage.tasks).toEqual(plain.stage.tasks);
  expect(stage.totals.runMs).toBe(plain.stage.totals.runMs + plain.stage.spread.max.runMs);
  expect(metrics).toEqual(plain.metrics);
});

test('a resubmission is a failure with no work of its own', () => {
  const { stage } = replayed([endedBy({ Reason: 'Resubmitted' })]);
  expect(stage).toEqual({ ...plain.stage, tasks: { ...plain.stage.tasks, failed: 1 } });
});

test('of many failures, an even sample and the last are kept', () => {
  const failure = (at) => endedBy({ Reason: 'ExceptionFailure', 'Class Name': 'Error', Description: String(at) });
  const { stage } = replayed(Array.from({ length: 1000 }, (_, at) => [started, failure(at)]).flat());
  const kept = stage.failures.map(({ error }) => Number(error.replace('Error: ', '')));
  expect(stage.tasks.failed).toBe(1000);
  expect(stage.spread).toEqual(plain.stage.spread);
  expect(kept).toEqual([...Array.from({ length: 63 }, (_, at) => 16 * at), 999]);
});

test('when plans outgrow their room, the shortest queries lose theirs, and say so', () => {
  const queries = new Queries();
  for (const [id, durationMs] of [9000, 5, 7, undefined].entries()) {
    queries.get(id).durationMs = durationMs;
    queries.plan(id, 'x'.repeat(30 * MIB));
  }
  expect([...queries.byId.values()].map(({ detail, gap }) => detail?.planEvent.length ?? gap.kind)).toEqual([
    30 * MIB,
    'over-limit',
    'over-limit',
    30 * MIB,
  ]);
});

function logOf(all) {
  const replay = new Replay();
  for (const line of all) replay.take(line);
  return { ...replay.result(), gaps: [] };
}

/** A query with one stage, each of which takes so much room. */
function filler(id, chars) {
  const [SQL, text] = ['org.apache.spark.sql.execution.ui.SparkListenerSQLExecution', 'x'.repeat(chars)];
  const stage = {
    'Stage ID': id,
    'Number of Tasks': 0,
    'RDD Info': [{ 'RDD ID': id, Name: text }],
    'Submission Time': 1,
  };
  return [
    { Event: `${SQL}Start`, executionId: id, time: 1, physicalPlanDescription: text },
    { Event: 'SparkListenerStageSubmitted', 'Stage Info': stage },
    { Event: 'SparkListenerStageCompleted', 'Stage Info': { ...stage, 'Completion Time': 2 } },
    { Event: `${SQL}End`, executionId: id, time: 2 },
  ].map((event) => JSON.stringify(event));
}

test('in a long log, stages and plans are packed, and give the same evidence', async () => {
  const long = logOf([...filler(100, UNPACKED_CHARS), ...lines, ...filler(101, MIB), ...filler(102, MIB)]);
  const short = logOf(lines);
  const arePacked = (all) => all.map(({ detail }) => isPacked(detail));
  expect(arePacked([...short.stages, ...short.queries])).not.toContain(true);
  expect(arePacked([...long.stages.slice(0, -2), ...long.queries.slice(0, -2)])).not.toContain(false);
  // As a worker hands it over.
  const [packed, plain] = [structuredClone(long), short].map((log) => new EventLogSource(log));
  for (const { row } of short.stages) expect(await packed.stage(row)).toEqual(await plain.stage(row));
  expect((await packed.query(short.queries.at(-1).id)).plan.some(({ rows }) => rows > 0)).toBe(true);
});

test('a late event of a packed stage is no sign that its start was lost', () => {
  const log = logOf([...filler(100, UNPACKED_CHARS), ...lines, ...filler(101, MIB), ...filler(102, MIB), lastEnd]);
  expect(log.hasOrphans).toBe(false);
});

test('a stage’s end gives the same with its accumulators before its times', () => {
  const moved = lines.map((line) => {
    if (!line.includes('SparkListenerStageCompleted')) return line;
    const event = JSON.parse(line);
    const { 'Submission Time': from, 'Completion Time': to, ...info } = event['Stage Info'];
    return JSON.stringify({ ...event, 'Stage Info': { ...info, 'Submission Time': from, 'Completion Time': to } });
  });
  expect(logOf(moved)).toEqual(logOf(lines));
});

test('a stage whose RDDs are damaged says so when it is examined', async () => {
  const log = logOf(lines.map((line) => line.replace('"Barrier":false', '"Barrier":fals')));
  const { stage, gaps } = await new EventLogSource(log).stage(log.stages[0].row);
  expect([stage.dag, gaps]).toEqual([undefined, [{ kind: 'unclear', reason: expect.stringContaining('damaged') }]]);
});
