import fc from 'fast-check';
import { expect, test } from 'vitest';
import { packed, unpacked } from './packing.ts';

test('any text comes back from a block as it went in', () => {
  const text = fc
    .tuple(fc.string({ unit: 'binary' }), fc.integer({ min: 1, max: 4000 }))
    .map(([one, times]) => one.repeat(times));
  fc.assert(
    fc.property(fc.array(fc.record({ text }), { minLength: 1 }), (values) => {
      expect(packed(values).map(unpacked)).toEqual(values);
    }),
    { seed: 30, numRuns: 60 },
  );
});

test('a value of many megabytes comes back whole', () => {
  const text = Array.from({ length: 900_000 }, (_, at) => (at * 2654435761) % 1e9).join();
  expect(unpacked(packed([{ text }])[0]).text === text).toBe(true);
});
