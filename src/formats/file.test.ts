import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { MAX_FILE_BYTES, readJsonFile, unwrap, wrap } from './file.ts';
import { PINS_FORMAT } from './pins.ts';
import {
  applyEdits,
  DEFAULT_SETTINGS,
  isSiteOff,
  objectionsTo,
  parseSettings,
  SETTINGS_FORMAT,
  sitesOffIn,
} from './settings.ts';

// The fixtures are never changed: every later release must open them whole.
const fixture = (name: string, release = 'v1') =>
  readFileSync(new URL(`fixtures/${name}-${release}.json`, import.meta.url), 'utf8');
const TEXT = fixture('pins').replace('Stagelight demo', 'Zürich 夜間');
const open = async (bytes) => unwrap(PINS_FORMAT, await readJsonFile(new Blob([bytes])));

test.each(['v1', '1f4a482'])('pins and settings of %s open whole', async (release) => {
  const [pins, settings] = [fixture('pins', release), JSON.parse(fixture('settings', release))];
  expect(wrap(PINS_FORMAT, await open(pins))).toMatchObject({ ...JSON.parse(pins), version: PINS_FORMAT.version });
  expect(wrap(SETTINGS_FORMAT, parseSettings(settings))).toEqual({ ...settings, version: 2, price: {} });
});

test('a run of version 1 is brought up to date once, also from a file of version 2', async () => {
  const opened = await open(TEXT);
  expect(opened.pins[0].run).toMatchObject({ state: 'ended', tuningOnly: true });
  expect(opened.pins[0].run.stages.map(({ status, short }) => [status, short])).toContainEqual(['complete', false]);
  expect(await open(JSON.stringify({ ...JSON.parse(TEXT), version: 2 }))).toEqual(opened);
  expect(await open(JSON.stringify(wrap(PINS_FORMAT, opened)))).toEqual(opened);
});

test('pins of version 2 open whole', async () => {
  expect((await open(fixture('pins', 'v2'))).pins).toEqual(JSON.parse(fixture('pins', 'v2')).pins);
});

test('pins of version 3 and settings of version 2 open whole, and a wrong price is refused', async () => {
  const settings = JSON.parse(fixture('settings', 'v2'));
  expect((await open(fixture('pins', 'v3'))).pins).toEqual(JSON.parse(fixture('pins', 'v3')).pins);
  expect(wrap(SETTINGS_FORMAT, parseSettings(settings))).toEqual(settings);
  expect(() => parseSettings({ ...settings, price: { coreHour: -1 } })).toThrow('coreHour cannot be used');
});

test('a limit that a file does not have yet gets its default, but a misspelt one is refused', () => {
  const stored = JSON.parse(fixture('settings'));
  const { tasksPerCore: _, ...older } = stored.limits;
  expect(parseSettings({ ...stored, limits: older }).limits).toEqual({
    ...older,
    tasksPerCore: DEFAULT_SETTINGS.limits.tasksPerCore,
  });
  expect(() => parseSettings({ ...stored, limits: { ...older, taskPerCore: 9 } })).toThrow(
    'limits.tasksPerCore is missing',
  );
});

test('a format’s migration is told the version that was stored', () => {
  const next = { ...PINS_FORMAT, version: 2, migrate: (_, version) => ({ pins: version === 1 ? [] : undefined }) };
  expect(unwrap(next, JSON.parse(TEXT)).pins).toEqual([]);
});

test.each([
  ['a byte-order mark', `\ufeff${TEXT}`],
  ['CRLF', TEXT.replaceAll('\n', '\r\n')],
  ['tabs', JSON.stringify(JSON.parse(TEXT), null, '\t')],
  ['UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['UTF-16, big-endian', Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16()],
])('a file saved again with %s imports as the original', async (_, bytes) => {
  expect(await open(bytes)).toEqual(await open(TEXT));
});

test.each([
  ['empty', ' \n'],
  ['cut off', TEXT.slice(0, 500)],
  ['not JSON in UTF-8', Buffer.from(TEXT, 'utf16le')],
  ['not a file of pinned runs', fixture('settings')],
  ['from a newer Stagelight', TEXT.replace('"version": 1', '"version": 99')],
  ['pins.0.run.stages.0.wallMs is missing or wrong', TEXT.replace('"wallMs": ', '"wallMs": -')],
  ['over the limit of 64 MiB', new Uint8Array(MAX_FILE_BYTES + 1)],
])('a file is refused as: %s', (cause, bytes) => expect(open(bytes)).rejects.toThrow(cause));

test.each([
  [{}, []],
  [{ tinyBytes: 2 ** 27 }, ['tinyBytes']],
  [{ targetBytes: 2 ** 30 }, ['targetBytes']],
  [{ rightMaxBytes: Number.NaN }, ['rightMaxBytes']],
  [{ skewRatio: 1, tasksPerCore: 0 }, ['skewRatio', 'tasksPerCore']],
])('the limits %o are refused at %o', (limits, fields) => {
  expect(Object.keys(objectionsTo({ ...DEFAULT_SETTINGS, limits: { ...DEFAULT_SETTINGS.limits, ...limits } }))).toEqual(
    fields,
  );
});

test.each([
  ['a.example.com', 'http://a.example.com:4040/', true],
  ['a.example.com:443', 'https://a.example.com/', true],
  ['a.example.com:4040', 'http://a.example.com:4041/', false],
  ['*.example.com', 'http://a.b.example.com/', true],
  ['*.example.com', 'http://notexample.com/', false],
])('with %s off, %s is off: %s', (site, url, off) =>
  expect(isSiteOff({ ...DEFAULT_SETTINGS, sitesOff: [site] }, new URL(url))).toBe(off),
);

test.each([
  { format: 'stagelight-settings', version: 1, limits: 'lost', sitesOff: ['prod:4040', '*.corp.test', '[::1]:80'] },
  { format: 'stagelight-settings', version: 9, sitesOff: ['https://PROD:4040/jobs', '*.corp.test', '[::1]:80'] },
  { sitesOff: 'prod:4040\n*.corp.test, [::1]:80' },
  '{"format":"stagelight-settings","sitesOff":["prod:4040","*.corp.test","[::1]:80',
])('settings that cannot be read keep their sites: %j', (stored) =>
  expect(sitesOffIn(stored)).toEqual(['prod:4040', '*.corp.test', '[::1]:80']),
);

test('a rule’s id in another spelling is refused, not ignored', () => {
  expect(() => parseSettings(wrap(SETTINGS_FORMAT, { ...DEFAULT_SETTINGS, rulesOff: ['Spill '] }))).toThrow(
    '“Spill ” in rulesOff',
  );
});

test('a refused edit blocks no other, and sizes that only fit together are taken together', () => {
  const GIB = 2 ** 30;
  const some = applyEdits(DEFAULT_SETTINGS, { targetBytes: GIB, skewRatio: 5, sitesOff: ['127.0.0.*'] });
  expect(some.settings).toEqual({ ...DEFAULT_SETTINGS, limits: { ...DEFAULT_SETTINGS.limits, skewRatio: 5 } });
  expect(Object.keys(some.refusals)).toEqual(['targetBytes', 'sitesOff']);
  const raised = { targetBytes: GIB, rightMaxBytes: 2 * GIB, largeBytes: 4 * GIB };
  expect(applyEdits(DEFAULT_SETTINGS, raised)).toMatchObject({ settings: { limits: raised }, refusals: {} });
  expect(applyEdits(DEFAULT_SETTINGS, { rightMaxBytes: GIB / 10 }).refusals).toEqual({
    rightMaxBytes: 'The target must lie within the right size.',
  });
});
