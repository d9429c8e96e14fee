// The catalogue, on the text that real Spark gave for each failure that jobs/failures.py provokes.

import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { CATALOGUE, identify } from '../src/analysis/failures/catalogue.ts';
import { judged, shuffled } from '../src/analysis/testing/cases.ts';
import { withoutFrames } from '../src/model/stack-trace.ts';

const EXPECTED = {
  'python-raises': ['fix-code', /^1 × ValueError: .*'twelve' \(in your code at failures.py:\d+\)$/],
  'python-raises-in-json': ['fix-code', /JSONDecodeError.*failures.py:\d+/],
  'python-udf-raises': ['fix-code', /ZeroDivisionError.*failures.py:\d+/],
  'python-raises-in-pandas': ['unknown-error', /KeyError: 'two'.*failures.py:\d+/],
  'java-raises': ['fix-code', /NumberFormatException.*Prices.java:4/],
  'python-crashes': ['python-crash', /exited unexpectedly/],
  'python-out-of-memory': ['python-memory', /MemoryError/],
  'module-missing': ['library-missing', /geocoder/],
  'port-closed': ['connection-failed', /Connection refused/],
  'device-full': ['disk-full', /No space left/],
  'files-left-open': ['open-files', /Too many open files/],
  'bad-cast': ['bad-value', /The value 'x0'/],
  'zero-divisor': ['bad-value', /Division by zero/],
  'deep-pattern': ['stack-overflow', /StackOverflowError/],
  'file-deleted': ['file-gone', /part-00000/],
  'file-overwritten': ['file-damaged', /part-00000.* is not a Parquet file/],
  'column-of-another-type': ['column-type-differs', /\[name\]/],
  'large-collect': ['result-too-large', /^Total size of serialized results/],
  'large-task': ['task-too-large', /^Serialized task/],
  'shuffle-files-deleted': ['fetch-failed', /NoSuchFileException.*reading from/],
  'direct-buffer': ['off-heap-memory', /direct buffer memory/],
  'heap-full': ['heap', /Java heap space/],
  'executor-killed': ['killed-137', /code 137$/],
  'executor-crashes': ['executor-crashed', /code 134$/],
  'executor-frozen': ['heartbeat-lost', /heartbeat timed out/],
  'duplicate-key': ['database-refused-row', /duplicate key/],
  'row-locked': ['database-lock', /lock could not be obtained/],
};

describe.each(['3.5', '4.1'])('Spark %s', (line) => {
  const texts = JSON.parse(String(gunzipSync(readFileSync(new URL(`failures/${line}.json.gz`, import.meta.url)))));

  test.each(Object.entries(EXPECTED))('%s', (name, [id, shown]) => {
    const { reason, errors } = texts[name];
    const failures = errors.map((error, index) => ({
      index,
      status: 'failed',
      metrics: {},
      error: withoutFrames(error),
    }));
    const { headline, lead } = judged({
      tasks: [shuffled(1, 1)],
      version: line,
      stage: { status: 'failed', failureReason: withoutFrames(reason), failures },
    });
    const [named, said] = headline.split(' The error: ');
    expect(named).toBe(`Stage 7 failed: ${CATALOGUE.find((kind) => kind.id === id).name}.`);
    if (/raises/.test(name)) expect(lead.evidence[0]).toContain(said?.slice(0, -1) ?? 'an error');
    expect(lead.evidence[0]).toMatch(shown);
    expect(lead.fixes).not.toEqual([]);
  });
});

const OF_TABLES = {
  'path-exists': 'path-exists',
  'path-missing': 'path-missing',
  'scheme-unknown': 'connector-missing',
  's3a-missing': 'connector-missing',
  'directory-refused': 'directory-refused',
  'source-missing': 'connector-missing',
  'jdbc-driver-missing': 'connector-missing',
  'column-unknown': 'query-error',
  'method-gone': 'library-mismatch',
  'class-gone': 'library-mismatch',
  'newer-java': 'java-too-old',
  'matched-twice': 'matched-twice',
  'null-refused': 'constraint-broken',
  'other-columns': 'schema-differs',
  'two-writers': 'commit-conflict',
  unclustered: 'rows-not-clustered',
  'file-deleted': 'file-gone',
};

test.each(['3.5', '4.1'])('the errors of tables, file systems and class loading on Spark %s', (line) => {
  const errors = JSON.parse(
    String(gunzipSync(readFileSync(new URL(`failures/tables-${line}.json.gz`, import.meta.url)))),
  );
  const named = Object.entries(errors).map(([name, error]) => [
    name.split(' ').at(-1),
    identify(withoutFrames(error), true).kind.id,
  ]);
  expect(named.filter(([name, id]) => OF_TABLES[name] !== id)).toEqual([]);
  expect(Object.fromEntries(named)).toEqual(OF_TABLES);
});
