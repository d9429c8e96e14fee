import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { DEFAULT_POLICY } from '../../model/limits.ts';
import { withoutFrames } from '../../model/stack-trace.ts';
import { contextOf } from '../context/stage-context.ts';
import { evidence, shuffled } from '../testing/cases.ts';
import { CATALOGUE, fixesFor, identify } from './catalogue.ts';
import { failureReference } from './reference.ts';

const read = (error: string) => identify(withoutFrames(error));
const lost = (reason: string) =>
  `ExecutorLostFailure (executor 3 exited caused by one of the running tasks) Reason: ${reason}`;
const pod = (code: number, ...lines: string[]) =>
  lost(['', `The executor with id 3 exited with exit code ${code}.`, ...lines].join('\n'));
const python = (file: string, source: string, last: string) =>
  `org.apache.spark.api.python.PythonException: Traceback (most recent call last):\n  File "/jobs/load.py", line 7, in clean\n    ${source}\n${file && `  File "${file}", line 90, in f\n`}${last}\n\n\tat org.apache.spark.api.python.BasePythonRunner.read(PythonRunner.scala:1)`;

test.each(CATALOGUE.flatMap(({ id, words }) => words.map((phrase) => [phrase, id])))(
  'no earlier entry hides “%s”',
  (phrase, id) => expect(read(`Failed: ${phrase.replace('…', 'some')}`).kind.id).toBe(id),
);

test.each([
  [
    pod(137, 'The API gave the following message: The node was low on resource: ephemeral-storage.'),
    'disk-full',
    /ephemeral-storage/,
  ],
  [
    pod(137, '\t exit code: 137', '\t termination reason: OOMKilled'),
    'container-memory',
    /^termination reason: OOMKilled$/,
  ],
  [pod(1, 'The API gave the following brief reason: Error'), 'executor-lost', /exit code 1\. The API .* Error$/],
  [
    lost('Container killed by YARN for exceeding physical memory limits. Exit code is 143'),
    'container-memory',
    /^Container killed/,
  ],
  [
    lost('Container from a bad node: c_1 on host: h. Exit status: 143. Diagnostics: Killed'),
    'stopped-143',
    /status: 143/,
  ],
  [lost('Container c_1 on host: h was preempted. Exit status: 137'), 'executor-taken-back', /preempted/],
  [lost('Command exited with code 1370'), 'executor-lost', /1370/],
  [lost(`${'Diagnostics. '.repeat(60)}Exit code is 137`), 'killed-137', /^….*is 137$/],
  ['SparkOutOfMemoryError: error while calling spill() on x : No space left on device', 'disk-full', /No space/],
  [
    'FetchFailed(null, message=\nFetchFailedException\nCaused by: io.netty.util.internal.OutOfDirectMemoryError: failed\n)',
    'off-heap-memory',
    /Direct/,
  ],
  [python('', 'run()', 'RuntimeError: ffmpeg exited with code 137'), 'fix-code', /ffmpeg/],
  ['java.lang.IllegalStateException: Duplicate key 7', 'unknown-error', /Duplicate key/],
  ['TaskResultLost (result lost from block manager)', 'result-lost', /TaskResultLost/],
  [
    'org.apache.spark.SparkException: The reader gave up\nCaused by: java.io.EOFException',
    'unknown-error',
    /gave up, from java.io.EOFException$/,
  ],
  [python('', 'except MemoryError: pass', 'ValueError: no decommission date'), 'fix-code', /^ValueError/],
])('%s', (error, id, line) => expect(read(error)).toMatchObject({ kind: { id }, line: expect.stringMatching(line) }));

test.each([
  [
    'E: x\n\tat java.base/java.lang.Long.parseLong(Long.java:1)\n\tat com.shop.Job$.f(Job.scala:40)',
    'fix-code',
    'Job.scala:40',
  ],
  [
    'E: x\n\tat org.apache.parquet.Reader.next(Reader.java:3)\n\tat com.shop.Job$.f(Job.scala:40)',
    'unknown-error',
    undefined,
  ],
  [
    'E: x\n\tat com.shop.Job$.f(Job.scala:40)\nCaused by: F: y\n\tat org.postgresql.Driver.f(Driver.java:3)',
    'connector-error',
    'Job.scala:40',
  ],
  ['java.lang.NullPointerException', 'unknown-error', undefined],
  [python('/usr/lib/python3.11/json/decoder.py', 'loads(x)', 'ValueError: x'), 'fix-code', 'load.py:7'],
  [python('/env/lib/python3.11/site-packages/numpy/core.py', 'f(x)', 'ValueError: x'), 'unknown-error', 'load.py:7'],
])('the code is blamed only when the trace ends in it: %s', (error, id, at) =>
  expect([read(error).kind.id, read(error).at]).toEqual([id, at]),
);

const codeFor = (error: string, settings = {}, version = '3.5.5') =>
  fixesFor(read(error), contextOf(evidence({ tasks: [shuffled(9, 9)], settings, version }), DEFAULT_POLICY.limits))[0]
    .snippets.conf;

test.each([
  ['Serialized task 1:0 was 419430400 bytes, which exceeds max allowed: spark.rpc.message.maxSize', {}, /maxSize=500$/],
  ['Serialized task 1:0 was 2000000000 bytes, which exceeds max allowed: spark.rpc.message.maxSize', {}, undefined],
  ['Kryo serialization failed: Buffer overflow. Available: 0, required: 9', {}, /buffer.max=256m$/],
  ['Kryo serialization failed: Buffer overflow', { 'spark.kryoserializer.buffer.max': '1g' }, /buffer.max=2047m$/],
  ['Kryo serialization failed: Buffer overflow', { 'spark.kryoserializer.buffer.max': '2047m' }, undefined],
  ['Timeout waiting for connection from pool', { 'spark.hadoop.fs.s3a.connection.maximum': '800' }, /maximum=1600$/],
  ['No space left on device', { 'spark.master': 'k8s://cluster' }, /spark-local-dir-1.options.claimName=OnDemand/],
  ['No space left on device', {}, undefined],
])('the setting for %s, with %o', (error, settings, code) =>
  expect(codeFor(error, settings)).toEqual(code && expect.stringMatching(code)),
);

test('docs/failures.md is what `npm run docs` writes', () =>
  expect(readFileSync(new URL('../../../docs/failures.md', import.meta.url), 'utf8')).toBe(failureReference()));
