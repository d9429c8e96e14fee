import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { judge } from '../../analysis/report/judge.ts';
import { findingsOf } from '../../formats/findings.ts';
import { MIB } from '../../lib/units.ts';
import { SourceError } from '../../model/source.ts';
import { collect } from '../../workflows/collect.ts';
import { findLogs } from './find.ts';
import { MAX_LINE_BYTES } from './limits.ts';
import { readLog } from './read.ts';
import { EventLogSource } from './source.ts';
import { fileOf, folderOf, plainOf, read, sampleText, written } from './testing/files.ts';
import { unzipped } from './zip.ts';

const text = await sampleText();
const lines = text.trimEnd().split('\n');
const whole = await read(fileOf('orders', text));
const parts = await unzipped(fileOf('download.zip', written('download.zip')));

async function reportOn(...files) {
  const source = new EventLogSource(await read(...files));
  const report = judge((await collect(source, { kind: 'application' })).evidence);
  return findingsOf(report);
}
const reasonsOf = async (...files) => (await read(...files)).gaps.map(({ reason }) => reason).join(' ');
const logOf = (some) => fileOf('log', `${some.join('\n')}\n`);

/** The first query alone, which is healthy. */
const healthy = [...lines.slice(0, lines.findIndex((line) => line.includes('SQLExecutionEnd')) + 1)];
healthy.push(JSON.stringify({ Event: 'SparkListenerApplicationEnd', Timestamp: JSON.parse(healthy.at(-1)).time }));

test('the sample’s hot key is found, with its plan, and its first query alone is healthy', async () => {
  const { verdict, problems, causes } = await reportOn(fileOf('orders', text));
  expect({ verdict, problems }).toEqual({ verdict: 'critical', problems: [] });
  expect(causes[0]).toMatchObject({ id: 'skew', stage: '4.0', query: 1 });
  expect(causes[0].evidence.join()).toContain('customer_id');
  expect(causes[0].fixes.at(-1)).toMatchObject({ diagnostic: true });
  expect((await reportOn(logOf(healthy))).verdict).toBe('ok');
});

