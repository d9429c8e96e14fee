import { expect, test } from 'vitest';
import { DEFAULT_POLICY } from '../../model/limits.ts';
import { application } from '../testing/applications.ts';
import { evidence, judged, shuffled, times } from '../testing/cases.ts';
import { judge } from './judge.ts';
import { judgeStage } from './judge-stage.ts';
import { rankCauses } from './ranking.ts';

const even = (gaps = [], stage = {}, seconds = 30) =>
  judged({ ...evidence({ tasks: times(8, shuffled(12, seconds)), stage }), gaps });
const ranked = (coverage) =>
  rankCauses(
    { reports: [even()], total: 1, short: 0, dropped: 0, gaps: [], ...coverage },
    { causes: [], conf: {} },
    { kind: 'application' },
    true,
  );
const gap = (kind: string) => ({ kind, reason: `It is ${kind}.` });

test('an application is healthy when every stage was examined or is short', () =>
  expect(ranked({ total: 5, short: 4 })).toMatchObject({ verdict: 'ok', complete: true, problems: [] }));

test.each([
  ['one stage is not read', { total: 2 }, '1 stage has not been read.'],
  ['Spark dropped stages', { dropped: 9000 }, 'dropped 9,000 older stages'],
  ['the list is incomplete', { gaps: [gap('failed')] }, 'It is failed.'],
  ...['failed', 'unread', 'dropped', 'over-limit', 'unclear'].map((kind) => [
    `a stage’s evidence is ${kind}`,
    { reports: [even([gap(kind)])] },
    `Stage 7: It is ${kind}.`,
  ]),
  ['a rule cannot tell', { reports: [even([], { failuresUnseen: true })] }, 'Stage 7: Only some of the tasks'],
])('it is not when %s', (_, coverage, says) =>
  expect(ranked(coverage)).toMatchObject({
    verdict: 'unknown',
    complete: false,
    problems: [expect.stringContaining(says)],
  }),
);

test('a stage whose request failed does not count as examined', () =>
  expect(ranked({ reports: [even([gap('failed')])] }).scope).toBe('Examined 0 of 1 stage.'));

test('an alarm stands, but does not make the rest complete', () => {
  const steps = [
    { from: 5, tasks: [...times(23, shuffled(10, 1)), shuffled(400, 40)] },
    { from: 50, seconds: 30, examined: false },
  ];
  expect(judge(application({ seconds: 81, steps }))).toMatchObject({ verdict: 'critical', complete: false });
});

test('near miss: a stage that is too short to matter needs no plan, and pages can stand in for REST', () =>
  expect([even([gap('failed')], {}, 1).verdict, even([gap('blocked')]).verdict]).toEqual(['ok', 'ok']));

test.each([
  ['Job 3 cancelled part of cancelled job group', 'ok'],
  ['Job 3 cancelled because SparkContext was shut down', 'unknown'],
])('a stage that ended with “%s” leaves the application %s', (failureReason, verdict) =>
  expect(ranked({ reports: [even([], { status: 'failed', failureReason })] }).verdict).toBe(verdict),
);

test('green claims only what was seen', () => {
  const off = {
    subject: 'application',
    findings: [],
    checks: [{ id: 'job-failed', kind: 'not-applicable', off: true }],
  };
  expect(ranked({}).headline).toMatch(/^Spark recorded no failure, and/);
  expect(ranked({ stages: [{ id: 1, status: 'failed' }] }).headline).toContain('other than work that was cancelled');
  expect(ranked({ wider: [off] }).headline).toMatch(
    /^The rules that are turned on .* A rule about failures is turned off\.$/,
  );
});

test('a stage that failed is not green with its rule turned off', () => {
  const read = evidence({ tasks: times(8, shuffled(12, 30)), stage: { status: 'failed', failureReason: 'Bad row' } });
  const report = judgeStage(read, { ...DEFAULT_POLICY, rulesOff: ['task-failures'] });
  expect([report.label, ranked({ reports: [report] }).verdict]).toEqual(['Failed', 'unknown']);
});
