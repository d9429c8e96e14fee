import { expect, test } from 'vitest';
import { canSpread, keepsUnmatched } from './join-sides.ts';

test.each([
  ['inner', true, true, false, false],
  ['left', true, false, true, false],
  ['right', false, true, false, true],
  ['full', false, false, true, true],
  ['left_semi', true, false, false, false],
  ['left_anti', true, false, true, false],
  ['other', false, false, true, true],
])('a join of type %s copies no side whose unmatched rows it keeps', (type, ...expected) => {
  const sides = ['left', 'right'];
  expect([
    ...sides.map((side) => canSpread({ node: { op: { type } } }, side)),
    ...sides.map((side) => keepsUnmatched({ type }, side)),
  ]).toEqual(expected);
});
