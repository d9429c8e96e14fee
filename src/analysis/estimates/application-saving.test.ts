import fc from 'fast-check';
import { expect, test } from 'vitest';
import { application, at } from '../testing/applications.ts';
import { scanned, times } from '../testing/cases.ts';
import { gainsIn } from './application-saving.ts';

const alone = (from: number, seconds: number) => ({ from, tasks: [scanned(100, seconds)] });
const full = (from: number, seconds: number, ran = seconds) => ({
  from,
  tasks: times(80, scanned(10, ran / 10)),
  stage: { completedAt: at(from + seconds), wallMs: seconds * 1000 },
});

/** In seconds, from fixes that each save so many in the step at their place. */
function saved(steps, savings: number[], spreads = false) {
  const { stages, app } = application({ seconds: 1000, steps });
  const causes = savings.map((seconds, place) => ({
    stage: stages[place],
    saving: { spreads, range: { lowMs: seconds * 500, highMs: seconds * 1000 } },
  }));
  const { lowMs, highMs } = gainsIn(stages, app).of(causes);
  return [lowMs, highMs].map((ms) => Math.round(ms / 1000));
}

test('savings in stages that follow one another add up', () =>
  expect(saved([alone(0, 100), alone(100, 100)], [80, 60])).toEqual([70, 140]));

test('stages side by side save what the one that then ends last does', () => {
  expect(saved([alone(0, 100), alone(0, 100)], [80, 60])).toEqual([30, 60]);
  expect(saved([alone(0, 100), alone(0, 100)], [80])).toEqual([0, 0]);
});

test('where they share full cores, less work in one shortens both, and spreading it does nothing', () => {
  const steps = [full(0, 200, 100), full(0, 200, 100)];
  expect([saved(steps, [200])[1], saved(steps, [200], true)[1]]).toEqual([100, 0]);
});

test('no saving is negative, or longer than the stages ran', () =>
  fc.assert(
    fc.property(
      fc.array(fc.tuple(fc.nat(100), fc.integer({ min: 1, max: 100 }), fc.nat(100)), { minLength: 1, maxLength: 8 }),
      (each) => {
        const [low, high] = saved(
          each.map(([from, seconds]) => alone(from, seconds)),
          each.map(([, seconds, cut]) => Math.min(seconds, cut)),
        );
        expect(low >= 0 && low <= high && high <= Math.max(...each.map(([from, seconds]) => from + seconds))).toBe(
          true,
        );
      },
    ),
    { seed: 26, numRuns: 200 },
  ));