describe('every form of one log gives the same', () => {
  const databricks = (number, some) =>
    `${[JSON.stringify({ Event: 'DBCEventLoggingListenerMetadata', 'Rollover Number': number }), ...some].join('\n')}\n`;
  test.each([
    ['zstd, misnamed', () => [fileOf('orders.lz4', written('orders.zstd'))]],
    ['lz4', () => [fileOf('orders', written('orders.lz4'))]],
    ['snappy', () => [fileOf('orders', written('orders.snappy'))]],
    ['gzip', () => [fileOf('orders', gzipSync(text))]],
    ['zstd in gzip', () => [fileOf('orders', gzipSync(written('orders.zstd')))]],
    ['a History Server’s zip', () => [fileOf('download', written('download.zip'))]],
    [
      'a zip of a plain file, made on a Mac',
      () => [fileOf('a.zip', zipSync({ log: Buffer.from(text), '__MACOSX/._log': Buffer.from('x') }))],
    ],
    ['a rolling folder of eleven parts, in any order', () => parts.toReversed()],
    [
      'parts that count from 0',
      () => parts.map((one) => ({ ...one, path: one.path.replace(/events_(\d+)/, (_, n) => `events_${n - 1}`) })),
    ],
    ['a file that is named like a part', () => [fileOf('events_2024_orders.json', text)]],
    ['a byte order mark, Windows line ends and blank lines', () => [fileOf('log', `\ufeff${lines.join('\r\n\r\n')}`)]],
    ['a vendor’s events', () => [logOf(lines.flatMap((line) => [line, '{"Event":"com.vendor.Thing","Task Info":7}']))]],
  ])('%s', async (_, files) => {
    const log = await read(...files());
    const trimmed = log.queries.map((query) => ({
      ...query,
      detail: { ...query.detail, planEvent: query.detail.planEvent.trim() },
    }));
    expect({ ...log, queries: trimmed }).toEqual(whole);
  });

  test('JSON that another program wrote again, with spaces and its keys sorted', async () => {
    const sorted = (_, value) =>
      value?.constructor === Object
        ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => b.localeCompare(a)))
        : value;
    const again = lines.map((line) => JSON.stringify(JSON.parse(line), sorted, 1).replace(/\n */g, ' '));
    expect(await reportOn(logOf(again))).toEqual(await reportOn(logOf(lines)));
  });

  test('a log without the starts of tasks, which Spark 4.1 can leave out', async () => {
    expect(await read(logOf(lines.filter((line) => !line.includes('SparkListenerTaskStart'))))).toEqual(whole);
  });

  test('a Databricks folder, which never ends, and says when a part is missing', async () => {
    const [first, second, last] = [
      fileOf('a/eventlog-2026-01-01--09-00.gz', gzipSync(databricks(0, lines.slice(0, 30)))),
      fileOf('a/eventlog-2026-01-01--10-00.gz', gzipSync(databricks(1, lines.slice(30, 60)))),
      fileOf('a/eventlog', databricks(2, lines.slice(60, -1))),
    ];
    expect((await read(last, second, first)).stages).toEqual(whole.stages);
    expect(await reasonsOf(last, second, first)).toBe('');
    expect((await read(last, second, first)).app.endedAt).toBeGreaterThanOrEqual(whole.jobs.at(-1).completedAt);
    expect(await reasonsOf(first)).toContain('The log ends while work was under way');
    expect(await reasonsOf(last, first)).toContain('whose part 1 is missing');
    await expect(read(last)).rejects.toThrow('whose part 0 is missing');
    const unpacked = fileOf(second.path.replace('.gz', ''), await plainOf(second));
    expect(await read(last, second, unpacked, first)).toEqual(await read(last, second, first));
    const stale = fileOf('a/eventlog', await plainOf(second));
    expect(await reasonsOf(stale, second, first)).toContain('eventlog repeats part 1');
  });
});

describe('what is not whole says so, and is never green', () => {
  test('a log that Spark is still writing', async () => {
    const report = await reportOn(fileOf('running', written('running.zstd.inprogress')));
    expect(report.verdict).toBe('unknown');
    expect(report.problems.join()).toContain('The log has no end');
  });

  test('a compacted log, whose discarded time is not blamed on the driver', async () => {
    const log = await read(...folderOf('eventlog_v2_compacted'));
    expect(log.gaps).toEqual([{ kind: 'dropped', reason: expect.stringContaining('was compacted') }]);
    expect(log.jobs.map(({ id }) => id)).toEqual([1]);
    expect(log.app.startedAt).toBe(log.jobs[0].submittedAt);
  });

  test('a part that is missing, empty or there twice', async () => {
    const fifth = parts.find(({ path }) => path.includes('events_5_'));
    const others = parts.filter((part) => part !== fifth);
    expect(await reasonsOf(...others)).toContain('Part 5 of the log (events_5_…) is missing');
    expect(await reasonsOf(...others, fileOf(fifth.path, ''))).toContain('events_5_orders.zstd is empty');
    expect(await reasonsOf(...parts, fileOf(fifth.path.replace('.zstd', ''), await plainOf(fifth)))).toContain(
      'Part 5 of the log is there twice',
    );
    await expect(read(...parts.filter(({ path }) => !path.includes('events_1_')))).rejects.toThrow('Part 1 of the log');
  });

  test.each([
    ['SparkListenerTaskEnd', 'lacks some tasks'],
    ['SparkListenerStageSubmitted', 'lacks the start of some stages'],
    ['SparkListenerStageCompleted', 'The log ends during this stage'],
    ['SparkListenerApplicationEnd', 'has no end'],
  ])('a %s that was lost', async (name, said) => {
    const at = healthy.findIndex((line) => line.includes(name));
    const { verdict, problems, headline } = await reportOn(logOf(healthy.toSpliced(at, 1)));
    expect(verdict).not.toBe('ok');
    expect([headline, ...problems].join()).toContain(said);
  });

  test('a damaged line, by its number; and two logs in one file', async () => {
    expect(await reasonsOf(logOf(lines.with(20, lines[20].slice(0, 90))))).toContain(
      'log has a damaged event on line 21',
    );
    expect(await reasonsOf(logOf([...lines, ...lines]))).toContain('holds a second application');
  });

  test.each([
    ['orders.lz4', 'damaged lz4 block'],
    ['orders.snappy', 'damaged snappy block'],
    ['orders.zstd', 'damaged zstd block'],
  ])('a damaged block of %s', async (name, said) => {
    expect(await reasonsOf(fileOf(name, written(name).fill(0xff, 20_000, 23_000)))).toContain(said);
  });

  test.each([
    ['', 'is empty'],
    ['26/01/15 08:30:00 INFO SparkContext: Running Spark', 'is not a Spark event log'],
    ['[{"jobId": 0}]', 'is not a Spark event log'],
    [Buffer.from(`\ufeff${text}`, 'utf16le'), 'UTF-8'],
    [lines.slice(10).join('\n'), 'lacks the application’s start'],
    [written('orders.lzf'), 'compressed with lzf'],
    [written('download.zip').subarray(0, 30_000), 'a zip that is damaged or cut short'],
    [gzipSync(Buffer.concat([Buffer.alloc(257), Buffer.from('ustar'), Buffer.alloc(300)])), 'a tar archive'],
  ])('file %# is refused with its cause', async (content, said) => {
    await expect(read(fileOf('file', content))).rejects.toThrow(said);
  });
});

