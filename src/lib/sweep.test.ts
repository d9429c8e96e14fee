import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Sweep } from './sweep.ts';

test('at each moment it gives what has begun and not ended, the earliest first', () => {
  const time = fc.option(fc.nat(30), { nil: undefined });
  fc.assert(
    fc.property(fc.array(fc.record({ from: time, to: time })), (spans) => {
      const sweep = new Sweep(
        spans,
        ({ from }) => from,
        ({ to }) => to,
      );
      for (let now = 0; now <= 30; now += 1)
        expect(sweep.at(now)).toEqual(
          spans.filter(({ from, to }) => from <= now && now < to).sort((a, b) => a.from - b.from),
        );
    }),
    { seed: 30 },
  );
});
