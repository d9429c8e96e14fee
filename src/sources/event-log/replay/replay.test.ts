import { expect, test } from 'vitest';
import { MIB } from '../../../lib/units.ts';
import { METRICS } from '../../../model/stage.ts';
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
  const { stages, queries } = replay.result();
  return { stage: stages.at(-1), metrics: queries.at(-1).metrics };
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
  expect([...queries.byId.values()].map(({ planEvent, gap }) => planEvent?.length ?? gap.kind)).toEqual([
    30 * MIB,
    'over-limit',
    'over-limit',
    30 * MIB,
  ]);
});
