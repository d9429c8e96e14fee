import { expect, test } from 'vitest';
import { at, ranked, rankedBlind } from '../../testing/applications.ts';
import { node, scan, scanned, times } from '../../testing/cases.ts';

const paused = (more = {}, name = 'collect at job.py:7') => ({
  seconds: 60,
  steps: [
    { from: 5, seconds: 4, name },
    { from: 55, seconds: 4 },
  ],
  ...more,
});
const committing = (path: string, settings = {}) =>
  ranked({
    seconds: 300,
    settings,
    steps: [
      {
        from: 5,
        tasks: times(8, scanned(100, 4, { outputBytes: 9e8 })),
        query: { to: 299 },
        plan: node(
          'Write',
          { kind: 'write', path, partitionColumns: [], files: 8, bytes: 8e9, commitMs: 289_000 },
          scan('posts'),
        ),
      },
    ],
  });

test('a long stretch is named by the calls around it', () => {
  const { raised, lead } = ranked(paused());
  expect([raised, lead.stakeMs]).toEqual([['driver-time'], 47_000]);
  expect(lead.headline).toContain('working on collected rows, between collect at job.py:7 and save at Job.scala:1');
});

test.each([
  ['s3a://lake/out', {}, 'fs.s3a.committer.name=magic'],
  ['gs://lake/out', {}, 'ManifestCommitterFactory'],
  ['hdfs://lake/out', {}, 'algorithm.version=2'],
  ['hdfs://lake/out', { 'spark.hadoop.mapreduce.fileoutputcommitter.algorithm.version': '2' }, undefined],
])('a commit to %s with %j gets the committer that it lacks', (path, settings, says) => {
  const { lead, code } = committing(path, settings);
  expect([lead.severity, lead.queryId, lead.nodeIds]).toEqual(['critical', 0, [0]]);
  expect(lead.evidence[0]).toContain('Spark timed the commit of 8 files');
  expect(code).toEqual(says ? expect.stringContaining(says) : '');
});

test.each([
  ['a shell', paused({ app: { name: 'Spark shell' } })],
  ['a notebook', paused({}, 'collect at /tmp/ipykernel_41/77.py:3')],
  [
    'a stream',
    { seconds: 60, steps: [5, 55].map((from) => ({ from, description: `id = a runId = b batch = ${from}` })) },
  ],
  ['start-up', { seconds: 45, executors: [{ addedAt: at(30) }], steps: [{ from: 39, seconds: 4, cores: 4 }] }],
  [
    'the time since a live application’s last job',
    { seconds: 0, app: { live: true, endedAt: undefined, readAt: at(600) }, steps: [{ from: 5 }] },
  ],
  [
    'a pause in which Spark has dropped the work',
    { ...paused(), steps: [{ from: 5 }, { from: 7, seconds: 46 }, { from: 55 }], dropped: { jobs: [1] } },
  ],
])('%s is not a slow driver', (_, spec) =>
  expect(ranked(spec).causes.map(({ id }) => id)).not.toContain('driver-time'),
);

test('a long wait before the first job counts, less the start-up', () =>
  expect(ranked({ seconds: 105, steps: [{ from: 100, seconds: 4.5 }] }).lead).toMatchObject({
    id: 'driver-time',
    stakeMs: 90_000,
  }));

test('in a shell, a query that is slow on the driver still counts, against the time that it was not at rest', () =>
  expect(
    ranked({ seconds: 9000, app: { name: 'Spark shell' }, steps: [{ from: 140, query: { from: 100 } }] }).raised,
  ).toEqual(['driver-time']));

test('near miss: the same stretch in a long application is a note', () =>
  expect(
    ranked({
      seconds: 400,
      steps: [
        { from: 5, seconds: 340 },
        { from: 395, seconds: 4.5 },
      ],
    }),
  ).toMatchObject({ verdict: 'ok', notes: ['driver-time'] }));

test('with no times it cannot tell, and nothing is green', () => {
  const { check, verdict } = rankedBlind(paused());
  expect([check('driver-time').kind, verdict]).toEqual(['cannot-tell', 'unknown']);
});
