import { defineConfig } from '@playwright/test';

const SLOW = /triage\.spec/;
/** With these, CI would not end within its 60 minutes on a slow machine. */
const LONG = /(compare|many-stages|mixed|on-call|slow-or-stuck|stacks)\.spec/;
/** These run no Spark job, so `test:slow` takes two at a time. */
const RECORDED = /(event-logs|faults|firefox|gate|handing-on|install|jobs|login|options|own-files|profile)\.spec/;

export default defineConfig({
  testDir: 'e2e/specs',
  // Nothing runs beside Spark: on two busy cores, a healthy stage gets a straggler.
  workers: 1,
  projects: [
    { name: 'quick', testIgnore: [SLOW, LONG, RECORDED] },
    { name: 'recorded', testMatch: RECORDED },
    { name: 'slow', testMatch: SLOW },
    { name: 'long', testMatch: LONG },
  ],
  timeout: 120_000,
  expect: { timeout: 20_000 },
  forbidOnly: Boolean(process.env.CI),
  reporter: 'list',
});
