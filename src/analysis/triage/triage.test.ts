import { expect, test } from 'vitest';
import { other, scan, scanned, shuffled, times } from '../testing/cases.ts';
import { JOINED, ONE, PEERS, reads, SHUFFLE, SORTED, watched } from '../testing/running.ts';

test('tasks like the finished ones are on track, with a range', () => {
  const { state, headline } = watched(times(8, { seconds: 3 }), { pending: 80, ...ONE });
  expect([state, headline]).toEqual(['on-track', expect.stringMatching(/Time left: 56 s to 1 min 23 s/)]);
});

test('near miss: twice the median is still on track', () =>
  expect(watched([{ seconds: 13 }], ONE).state).toBe('on-track'));

test('far more records is a hot partition, even while it sorts and its counters stand still', () => {
  expect(watched([{ seconds: 200, metrics: reads((look) => 2e6 + look * 1e5) }]).state).toBe('hot-partition');
  expect(watched([{ seconds: 200, metrics: reads(() => 2e6) }])).toMatchObject({
    state: 'hot-partition',
    now: [expect.stringContaining('no estimate'), expect.anything()],
  });
});

test('counters that stand still over three heartbeats are a hung task, though GC time moves', () => {
  const runningTask = { seconds: 200, metrics: (look) => ({ shuffleReadRecords: 1, gcMs: look * 50 }) };
  expect(watched([runningTask], { looks: 3 }).state).toBe('hung');
  expect(watched([runningTask], { looks: 2 })).toMatchObject({
    state: 'undecided',
    candidates: ['hung', 'on-track'],
  });
});

const STILL = { seconds: 200, metrics: reads(() => 100_000) };
const kills = ({ now }) => now.some((action) => action.startsWith('Kill this attempt'));

test('still counters alone never say to kill: the thread must be seen waiting', () => {
  expect([kills(watched([STILL])), kills(watched([STILL], { thread: 'socket' }))]).toEqual([false, true]);
});

test.each([
  ['a sort', { plan: SORTED }],
  ['a join', { plan: JOINED }],
  ['Python', { plan: other('BatchEvalPython', SHUFFLE) }],
  ['Generate', { plan: other('Generate', SHUFFLE) }],
  ['a database query', { plan: scan('orders', { source: 'jdbc' }) }],
  ['RDD code', { dag: { sql: false } }],
  ['may have a join', { plan: null }],
])('still counters prove nothing behind %s', (says, stage) => {
  const reading = watched([STILL], stage);
  expect([reading.state, reading.evidence.join(), reading.now[0]]).toEqual([
    'undecided',
    expect.stringContaining(says),
    expect.stringContaining('Where is it stuck?'),
  ]);
});

test('near miss: a table with “join” in its name is no join', () =>
  expect(watched([STILL], { plan: { ...scan('t'), name: 'Scan parquet shop.joined' } }).state).toBe('hung'));

test('a waiting thread decides behind a sort, but not behind a join, which may wait for each row that it makes', () => {
  expect(watched([STILL], { plan: SORTED, thread: 'lock' }).state).toBe('hung');
  expect(watched([STILL], { plan: JOINED, thread: 'sleep' })).toMatchObject({
    state: 'undecided',
    now: [expect.stringContaining('output rows'), expect.stringContaining('Kill nothing')],
  });
});

test.each(['spark', 'user-code', 'spill', 'python', 'shuffle-fetch', 'missing'])(
  'a thread in %s takes back a hung verdict',
  (thread) => expect(watched([STILL], { thread }).state).toBe('undecided'),
);

test('a dump from before the counters last moved is no evidence', () => {
  const moved = { seconds: 200, metrics: reads((look) => Math.min(look, 3)) };
  expect(kills(watched([moved], { looks: 8, thread: 'sleep', dumpAt: 0 }))).toBe(false);
});

test('a slow scan is not hung while its batch of rows can explain its time', () => {
  const slowScan = { finished: times(20, scanned(1, 30)), plan: scan('orders') };
  const after = (seconds: number) => {
    const metrics = (look: number) => ({ inputRecords: look ? 8192 : 4096 });
    return watched([{ seconds: 100, metrics }], { ...slowScan, looks: 2 + seconds / 10 }).state;
  };
  expect([after(60), after(300)]).toEqual(['undecided', 'hung']);
});

