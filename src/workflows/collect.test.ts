import { expect, test } from 'vitest';
import { runOf } from '../analysis/compare/summarise.ts';
import { judge } from '../analysis/report/judge.ts';
import { RULES } from '../analysis/rules/index.ts';
import { cannotTell, found, passed } from '../analysis/rules/rule.ts';
import { severityInApplication } from '../analysis/rules/severity.ts';
import { evidence, scan, shuffled, times } from '../analysis/testing/cases.ts';
import { findingsOf } from '../formats/findings.ts';
import { findingsMarkdown } from '../formats/findings-text.ts';
import { sum } from '../lib/stats.ts';
import { Collector, collect } from './collect.ts';
import { fakeSource } from './testing/fake-source.ts';

const APPLICATION = { kind: 'application' } as const;
const even = (id: number, seconds: number) => evidence({ tasks: times(8, shuffled(100, seconds)), stage: { id } });
const SKEWED = evidence({
  tasks: [...times(23, shuffled(10, 1)), shuffled(400, 40)],
  plan: scan('orders'),
  stage: { id: 9 },
});
const noRest = async () => undefined;
const reportFrom = async (source, rest?, scope = APPLICATION) => judge((await collect(source, scope, rest)).evidence);

test('the longest stages are read first, short ones never, and the rest in the next round', async () => {
  const { source, read } = fakeSource([even(1, 10), even(2, 1), even(3, 30), even(4, 20)], { room: 2 });
  const collector = await collect(source, APPLICATION);
  expect([read, judge(collector.evidence).verdict, collector.hasMore]).toEqual([[3, 4], 'unknown', true]);
  await collector.more();
  expect([read, judge(collector.evidence).verdict, collector.hasMore]).toEqual([[3, 4, 1], 'ok', false]);
});

test('further stages are listed once those that are listed have been read', async () => {
  const { source } = fakeSource([even(1, 10), even(2, 10), SKEWED], { pageSize: 1 });
  expect((await reportFrom(source)).headline).toContain('stage 9');
});

test('with nobody to click, it asks once more for what failed, and for nothing else', async () => {
  const { source, read, failing } = fakeSource([even(1, 20), even(2, 10)]);
  failing.add(1);
  expect((await reportFrom(source, noRest)).complete).toBe(false);
  expect(read).toEqual([1, 2, 1]);
  expect((await reportFrom(source, async () => failing.clear())).complete).toBe(true);
});

test('a pin reads the short stages too', async () => {
  const { source } = fakeSource([even(1, 10), even(2, 1)]);
  const collector = new Collector(source, APPLICATION);
  await collector.examineLongest();
  const { stages } = runOf(collector.evidence);
  expect(stages.map(({ id, findings }) => [id, findings])).toEqual([
    [1, []],
    [2, []],
  ]);
});

/** A rule that blames this many seconds of a 100 s application, before its first stage. */
const blaming = (subject: string, id: string, seconds: number, explains?: string[]) => ({
  id,
  subject,
  title: 'Planted',
  explains,
  evaluate: () =>
    found({
      severity: severityInApplication(seconds * 1000, 100_000),
      headline: `It took ${seconds} s.`,
      stakeMs: seconds * 1000,
      saving: { range: { lowMs: seconds * 1000, highMs: seconds * 1000 }, assumption: 'if it goes' },
      during: [[0, seconds * 1000]],
      evidence: [],
      fixes: [],
    }),
});

async function exportedWith(rules: unknown[], stages = [SKEWED], scope = APPLICATION) {
  const { source } = fakeSource(stages);
  const before = RULES.splice(0, RULES.length, ...rules);
  return findingsOf(await reportFrom(source, undefined, scope).finally(() => RULES.splice(0, RULES.length, ...before)));
}

test('causes of every subject share one ranking and one saving, and `findings` keeps those with a stage', async () => {
  const alone = await exportedWith(RULES);
  const all = await exportedWith([
    ...RULES,
    blaming('application', 'slow-driver', 60),
    blaming('query', 'slow-plan', 20),
  ]);
  expect(all.causes.map(({ id, severity, stage, query }) => [id, severity, stage, query])).toEqual([
    ['slow-driver', 'warning', undefined, undefined],
    ['skew', 'warning', '9.0', 30],
    ['slow-plan', 'info', undefined, 30],
  ]);
  expect([all.verdict, all.headline, all.findings, all.saving.highMs]).toEqual([
    'warning',
    expect.stringMatching(/^Planted: the fix saves .*\. Of 42 s, it spent /),
    alone.findings,
    alone.saving.highMs + 60_000,
  ]);
  expect(findingsMarkdown(all)).toMatch(/## Warning: Planted\n.*## Notes.*- \*\*Planted\*\* in query 30\./s);
});

test('a symptom folds under its cause across subjects, but not under a cause that costs nothing', async () => {
  const ids = async (seconds: number) =>
    (await exportedWith([blaming('query', 'bad-join', seconds, ['skew']), ...RULES])).causes.map(({ id, symptoms }) => [
      id,
      symptoms,
    ]);
  expect(await ids(40)).toEqual([['bad-join', ['skew']]]);
  expect(await ids(10)).toEqual([
    ['skew', []],
    ['bad-join', []],
  ]);
});

test('a rule about the application gets its jobs, and one that cannot tell keeps the verdict from green', async () => {
  const asking = (evaluate) =>
    exportedWith([{ id: 'asks', subject: 'application', title: 'Asks', evaluate }], [even(1, 10)]);
  expect((await asking(({ jobs }) => (jobs?.length ? passed('Fine.') : cannotTell('No jobs.')))).verdict).toBe('ok');
  expect(await asking(() => cannotTell('No times.'))).toMatchObject({ verdict: 'unknown', problems: ['No times.'] });
});

test('a query’s page has the findings that lie in it, and no account of the whole application', async () => {
  const rules = [
    { id: 'asks', subject: 'application', title: 'Asks', evaluate: ({ scope }) => passed(scope.kind) },
    blaming('query', 'slow-plan', 40),
  ];
  const { causes, time } = await exportedWith(rules, [SKEWED], { kind: 'query', id: 30 });
  expect([causes.map(({ id }) => id), time]).toEqual([['slow-plan'], undefined]);
});

test('the time is accounted for before any stage is examined, and is in both exports', async () => {
  const { source, read } = fakeSource([SKEWED]);
  const listed = new Collector(source, APPLICATION);
  await listed.list();
  expect([read, sum(Object.values(judge(listed.evidence).timeline.parts))]).toEqual([[], 42_000]);
  const exported = await exportedWith(RULES);
  expect(exported.time).toEqual({ work: 3000, 'few-tasks': 39_000, driver: 0 });
  expect(findingsMarkdown(exported)).toMatch(
    /## Where the time went.*\| A few tasks \| 39 s \| 93% \|.*Stage 9: save at/s,
  );
});

test('of many short stages that add up, a few are examined', async () => {
  const { source, read } = fakeSource(Array.from({ length: 40 }, (_, id) => even(id, 1)));
  await collect(source, APPLICATION);
  expect(read).toEqual([10, 20, 30]);
});