test.each([
  ['whole', 0],
  ['without its first line', 1],
])('a second log in one file, %s, lends the first nothing', async (_, from) => {
  const other = lines.map((line) =>
    line.replace('"Spark Properties":{', '$&"spark.other":"1",').replace(/("spark.app.id":")/, '$1other-'),
  );
  const log = await read(logOf([...lines, ...other.slice(from)]));
  expect(log.gaps).toEqual([{ kind: 'dropped', reason: expect.stringContaining('holds a second application') }]);
  expect(log.app.settings).toEqual(whole.app.settings);
});

describe('limits', () => {
  /** It never ends, so only a limit can stop its reading. */
  const endless = (first, piece) => ({
    path: 'log',
    async *chunks() {
      yield first;
      for (;;) yield piece;
    },
  });

  test('a line that goes on and on', async () => {
    const reasons = await reasonsOf(endless(Buffer.from(`${healthy.join('\n')}\n`), Buffer.alloc(MIB, 'x')));
    expect(reasons).toContain(`a line over the limit of ${MAX_LINE_BYTES / MIB} MiB`);
  });

  test('a file that expands beyond reason', async () => {
    // A frame with one block, which repeats a line's end 128 Ki times.
    const frame = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0, 0x38, 0x03, 0x00, 0x10, 10]);
    const reasons = await reasonsOf(endless(written('orders.zstd'), Buffer.concat(Array(100).fill(frame))));
    expect(reasons).toContain('expands past the limit of 2,000 times');
  });
});

test('files that are no logs are set aside in a folder of several', async () => {
  const { logs, others } = await findLogs([
    fileOf('a/one', text),
    fileOf('a/notes.txt', 'Hello'),
    fileOf('a/.one.crc', 'crc'),
    fileOf('a/_SUCCESS', ''),
    fileOf('a/stdout.gz', gzipSync('')),
    fileOf('a/nothing.zip', zipSync({})),
    fileOf('a/app-20260101120000-0001.inprogress', ''),
    ...parts,
  ]);
  expect(logs.map(({ path }) => path)).toEqual([
    'a/app-20260101120000-0001.inprogress',
    'a/one',
    'download.zip/eventlog_v2_orders',
  ]);
  expect(others.sort()).toEqual(['a/_SUCCESS', 'a/notes.txt', 'a/nothing.zip', 'a/stdout.gz']);
});

