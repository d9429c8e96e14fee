// The decisions that every page, export and exit code share.

import { parse, stringify } from 'devalue';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { exitCodeOf } from '../../formats/exit-code.ts';
import { exportText } from '../../formats/findings-text.ts';
import { entryOf } from '../../formats/log-table.ts';
import { MIB } from '../../lib/units.ts';
import { isAlarm, isAlarming } from '../../model/finding.ts';
import { DEFAULT_POLICY } from '../../model/limits.ts';
import { stagesIn } from '../../model/stage-report.ts';
import { badgesOf } from '../../ui/badges.tsx';
import { lineOf } from '../../ui/view.ts';
import { runOf } from '../compare/summarise.ts';
import { needsExamining } from '../context/needs-examining.ts';
import { application } from '../testing/applications.ts';
import { scanned, shuffled, times } from '../testing/cases.ts';
import { jobCoverageIn } from './coverage.ts';
import { judge } from './judge.ts';

const SKEWED = [shuffled(400, 40), ...times(23, shuffled(10, 1))];
const RUNS = {
  healthy: application({ seconds: 40, steps: [{ from: 5, seconds: 30 }] }),
  skewed: application({ seconds: 50, steps: [{ from: 5, tasks: SKEWED }] }),
  failed: application({
    seconds: 40,
    steps: [{ from: 5, seconds: 30, stage: { status: 'failed', failureReason: 'Bad row' } }],
  }),
  unread: application({ seconds: 40, steps: [{ from: 5, seconds: 30, examined: false }] }),
  running: application({
    seconds: 40,
    app: { live: true, endedAt: undefined },
    steps: [{ from: 5, seconds: 30, stage: { status: 'running' } }],
  }),
};
const triage = (state: string, verdict: string, more = {}) => ({
  running: [
    { key: '0.0', state, verdict, label: state, headline: 'So it is.', evidence: [], now: [], seenAt: 0, ...more },
  ],
});
const outage = (kind: string, more = {}) => ({ running: [], stale: { kind, reason: 'No answer.', since: 0, ...more } });
const PRESENTS = {
  nothing: { running: [] },
  'on track': triage('on-track', 'ok'),
  hung: triage('hung', 'critical'),
  undecided: triage('undecided', 'unknown'),
  'a busy driver': triage('driver-busy', 'warning'),
  'a short pause': triage('driver-busy', 'ok', { calm: true }),
  'a frozen driver': outage('silent'),
  'a late answer': outage('late'),
  'an early end': outage('gone', { cutShort: 'It was gone.' }),
};

test.each([
  ['healthy', 'nothing', 'ok', 0, 0],
  ['skewed', 'nothing', 'warning', 1, 0],
  ['failed', 'nothing', 'critical', 1, 1],
  ['unread', 'nothing', 'unknown', 3, 3],
  ['running', 'nothing', 'unknown', 3, 3],
  ['running', 'on track', 'ok', 3, 3],
  ['running', 'undecided', 'unknown', 3, 3],
  ['running', 'hung', 'critical', 1, 1],
  ['skewed', 'on track', 'warning', 1, 0],
  ['skewed', 'undecided', 'warning', 1, 0],
  ['skewed', 'hung', 'critical', 1, 1],
  ['failed', 'a busy driver', 'critical', 1, 1],
  ['healthy', 'a busy driver', 'warning', 1, 0],
  ['unread', 'a busy driver', 'warning', 1, 3],
  ['healthy', 'a short pause', 'ok', 0, 0],
  ['unread', 'a short pause', 'unknown', 3, 3],
  ['healthy', 'a frozen driver', 'warning', 1, 3],
  ['failed', 'a frozen driver', 'critical', 1, 1],
  ['healthy', 'a late answer', 'unknown', 3, 3],
  ['skewed', 'a late answer', 'warning', 1, 3],
  ['healthy', 'an early end', 'critical', 1, 1],
])('a run that is %s, with %s, is %s', (run, present, verdict, onWarning, onCritical) => {
  const report = judge(RUNS[run], DEFAULT_POLICY, PRESENTS[present]);
  expect([report.verdict, exitCodeOf(report, 'warning'), exitCodeOf(report, 'critical')]).toEqual([
    verdict,
    onWarning,
    onCritical,
  ]);
});

test('while the first round goes on, only an alarm is a verdict', () =>
  expect(['healthy', 'unread', 'skewed'].map((run) => judge({ ...RUNS[run], partial: true }).pending)).toEqual([
    true,
    true,
    undefined,
  ]));

test.each([
  [{ wallMs: 4999 }, false],
  [{ wallMs: 5000 }, true],
  [{ wallMs: undefined }, true],
  [{ tasks: { failed: 1 } }, true],
  [{ failuresUnseen: true }, true],
  [{ status: 'failed' }, true],
  [{ status: 'skipped', wallMs: undefined }, false],
  [{ wallMs: 2500, totals: { shuffleReadBytes: 128 * MIB } }, true],
  [{ wallMs: 2499, totals: { shuffleReadBytes: 128 * MIB } }, false],
  [{ wallMs: 2500, totals: { shuffleReadBytes: 127 * MIB } }, false],
])('a brief stage with %j needs examining: %s', (change, needed) =>
  expect(needsExamining({ status: 'complete', wallMs: 10, tasks: { failed: 0 }, totals: {}, ...change })).toBe(needed),
);