test('a hot partition that sorts stays one, whatever a dump shows and however many of its peers were empty', () => {
  const [empty, filled] = [shuffled(0, 0.02), shuffled(0.1, 1.1)];
  const sorting = (thread) =>
    watched([{ seconds: 20, metrics: reads(() => 150_000) }], {
      plan: SORTED,
      finished: [...times(17, empty), ...times(6, filled)],
      looks: 12,
      thread,
    }).state;
  expect([undefined, 'sleep', 'socket', 'lock', 'spark'].map(sorting)).toEqual(times(5, 'hot-partition'));
});

test('a Python task with no more data than its peers is no hot partition, and waits in Python', () => {
  const python = { plan: other('BatchEvalPython', SHUFFLE) };
  expect(watched([STILL], python)).toMatchObject({
    candidates: ['hung', 'on-track'],
    headline: expect.stringContaining('to Python, where it probably waits'),
    now: [expect.stringContaining('py-spy'), expect.stringContaining('Kill nothing')],
  });
  expect(watched([STILL], { ...python, thread: 'python' }).headline).toMatch(/, and waits in Python\.$/);
});

test('an executor that has told nothing of a task is named, and the task that waits for it is not hung', () => {
  const beside = (more) =>
    watched([STILL, { ...STILL, seconds: 30, executorId: '2', host: 'worker-2', ...more }], { thread: 'socket' });
  const frozen = beside({ metrics: () => ({}) });
  expect([frozen.label, frozen.headline, kills(frozen)]).toEqual([
    'Executor silent',
    'Executor 2, on worker-2, has given no sign of life for 1 min, with 1 task of this stage running.',
    false,
  ]);
  expect(beside({}).state).toBe('stalled');
});

test('so is one whose tasks all stopped while others went on, unless its collector runs', () => {
  const after = (gcMs: (look: number) => number) => {
    const own = {
      seconds: 200,
      executorId: '2',
      metrics: (look) => ({ shuffleReadRecords: 100_000, gcMs: gcMs(look) }),
    };
    return watched(times(2, own), { lastEndAt: 1 }).label;
  };
  expect([after(() => 0), after((look) => look)]).toEqual(['Executor silent', 'Stalled']);
});

test('so is one that gives no thread dump', () =>
  expect(watched([STILL], { thread: 'no-answer' }).evidence[0]).toContain('did not answer'));

test('a large task that stops is hot only while its data explains its time, and hung once its thread is seen asleep', () => {
  const after = (seconds: number, more = {}) => watched([{ seconds, metrics: reads(() => 450_000) }], more);
  expect(after(30).state).toBe('hot-partition');
  expect(after(900)).toMatchObject({
    state: 'undecided',
    evidence: expect.arrayContaining([expect.stringContaining('no longer explains')]),
  });
  expect([kills(after(900, { thread: 'sleep' })), kills(after(30, { thread: 'sleep' }))]).toEqual([true, true]);
  expect([after(30, { thread: 'socket' }).state, after(900, { thread: 'spill' }).state]).toEqual([
    'hot-partition',
    'hot-partition',
  ]);
});

test('a task that writes after its read is not hung', () => {
  expect(
    watched([{ seconds: 200, metrics: (look) => ({ shuffleReadRecords: 1e5, outputBytes: look * 1e6 }) }]).state,
  ).toBe('undecided');
});

test.each([
  ['local mode', { executorId: 'driver', metrics: reads(() => 0) }, ['hot-partition', 'hung']],
  ['no heartbeat at all', { durationMs: undefined }, ['slow-host', 'gc']],
])('%s is undecided', (_, runningTask, candidates) =>
  expect(watched([{ seconds: 200, ...runningTask }])).toMatchObject({ state: 'undecided', candidates }),
);

