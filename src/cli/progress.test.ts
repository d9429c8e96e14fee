import { expect, test } from 'vitest';
import { bytesRead, progressBar } from './progress.ts';

function drawn(total, isTTY) {
  let text = '';
  const bar = progressBar({ isTTY, write: (more) => (text += more) });
  bytesRead(bar)(1024, total);
  bar.clear();
  return text;
}

test('a terminal gets a bar, or a count for a pipe, and then its line back; anything else gets nothing', () => {
  expect(drawn(2048, true)).toBe(`\r\x1b[KReading [${'#'.repeat(15)}${'.'.repeat(15)}] 50% of 2 KiB\r\x1b[K`);
  expect(drawn(undefined, true)).toContain('Reading 1 KiB');
  expect(drawn(2048, false)).toBe('');
});
