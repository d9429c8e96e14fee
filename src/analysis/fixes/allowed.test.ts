import { expect, test } from 'vitest';
import { judged, shuffled, times } from '../testing/cases.ts';

const DATABRICKS = {
  'spark.databricks.clusterUsageTags.clusterId': 'x',
  'spark.executor.memory': '8g',
  'spark.executor.cores': '4',
};
const failing = (error: string, settings: Record<string, string>) =>
  judged({ tasks: [shuffled(9, 9)], settings, stage: { status: 'failed', failureReason: error } });

test('on Databricks, memory comes with the machine', () => {
  const [own, open] = [DATABRICKS, { 'spark.databricks.delta.optimizeWrite.enabled': 'true' }].map((settings) =>
    failing('java.lang.OutOfMemoryError: Java heap space', settings),
  );
  expect([own.code, own.lead.fixes[0].reasoning[0]]).toEqual(['', expect.stringContaining('worker type')]);
  expect(open.code).toContain('spark.executor.memory=');
  expect(failing('Container killed for exceeding physical memory limits', DATABRICKS).fixIds).toHaveLength(1);
});

test('a setting that Databricks takes says where it goes', () =>
  expect(failing('Kryo serialization failed: Buffer overflow', DATABRICKS).lead.fixes[0].caveat).toContain(
    'Spark config',
  ));

test('a client of Spark Connect gets no code that needs the JVM', () => {
  const codeWith = (description?: string) =>
    judged({ tasks: times(200, shuffled(900, 60)), stage: { description } }).code;
  expect(codeWith()).toContain('_jdf');
  expect(codeWith('Spark Connect - session_id: "1"')).toMatch(/^(?!.*(_jdf|sparkContext)).*shuffle\.partitions/s);
});

test('work that Hudi divides gets none of Spark’s settings', () => {
  const writing = (library?: string) =>
    judged({ tasks: [shuffled(160, 600)], dag: { sql: false, source: 'rdd-shuffle' }, stage: { library } });
  expect(writing().code).toContain('default.parallelism');
  expect(writing('Hudi')).toMatchObject({ code: '', fixIds: ['hudi-file-groups', 'hudi-merge-memory'] });
});