test('a zstd file that is left early keeps no memory, so the last of 20,000 is read like the first', async () => {
  const file = fileOf('a', written('orders.zstd'));
  const files = Array.from({ length: 20_000 }, (_, at) => ({ ...file, path: `a/${at}` }));
  const { logs } = await findLogs(files);
  expect(await readLog(logs.at(-1))).toEqual(whole);
}, 240_000);

test('secrets and control characters in Spark’s text reach no report', async () => {
  const planted = text
    .replaceAll('Join orders to customers', 'Load password=hunter2 \\u001b[2J')
    .replaceAll('Nightly orders', 'jdbc:pg://etl:hunter2@db');
  const report = JSON.stringify(await reportOn(fileOf('log', planted)));
  expect(report).toContain('Load password=…');
  expect(report).not.toMatch(/hunter2|\\u001b/);
});

describe('fuzzing', () => {
  const forms = fc.constantFrom(
    ...['orders.zstd', 'orders.lz4', 'orders.snappy', 'download.zip'].map(written),
    gzipSync(text),
    Buffer.from(text),
  );
  const share = fc.integer({ min: 0, max: 9999 }).map((part) => part / 10_000);
  const check = (property, numRuns) => fc.assert(property, { seed: 16, numRuns });
  const refusal = (error) => {
    if (!(error instanceof SourceError)) throw error;
  };

  test('where the pieces of a file end makes no difference', () =>
    check(
      fc.asyncProperty(forms, fc.integer({ min: 7, max: 5000 }), async (bytes, step) => {
        expect(await read(fileOf('log', bytes, step))).toEqual(whole);
      }),
      30,
    ));

  test('a cut file is refused, or says what it lacks', () =>
    check(
      fc.asyncProperty(forms, share, async (bytes, kept) => {
        const log = await read(fileOf('log', bytes.subarray(0, Math.floor(kept * bytes.length)))).catch(refusal);
        if (log?.gaps.length === 0) expect(log).toEqual(whole);
      }),
      150,
    ));

  test('damage ends in a refusal or a report, and never passes a checksum', () =>
    check(
      fc.asyncProperty(forms, share, fc.uint8Array({ minLength: 1, maxLength: 40 }), async (bytes, place, noise) => {
        const damaged = Buffer.from(bytes);
        damaged.set(noise, Math.floor(place * (bytes.length - noise.length)));
        const log = await read(fileOf('log', damaged)).catch(
          (error) => error.message.startsWith('There are') || refusal(error),
        );
        const hasChecksum = bytes[0] === 0x1f || bytes.toString('latin1', 0, 3) === 'LZ4';
        if (hasChecksum && log?.gaps?.length === 0) expect(log).toEqual(whole);
      }),
      250,
    ));

  test('events that are lost, repeated or hold odd values give a report, or a refusal', () => {
    const odd = fc.constantFrom('null', '-1', '0', '"x"', '[]', '{}', '1e9', 'true');
    const change = fc.tuple(fc.nat(lines.length - 1), fc.constantFrom('lose', 'repeat', 'alter'), fc.nat(), odd);
    return check(
      fc.asyncProperty(fc.array(change, { minLength: 1, maxLength: 4 }), async (changes) => {
        const changed = [...lines];
        for (const [at, how, which, value] of changes) {
          const values = [...lines[at].matchAll(/(?<=":)(\d+|"[^"\\]*")(?=[,}])/g)];
          const { index, 0: old } = values[which % values.length];
          const altered = lines[at].slice(0, index) + value + lines[at].slice(index + old.length);
          changed[at] = { lose: '', repeat: `${lines[at]}\n${lines[at]}`, alter: altered }[how];
        }
        // The format's schema takes no NaN and no Infinity.
        const report = await reportOn(logOf(changed)).catch(refusal);
        expect(report?.headline ?? '').not.toMatch(/NaN|undefined|Infinity/);
      }),
      200,
    );
  });
});
