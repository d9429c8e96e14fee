import { stripVTControlCharacters } from 'node:util';
import stringWidth from 'string-width';
import { expect, test } from 'vitest';
import { ranked } from '../analysis/testing/applications.ts';
import { scanned, times } from '../analysis/testing/cases.ts';
import { findingsOf } from '../formats/findings.ts';
import { shortMarkdown } from '../formats/findings-text.ts';
import { overview } from './overview.ts';
import { Terminal } from './terminal.ts';

const skewed = (name: string) =>
  findingsOf(
    ranked({
      seconds: 100,
      app: { name },
      steps: [{ from: 5, tasks: [scanned(3000, 90), ...times(31, scanned(100, 2))] }],
    }),
  );

test.each([80, 160])('a report is one screen of %i columns, in one language', (columns) => {
  const [plain, coloured] = [false, true].map((colour) =>
    overview(skewed('夜間の注文'.repeat(9)), 'scala', new Terminal(columns, colour), false),
  );
  const prose = plain.split('\n').filter((line) => !/^(val|spark\.)/.test(line));
  expect([prose.length <= 24, Math.max(...prose.map((line) => stringWidth(line))) <= columns]).toEqual([true, true]);
  expect(plain).toMatch(/CRITICAL Skew.*▓▓▓.*core-hours.*1\. Skew.*Saves.*First fix.*--cause 1/s);
  expect(plain).not.toMatch(/^fixed =|^SET /m);
  expect([coloured === plain, stripVTControlCharacters(coloured)]).toEqual([false, plain]);
});

test('a table gives way to the width, and loses no word', () => {
  const text = new Terminal(40, false).page([
    { titles: ['Job', 'Empty', 'Cause'], rows: [['one two three four five six seven', '', 'eight nine ten eleven']] },
  ]);
  expect(Math.max(...text.split('\n').map(({ length }) => length))).toBeLessThanOrEqual(40);
  expect(text.split(/\s+/).filter(Boolean)).toHaveLength(13);
});

test('a short report is a few lines, in which no address or number becomes a link', () => {
  const text = shortMarkdown(skewed('fix #123 for @ann, see https://wiki.test/a_b. www.x.test id#7'));
  expect(text).toContain('fix `#123` for \\@ann, see `https://wiki.test/a_b`. `www.x.test` id#7');
  expect(text.split('\n').filter(Boolean)).toHaveLength(2);
});
