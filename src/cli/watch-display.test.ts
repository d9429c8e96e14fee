import { stripVTControlCharacters } from 'node:util';
import { expect, test } from 'vitest';
import { watchLineOf } from '../formats/watch-line.ts';
import { displayOn } from './watch-display.ts';

const triage = (id: number, state = 'on-track', verdict = 'ok') => ({
  key: `${id}.0`,
  stage: { id },
  place: `stage ${id}`,
  state,
  verdict,
  label: state,
  headline: 'Two\nlines.',
  evidence: [],
  now: ['Look with “Where is it stuck?”.'],
});

function shown(output: object, json: boolean, ...moments: object[][]): string[] {
  const written: string[] = [];
  const display = displayOn({ ...output, write: (text) => written.push(text) }, json);
  for (const triages of moments)
    display(watchLineOf({ app: { id: 'app-1', name: 'Nightly' }, running: triages, at: 0 }));
  return written;
}
const HUNG = triage(3, 'hung', 'critical');
const STORY = [[triage(1)], [], [triage(2)], [HUNG, triage(2)], [HUNG], [triage(3)]];

test('piped, it prints a line for each change of state, and none as healthy stages come and go', () => {
  expect(shown({}, false, ...STORY)).toEqual([
    '1970-01-01T00:00:00.000Z ok on-track: on-track, in stage 1. Two lines.\n',
    '1970-01-01T00:00:00.000Z critical hung: hung, in stage 3. Two lines.\n',
    '1970-01-01T00:00:00.000Z ok on-track: on-track, in stage 3. Two lines.\n',
  ]);
  expect(shown({ isTTY: true }, true, ...STORY).map((line) => JSON.parse(line).triage)).toEqual([
    'on-track',
    'hung',
    'on-track',
  ]);
});

test('a terminal is redrawn over as many rows as the last drawing took, and never overfilled', () => {
  const many = Array.from({ length: 30 }, (_, id) => triage(id));
  const [first, second, third] = shown({ isTTY: true, columns: 30, rows: 12 }, false, [HUNG], many, [HUNG]);
  expect(stripVTControlCharacters(first)).toMatch(
    /^Nightly \(app-1\).*\nCRITICAL hung, in stage 3.*\n {2}Now: Look with --threads\.\n$/,
  );
  expect([second.slice(0, 7), second.slice(-2), third.slice(0, 5)]).toEqual(['\x1b[4F\x1b[J', '…\n', '\x1b[11F']);
});
