import { expect, test } from 'vitest';
import { ranked } from '../testing/applications.ts';
import { exchange, join, judged, scan, shuffled, times } from '../testing/cases.ts';

const skewed = (seconds: number) => [shuffled(400, seconds), ...times(7, shuffled(10, seconds / 20))];
const turns = (count: number, seconds: number, more) =>
  ranked({
    seconds: 6 + count * seconds,
    steps: Array.from({ length: count }, (_, turn) => ({
      from: 5 + turn * seconds,
      tasks: skewed(seconds),
      name: 'save at job.py:3',
      ...more(turn),
    })),
  });

test('the same finding in each turn of a loop stands once, with its sum', () => {
  const { causes, alarms, quiet } = turns(4, 20, (turn) => ({ description: `Day ${turn}` }));
  expect(causes).toMatchObject([
    {
      id: 'skew',
      severity: 'critical',
      stakeMs: 76_000,
      headline: expect.stringContaining('the same in 4 runs of this step'),
    },
  ]);
  expect([alarms.length, quiet.flatMap(({ findings }) => findings), quiet[0].label]).toEqual([1, [], 'Skew']);
});

test('other steps, and other streams, keep their own', () =>
  expect([
    turns(2, 20, (turn) => ({ name: `save at job.py:${turn}` })).raised,
    turns(4, 20, (turn) => ({ description: `id = ${'ab'[turn % 2]} runId = r batch = ${turn}` })).raised,
  ]).toEqual([
    ['skew', 'skew'],
    ['skew', 'skew'],
  ]));

test('short stages count by a sample, if all of it agrees', () => {
  const sampled = (odd: number) =>
    turns(40, 2.4, (turn) => ({
      examined: turn % 10 === 0,
      ...(turn === odd && { tasks: times(8, shuffled(50, 2.4)) }),
    }));
  expect(sampled(-1).lead).toMatchObject({
    severity: 'critical',
    headline: expect.stringContaining('40 runs of this step, judging by the 4 that were examined'),
  });
  expect(sampled(10).verdict).toBe('ok');
});

test('a saving never exceeds its query, and the total of one line is that line', () => {
  const plan = join(exchange(scan('clicks'), 90_000), exchange(scan('stores'), 1));
  const tasks = times(8, shuffled(100, 20));
  const { lead, saving } = ranked({ seconds: 26, steps: [{ from: 5, tasks, plan }] });
  expect([lead.id, lead.saving.range.highMs, saving]).toEqual(['missed-broadcast', 20_000, lead.saving.range]);
});

test('a cause that hides behind longer work saves only the time that it held the application up', () => {
  const { lead, saving } = ranked({
    seconds: 46,
    executors: times(4, {}),
    steps: [
      { from: 5, tasks: skewed(40) },
      { from: 5, seconds: 35, cores: 16 },
    ],
  });
  expect([lead.id, Math.round(lead.saving.range.highMs / 1000), saving]).toEqual(['skew', 5, lead.saving.range]);
});

test('a cache that is partly there is no skew, and no green either', () => {
  const tasks = [
    { inputBytes: 17e7, inputRecords: 100, runMs: 900 },
    { inputBytes: 5e7, inputRecords: 1e6, runMs: 30_000 },
  ];
  expect(judged({ tasks, cores: 2, dag: { cached: true } })).toMatchObject({
    alarms: [],
    verdict: 'unknown',
    label: 'Partly cached',
  });
  expect(judged({ tasks, cores: 2 }).alarms).toEqual(['skew']);
});

test('they stand under the attempt that ended the job, if it failed in another way', () => {
  const failed = (attempt: number, failureReason: string) => ({
    from: 5 + 10 * attempt,
    seconds: 10,
    stage: { id: 1, attempt, status: 'failed', failureReason },
  });
  const steps = [failed(0, 'FetchFailedException: Failed to connect'), failed(1, 'java.lang.OutOfMemoryError')];
  const { causes } = ranked({ seconds: 26, steps });
  expect(causes.filter(({ id }) => id === 'task-failures')).toMatchObject([{ stage: { id: 1, attempt: 1 } }]);
});

test.each([
  ['running', true, 'warning'],
  ['failed', true, 'critical'],
  ['running', false, 'critical'],
])('an attempt that lost shuffle data, of a %s job, with live = %s, is a %s', (status, live, severity) => {
  const stage = { status: 'failed', failureReason: 'FetchFailedException: Failed to connect' };
  const steps = [{ from: 5, seconds: 10, stage, job: { status } }];
  const { causes, verdict } = ranked({ seconds: 16, steps, app: { live, endedAt: undefined } });
  const { headline } = causes.find(({ id }) => id === 'task-failures');
  expect([verdict, headline.includes('will then retry')]).toEqual([severity, severity === 'warning']);
});

test.each([
  ['complete', { severity: 'warning', failed: false, stakeMs: 20_000 }, 'succeeded'],
  ['failed', { severity: 'critical', failed: true }, 'failed too'],
])('a stage’s attempts are one finding that costs its reruns, when the last is %s', (status, expected, ending) => {
  const failed = { status: 'failed', failureReason: 'FetchFailedException: Failed to connect' };
  const run = (from: number, id: number, attempt: number, more = {}) => ({
    from,
    seconds: 10,
    stage: { id, attempt, ...more },
  });
  const steps = [run(5, 0, 0), run(15, 1, 0, failed), run(25, 0, 1), run(35, 1, 1, failed), run(45, 0, 2)];
  const { causes } = ranked({ seconds: 66, steps: [...steps, run(55, 1, 2, status === 'failed' ? failed : {})] });
  expect(causes.filter(({ id }) => id === 'task-failures')).toMatchObject([
    {
      ...expected,
      stage: { id: 1, attempt: 0 },
      headline: expect.stringContaining(
        `3 times, and the last run ${ending}. Recomputing what was lost, in stage 0, took 20 s.`,
      ),
    },
  ]);
});
