import { expect, test } from 'vitest';
import { ranked } from '../testing/applications.ts';
import { exchange, other, scan, scanned, shuffled, times } from '../testing/cases.ts';

const RDD = { sql: false, source: 'rdd-shuffle' };
const tiny = { from: 5, dag: RDD, tasks: times(4000, shuffled(0.001, 0.01, { deserializeMs: 50 })) };
const large = { from: 40, dag: RDD, tasks: times(64, shuffled(100, 5)) };
const skewed = (from: number, seconds: number, name: string) => ({
  from,
  name,
  tasks: [...times(15, shuffled(10, 1)), shuffled(10 * seconds, seconds)],
});

test('a setting that suits every stage is offered for the application', () =>
  expect(Object.keys(ranked({ seconds: 36, steps: [tiny] }).conf)).toEqual(['spark.default.parallelism']));

test('one that would hurt another stage becomes a local change, and says why', () => {
  const { conf, lead, code } = ranked({ seconds: 81, steps: [tiny, large] });
  expect([lead.id, conf, code.includes('default.parallelism')]).toEqual(['tiny-partitions', {}, false]);
  expect(JSON.stringify(lead.fixes)).toContain('it would hurt stage 1');
});

test('the cause that gains the most comes first', () => {
  const { causes, headline } = ranked({
    seconds: 60,
    steps: [skewed(5, 10, 'a at A.scala:1'), skewed(17, 40, 'b at A.scala:2')],
  });
  expect(causes.map(({ stage }) => stage.id)).toEqual([1, 0]);
  expect(headline).toMatch(/^Skew in stage 1: the fix saves .*\. 1 more cause follows\./);
});

test('the same skew is an alarm in a short application, and a note in a long one', () => {
  const beside = (seconds: number) =>
    ranked({ seconds: seconds + 30, steps: [skewed(5, 20, 'a at A.scala:1'), { from: 28, seconds }] });
  expect([beside(60).raised, beside(3600).raised, beside(3600).notes]).toEqual([['skew'], [], ['skew']]);
});

test('stages that hold each other up are one cause, with one saving', () => {
  const { raised, lead } = ranked({
    seconds: 47,
    executors: times(4, {}),
    steps: [skewed(5, 40, 'a at A.scala:1'), skewed(5, 40, 'b at A.scala:2')],
  });
  expect([raised, lead.saving.range.highMs > 25_000, lead.saving.range.highMs < 41_000]).toEqual([
    ['skew'],
    true,
    true,
  ]);
});

test('no kind has more than three entries, and the last stands for the rest', () => {
  const { raised, causes } = ranked({
    seconds: 165,
    steps: [...'abcde'].map((name, at) => skewed(5 + 32 * at, 30, `${name} at ${name}.scala:1`)),
  });
  expect([raised, causes.map(({ headline }) => headline).join()]).toEqual([
    times(3, 'skew'),
    expect.stringContaining('2 more are of this kind'),
  ]);
});

test('no setting is offered for an RDD shuffle that names its own count', () => {
  const after = (parents: number) =>
    ranked({
      seconds: 41,
      steps: [
        { from: 4, tasks: times(parents, scanned(0.001, 0.001)) },
        { ...tiny, job: { stageIds: [0, 1] } },
      ],
    });
  expect([after(4000), after(8)].map(({ conf }) => Object.keys(conf))).toEqual([['spark.default.parallelism'], []]);
});

test('stages that want about the same of one setting are one step', () => {
  const step = (from: number, name: string, workSeconds: number) => ({
    from,
    name,
    plan: other(name, exchange(scan('t'), 1, { count: 4000 })),
    set: {},
    tasks: times(4000, shuffled(0.001, workSeconds, { deserializeMs: 50 })),
  });
  const { raised, conf } = ranked({
    seconds: 70,
    settings: { 'spark.sql.shuffle.partitions': '4000', 'spark.sql.adaptive.enabled': 'false' },
    steps: [step(5, 'a', 0.01), step(36, 'b', 0.012)],
  });
  expect([raised, Object.keys(conf)]).toEqual([['tiny-partitions'], ['spark.sql.shuffle.partitions']]);
});

test('a stage that is stuck for an hour does not turn an earlier alarm into a note', () => {
  const stuck = { from: 28, seconds: 3600, stage: { status: 'running', completedAt: undefined } };
  const steps = [skewed(5, 20, 'a at A.scala:1'), { ...stuck, job: { status: 'running', completedAt: undefined } }];
  expect(ranked({ seconds: 3630, steps, app: { live: true } }).raised).toContain('skew');
});
