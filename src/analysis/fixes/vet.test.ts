import { expect, test } from 'vitest';
import { Config } from '../../model/config.ts';
import { evidence, exchange, join, judged, scan, scanned, shuffled, times } from '../testing/cases.ts';
import { smallerCluster } from './cluster.ts';
import { atLaunch } from './code/snippets.ts';
import { fewerCores } from './memory.ts';
import { vetted } from './vet.ts';

function place(settings, spec = {}) {
  const { app, query, stage } = evidence({ tasks: times(4, shuffled(1, 1)), settings, ...spec });
  return { config: new Config(app, query, stage), app, stage, cores: 8 };
}
const setting = (settings) => ({ id: 'some', title: 'Set it', reasoning: [], ...atLaunch(settings) });
const SCALES = { 'spark.dynamicAllocation.enabled': 'true' };
const BARRIER = { dag: { barrier: true } };
const BATCH = { stage: { description: 'id = a runId = b batch = 7' } };

test.each(['dynamicAllocation.minExecutors', 'dynamicAllocation.initialExecutors', 'executor.instances'])(
  'a lower limit on executors takes spark.%s down with it',
  (name) => {
    const at = place({ ...SCALES, [`spark.${name}`]: '10' });
    expect(vetted([smallerCluster(at.config, 8, 4, '')], at)[0].snippets.conf).toBe(
      `--conf spark.dynamicAllocation.maxExecutors=2 \\\n--conf spark.${name}=2`,
    );
  },
);

test.each([
  ['spark.dynamicAllocation.minExecutors', 9, 8, { ...SCALES, 'spark.dynamicAllocation.maxExecutors': '8' }],
  ['spark.executor.cores', 2, 4, { 'spark.task.cpus': '4' }],
  ['spark.cores.max', 2, 4, { 'spark.executor.cores': '4' }],
  ['spark.executor.memory', '2048m', '8192m', { 'spark.executor.extraJavaOptions': '-Xms8g -verbose:gc' }],
  ['spark.sql.autoBroadcastJoinThreshold', '100m', '20m', { 'spark.driver.maxResultSize': '50m' }],
  ['spark.sql.files.maxPartitionBytes', '8m', '256m', { 'spark.sql.files.maxPartitionNum': '4' }],
  ['spark.sql.shuffle.partitions', 24, 8, {}, BARRIER],
  ['spark.default.parallelism', 24, 8, {}, BARRIER],
])('%s is not offered at %s, but is at %s', (key, harmful, sound, inForce, spec = {}) => {
  const offered = (value) => vetted([setting({ [key]: value })], place(inForce, spec)).length;
  expect([offered(harmful), offered(sound)]).toEqual([0, 1]);
});

test('with no settings known, nothing is held against a fix', () =>
  expect(
    vetted([setting({ 'spark.executor.cores': 1 })], { config: new Config({ name: 'a', live: false }) }),
  ).toHaveLength(1));

test('cores are counted in whole tasks', () => {
  const halved = (cores: string) => fewerCores(place({ 'spark.executor.cores': cores, 'spark.task.cpus': '4' }));
  expect([halved('4'), halved('12')[0].settings]).toEqual([[], { 'spark.executor.cores': 4 }]);
  const { config } = place({ 'spark.master': 'spark://a:7077', 'spark.task.cpus': '2' });
  expect(smallerCluster(config, 3, 1, '').settings).toEqual({ 'spark.cores.max': 6 });
});

test.each([
  ['a shuffle', times(2, shuffled(1, 20))],
  ['files', times(2, scanned(400, 20))],
])('a barrier stage on %s gets a task for each slot, and no more', (_, tasks) => {
  const { fixIds, code } = judged({ tasks, ...BARRIER });
  expect([fixIds, code.match(/\d+/g)]).toEqual([['barrier-count'], ['8', '8', '8']]);
});

test.each([
  ['fills its slots with large partitions', { tasks: times(8, shuffled(900, 20)) }],
  [
    'needs a GPU for each task',
    { tasks: times(2, shuffled(1, 20)), settings: { 'spark.task.resource.gpu.amount': '1' } },
  ],
  ['is skewed', { tasks: [shuffled(400, 90), ...times(7, shuffled(10, 3))] }],
])('a barrier stage that %s gets no code', (_, spec) => {
  const { alarms, code } = judged({ ...spec, ...BARRIER });
  expect([alarms.length, code]).toEqual([1, '']);
});

test('a stream’s checkpoint keeps its shuffle count, until Spark 4.1', () => {
  const plan = join(exchange(scan('a'), 900, { count: 2 }), exchange(scan('b'), 900, { count: 2 }));
  const fixed = (version: string) => judged({ tasks: times(2, shuffled(1, 20)), plan, version, ...BATCH });
  expect([fixed('3.5.5').lead.fixes[0].title, fixed('3.5.5').code]).toEqual([
    'Call repartition(24, "k") on both sides of the join',
    '',
  ]);
  expect(fixed('4.1.2').code).toContain('spark.sql.shuffle.partitions=24');
});

test('a masked value in a snippet is a variable, which the user has to define', () => {
  const plan = scan('logs', { path: '/Users/‹email›/logs', files: 40_000, bytes: 6e8 }, 1e6);
  const [{ snippets, caveat }] = judged({ tasks: times(1250, scanned(0.5, 0.4)), plan }).lead.fixes;
  expect(snippets.pyspark).toContain('load("/Users/" + EMAIL_1 + "/logs")');
  expect(snippets.sql).toMatch(/parquet\.`\/Users\/\$\{EMAIL_1\}\/logs`/);
  expect(caveat).toContain('Define EMAIL_1 and EMAIL_2 first');
});