test('with no task finished, it says whether they move', () => {
  expect(watched(times(4, { seconds: 300, metrics: reads((look) => 1 + look) }), { finished: [] }).headline).toMatch(
    /No task has finished yet.*advancing/,
  );
  const glanced = (seconds: number) =>
    watched(times(4, { seconds, metrics: reads(() => 7) }), { finished: [], ...ONE });
  expect([glanced(5).verdict, glanced(300)]).toMatchObject(['ok', { verdict: 'unknown', provisional: true }]);
});

test('a slow host needs enough tasks on both sides', () => {
  const on = (count: number) =>
    watched([{ seconds: 2, host: 'worker-2', executorId: '2' }], {
      finished: [...PEERS, ...times(count, shuffled(10, 40, { host: 'worker-2', executorId: '2' }))],
      ...ONE,
    });
  expect(on(3)).toMatchObject({
    state: 'slow-host',
    headline: expect.stringContaining('host worker-2 take 6.7 times'),
  });
  expect(on(2).state).toBe('on-track');
});

test('garbage collection counts from three tenths of the time', () => {
  const at = (share: number) =>
    watched(times(4, { seconds: 8, metrics: (_, ms) => ({ gcMs: share * ms }) }), ONE).state;
  expect([at(0.5), at(0.2)]).toEqual(['gc', 'on-track']);
});

test('a starved stage names what holds the cores, or that there are none', () => {
  const rivals = [{ id: 3, name: 'save', tasks: { total: 90, succeeded: 1, running: 8 } }];
  expect(watched([], { pending: 5, more: { rivals } }).headline).toBe(
    '5 tasks are waiting: all 8 cores are held by stage 3.',
  );
  expect(watched([], { pending: 5, more: { app: { name: 'a', live: true, executors: [] } } }).headline).toContain(
    'no executors',
  );
  expect(watched([], { pending: 5, more: { app: { name: 'a', live: true } } })).toMatchObject({
    state: 'undecided',
    candidates: ['starved', 'hung'],
  });
});

test('cancelled tasks that still run hold their cores', () => {
  const busy = (activeTasks: number) => {
    const executors = ['0', '1'].map((id) => ({ id, slots: 2, activeTasks }));
    return watched([], { pending: 5, more: { app: { name: 'a', live: true, executors } } }).headline;
  };
  expect(busy(2)).toBe(
    '5 tasks are waiting: all 4 cores are held by tasks of stages that were cancelled or have ended.',
  );
  expect(busy(1)).toContain('2 cores should be free');
});

test('repeated failures give the attempts left; one old failure does not', () => {
  const failure = {
    index: 900,
    status: 'failed',
    executorId: '1',
    host: 'worker-1',
    launchedAt: 0,
    metrics: {},
    error: 'java.lang.OutOfMemoryError: Java heap space',
  };
  const after = (count: number) => watched([{ seconds: 2 }], { stage: { failures: times(count, failure) }, ...ONE });
  expect(after(3)).toMatchObject({
    state: 'failing',
    evidence: [expect.stringContaining('has 1 attempt left'), expect.stringContaining('3 × java.lang.OutOf')],
  });
  expect(after(1).state).toBe('on-track');
});

test('what is remembered stays bounded, and still reaches back to the first look', () => {
  const [heartbeats] = Object.values(
    watched([{ seconds: 20, metrics: reads((look) => look) }], { looks: 360 }).history,
  );
  expect([heartbeats.length <= 30, heartbeats[0].ageMs, heartbeats.at(-1).records]).toEqual([true, 20_000, 359]);
});

test('near miss: a stage that has only just begun to wait is not starved', () => {
  const more = { at: 1_800_000_004_000, app: { name: 'a', live: true, executors: [] } };
  expect(watched([], { finished: [], pending: 5, stage: { submittedAt: 1_800_000_000_000 }, more }).state).toBe(
    'on-track',
  );
});

test('a task far past the finished ones gets no time left, though it is too short for an alarm', () => {
  const { state, headline } = watched([{ seconds: 9 }], { finished: times(20, shuffled(10, 1)), ...ONE });
  expect([state, headline]).toEqual([
    'on-track',
    expect.stringMatching(/9 times the median.*nothing of when it will end/),
  ]);
});
