import { afterEach, expect, test, vi } from 'vitest';
import { RULES } from '../analysis/rules/index.ts';
import { found } from '../analysis/rules/rule.ts';
import { evidence, shuffled, times } from '../analysis/testing/cases.ts';
import { DEFAULT_POLICY } from '../model/limits.ts';
import { judgedInSlices } from './judging.ts';
import { survey } from './survey.ts';
import { fakeSource } from './testing/fake-source.ts';

const SKEWED = evidence({ tasks: [...times(23, shuffled(10, 1)), shuffled(400, 40)] });

afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

test('a rule that is turned off while a stage is judged gives no finding', async () => {
  let policy = DEFAULT_POLICY;
  const ids = async () => (await judgedInSlices(SKEWED, { policy: () => policy })).report.findings.map(({ id }) => id);
  expect(await ids()).toContain('skew');
  const underWay = ids();
  policy = { ...DEFAULT_POLICY, rulesOff: ['skew'] };
  expect(await underWay).not.toContain('skew');
});

test('a judging of the application that ends late does not replace one with newer options', async () => {
  let policy = DEFAULT_POLICY;
  const planted = {
    id: 'planted',
    subject: 'application',
    title: 'Planted',
    evaluate: vi.fn(() =>
      found({ severity: 'warning', headline: 'It is slow.', stakeMs: 1, saving: {}, evidence: [], fixes: [] }),
    ),
  };
  const judging = { policy: () => policy, rules: [...RULES, planted] };
  const surveyed = await survey(fakeSource([SKEWED]).source, { kind: 'application' }, judging);
  const isShown = () => surveyed.result.ranking.causes.some(({ id }) => id === 'planted');
  expect(isShown()).toBe(true);

  // Every step ends a task, and the older judging is held at its first pause after the rule.
  let [now, resume] = [performance.now(), undefined];
  vi.spyOn(performance, 'now').mockImplementation(() => (now += 100));
  planted.evaluate.mockClear();
  vi.stubGlobal('scheduler', {
    async yield() {
      if (planted.evaluate.mock.calls.length && !resume) await new Promise((release) => (resume = release));
    },
  });
  const older = surveyed.rejudge();
  await vi.waitUntil(() => resume);
  policy = { ...DEFAULT_POLICY, rulesOff: ['planted'] };
  await surveyed.rejudge();
  resume();
  await older;
  expect(isShown()).toBe(false);
});