const anyStep = fc.record({
  tasks: fc.constantFrom(SKEWED, times(8, scanned(100, 20)), times(8, scanned(1, 0.2)), [scanned(900, 90)]),
  examined: fc.constantFrom(undefined, undefined, undefined, false),
  stage: fc.constantFrom({}, {}, {}, { status: 'failed', failureReason: 'Bad row' }, { status: 'running' }),
});

test('the panel, the badges, every export, the pin and the exit code agree', () => {
  const property = fc.property(
    fc.array(anyStep, { minLength: 1, maxLength: 4 }),
    fc.constantFrom(...Object.values(PRESENTS)),
    (some, present) => {
      const evidence = application({
        seconds: 100 * some.length,
        steps: some.map((step, at) => ({ ...step, from: 100 * at })),
      });
      const report = judge(evidence, DEFAULT_POLICY, present);
      const { verdict } = report;
      const json = JSON.parse(exportText(report, 'json'));
      const table = { logs: [entryOf({ path: 'a', report: json })] };
      const saved = parse(stringify(report));
      const inMarkdown = /^\*\*(\w+)\./m.exec(exportText(report, 'md'))[1].toLowerCase();
      expect([
        lineOf({ report }).verdict,
        lineOf({ report: saved }).verdict,
        json.verdict,
        table.logs[0].verdict,
        inMarkdown,
      ]).toEqual(times(5, verdict));
      expect(exitCodeOf(report, 'warning') === 1).toBe(isAlarming(verdict));
      if (!exitCodeOf(report, 'warning')) expect([verdict, json.problems]).toEqual(['ok', []]);

      const alarms = report.causes.filter(isAlarm);
      const run = runOf(evidence);
      const pinned = [run, ...run.stages].flatMap(({ findings = [] }) => findings);
      expect(pinned).toEqual(expect.arrayContaining(alarms.map(({ id }) => id)));
      expect(json.causes.map(({ id, severity }) => id + severity)).toEqual(
        report.causes.map(({ id, severity }) => id + severity),
      );
      for (const key of present.running.length ? [] : alarms.flatMap(stagesIn))
        expect(isAlarming(badgesOf(report)(key).verdict)).toBe(true);
      if (alarms.length) expect(isAlarming(verdict)).toBe(true);
    },
  );
  fc.assert(property, { seed: 24, numRuns: 200 });
});

test('a narrower scope shows the application’s causes that touch it, and alone claims only what it saw', () => {
  const whole = application({
    seconds: 70,
    steps: [
      { from: 5, seconds: 30, query: { error: 'Not enough memory to build and broadcast the table' } },
      { from: 35, seconds: 30 },
    ],
  });
  const known = judge(whole).causes;
  const part = (id: number, scope: object, more = {}) =>
    judge({
      ...whole,
      scope,
      jobs: [whole.jobs[id]],
      queries: [],
      overview: { ...whole.overview, stages: [whole.stages[id]], total: 1 },
      examined: [whole.examined[id]],
      ...more,
    });
  for (const scope of [
    { kind: 'job', id: 0 },
    { kind: 'query', id: 0 },
    { kind: 'stage', id: 0, attempt: 0 },
  ])
    expect(part(0, scope, { known })).toMatchObject({ verdict: 'critical', causes: [{ id: 'job-failed' }] });
  expect(part(1, { kind: 'job', id: 1 }, { known })).toMatchObject({
    verdict: 'ok',
    causes: [],
    headline: expect.not.stringContaining('alone'),
  });
  expect(part(1, { kind: 'job', id: 1 }).headline).toContain('of this job alone');
});

test('a running application’s remembered failure gives way to what the page reads, and its other causes stay', () => {
  const whole = application({ seconds: 20, steps: [{ from: 2, seconds: 10 }] });
  const remembered = (id: string) => ({ ...judge(RUNS.skewed).causes[0], id, stage: undefined, covers: ['0.0'] });
  const known = [remembered('task-failures'), remembered('recomputation')];
  const idsOn = (live: boolean) =>
    judge({ ...whole, app: { ...whole.app, live }, scope: { kind: 'job', id: 0 }, known }).causes.map(({ id }) => id);
  expect(idsOn(true)).toEqual(['recomputation']);
  expect(idsOn(false).sort()).toEqual(['recomputation', 'task-failures']);
});

test('a plan that may repeat another is a gap until it is read', () => {
  const whole = application({ seconds: 20, steps: [2, 6, 10].map((from) => ({ from, seconds: 3, query: {} })) });
  const queries = whole.queries.map((query) => ({ ...query, gap: undefined }));
  expect(judge({ ...whole, queries })).toMatchObject({
    verdict: 'unknown',
    problems: ['The plans of 3 queries have not been read.'],
  });
});

test('a job whose stages that ran are all listed is read, though its skipped ones are not', () => {
  const coverageOf = jobCoverageIn({ ...RUNS.healthy.overview, total: 1500 });
  expect([1, 2].map((stagesRun) => coverageOf({ stageIds: [0, 7], stagesRun }).rest)).toEqual(['read', 'unread']);
});
