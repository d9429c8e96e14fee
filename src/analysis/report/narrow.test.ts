import { expect, test } from 'vitest';
import { evidence, scanned } from '../testing/cases.ts';
import { withKnown } from './narrow.ts';

const stage = (id: number) => evidence({ tasks: [scanned(1, 1)], stage: { id } }).stage;
const cause = (id: string, more = {}) => ({
  id,
  severity: 'warning',
  stakeMs: 1,
  saving: {},
  symptoms: [],
  fixes: [],
  ...more,
});
const inStage = (id: string, stageId: number, more = {}) =>
  cause(id, { subject: 'stage', stage: stage(stageId), ...more });
const [STAGE, QUERY] = [
  { kind: 'stage', id: 1, attempt: 0 },
  { kind: 'query', id: 5 },
];
const nested = { symptoms: [cause('gc-pressure', { symptoms: [cause('spill')] })] };

test.each([
  [
    'the application decides how much a finding matters',
    [inStage('skew', 1)],
    [inStage('skew', 1, { severity: 'info' })],
    STAGE,
    ['skew info'],
  ],
  [
    'the same finding in another stage does not',
    [inStage('skew', 1)],
    [inStage('skew', 2, { severity: 'info' })],
    STAGE,
    ['skew warning'],
  ],
  [
    'a wider cause that covers the stage is added',
    [],
    [cause('recomputation', { covers: ['1.0', '2.0'] })],
    STAGE,
    ['recomputation warning'],
  ],
  [
    'and takes the place of its symptoms',
    [inStage('spill', 1), inStage('skew', 1, { severity: 'info' })],
    [cause('recomputation', { covers: ['1.0'], ...nested })],
    STAGE,
    ['recomputation warning', 'skew info'],
  ],
  [
    'a cause in the query’s other stages is left out of a stage’s page',
    [cause('late-filter', { covers: ['2.0'] })],
    [],
    STAGE,
    [],
  ],
  [
    'a cause with no stage goes by its query',
    [],
    [cause('job-failed', { queryId: 5 }), cause('unused-cache', { queryId: 6 })],
    QUERY,
    ['job-failed warning'],
  ],
  [
    'and is not shown twice',
    [cause('job-failed', { queryId: 5 })],
    [cause('job-failed', { queryId: 5, severity: 'critical' })],
    QUERY,
    ['job-failed critical'],
  ],
])('%s', (_, own, known, scope, expected) =>
  expect(withKnown(own, known, [stage(1)], scope).map(({ id, severity }) => `${id} ${severity}`)).toEqual(expected),
);

test('a stage’s page offers the local change that the application chose', () => {
  const fixed = (settings?: object) => inStage('tiny-partitions', 1, { fixes: [{ id: 'count', settings }] });
  expect(withKnown([fixed({ count: 2 })], [fixed()], [stage(1)], STAGE)[0].fixes).toEqual([{ id: 'count' }]);
});
