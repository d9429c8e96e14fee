import { expect, test } from 'vitest';
import { jobCells, jobsHeadline, jobsOf, nextToExamine } from './jobs.ts';

const run = (name: string, day: number, coreHours: number, wasted: number, more = {}) => ({
  place: `${name}/${day}`,
  name,
  id: `app-${name}-${day}`,
  startedAt: day,
  durationMs: 60_000 * coreHours,
  verdict: 'warning',
  cause: 'Skew',
  cost: { coreHours, gibHours: 4 * coreHours },
  wasted: { coreHours: wasted, gibHours: 4 * wasted },
  ...more,
});
const nightly = [1, 2, 3, 4].map((day) => run(`orders 2026-03-0${day}`, day, day > 2 ? 15 : 10, 2));

test('what a fix would save ranks the jobs, and not severity or cost', () => {
  const failed = run('test', 1, 0.01, 0.01, { verdict: 'critical', failed: true, cause: 'Job failed' });
  const healthy = run('big', 1, 500, 0, { verdict: 'ok', cause: undefined });
  const jobs = jobsOf([failed, healthy, ...nightly], { coreHour: 2, currency: 'USD' });
  expect(jobs.map(jobCells)).toEqual([
    ['orders', '4', '50 min', '50 (100.00 USD)', '8 (16.00 USD)', '50% longer', '', 'Skew'],
    ['test', '1', '600 ms', '0.01 (0.02 USD)', '0.01 (0.02 USD)', '', '1', 'Job failed'],
    ['big', '1', '8 h 20 min', '500 (1,000 USD)', '', '', '', 'None found'],
  ]);
  expect(jobsHeadline(jobs)).toContain('Of 6 runs of 3 jobs, fix “orders” first');
});

test('a short number tells two jobs apart, and a run that is given twice counts once', () =>
  expect(
    jobsOf([run('step 1', 1, 1, 1), run('step 2', 1, 1, 0), run('step 1', 1, 1, 1)]).map(({ runs }) => runs),
  ).toEqual([1, 1]));

test('a name with a date and the same name without are one job', () =>
  expect(jobsOf([...nightly, run('orders', 5, 1, 1)])).toMatchObject([{ name: 'orders', runs: 5 }]));

test('runs that are only listed have no cost, until one of them is examined', () => {
  const listed = nightly.map(({ verdict, cause, cost, wasted, ...rest }) => rest);
  const [[unread], [partly]] = [jobsOf(listed), jobsOf([...listed, nightly[3]])];
  expect([unread.coreHours, jobCells(unread).at(-1), nextToExamine(unread).startedAt]).toEqual([
    undefined,
    'Not examined',
    4,
  ]);
  expect([jobCells(partly).slice(1, 4), nextToExamine(partly).startedAt]).toEqual([
    ['4 (1 examined)', '50 min', 'about 50'],
    3,
  ]);
});
