// Scores the built extension and command on the labelled event logs in ../shared, which hold third-party data and so are not in this repository.

import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { SparkInstall } from '../demo/spark-install.ts';
import { sparkEnvironment } from '../demo/spark-install.ts';
import { obtainChromium, openBrowser } from '../src/cli/browser.ts';
import { ROOT } from '../src/node/paths.ts';
import { exitOnSignals, scratchDirectory } from '../src/node/programs.ts';
import { costsAddUp } from './event-logs/costs.ts';
import { agreesWithHistoryServer } from './event-logs/differential.ts';
import { startHistoryServer } from './support/history-server.ts';
import { requireSpark } from './support/needs.ts';
import { walkAlarms } from './support/walk.ts';

const shared = join(ROOT, '..', 'shared');

/** Writes the logs of the synthetic incidents, and returns their folder. */
function synthesise(python: string): string {
  const logs = join(scratchDirectory('reports'), 'logs');
  execFileSync(python, ['-B', ...['synth.py', 'specs.json'].map((name) => join(shared, 'reports', name)), logs]);
  return logs;
}

async function alarmsAreOnEveryPage(
  spark: SparkInstall,
  { cases, logs }: { cases: string; logs: string },
): Promise<boolean> {
  const alarmed = JSON.parse(readFileSync(cases, 'utf8')).flatMap(({ appId, lead }) => (lead ? appId : []));
  const server = await startHistoryServer(spark, logs, readdirSync(logs).length);
  const { context } = await openBrowser({ headless: true });
  const page = await context.newPage();
  const walks = [];
  for (const id of new Set(alarmed)) walks.push(await walkAlarms(page, `${server.origin}/history/${id}/`));
  await Promise.all([context.close(), server.stop()]);
  const [opened, wrong] = [walks.flatMap((walk) => walk.opened), walks.flatMap((walk) => walk.wrong)];
  console.log(
    [...wrong, `${opened.length - wrong.length} of ${opened.length} narrower pages show their alarm`].join('\n'),
  );
  return opened.length > 0 && !wrong.length;
}

/** `pages` scores the extension, `files` the command; `sense` holds every report to what must be true of any; `cost` adds up each log's core-hours from its raw events; `walk` follows alarms to narrower pages; `differential` holds the two sources against each other. */
const PARTS = ['pages', 'files', 'sense', 'cost', 'walk', 'differential'];
/** Of the logs that were once judged wrongly, which only the command is scored on. */
const TOPICS = ['harm', 'report', 'work', 'advice', 'stacks', 'failures', 'size'];
const BY_TOPIC = ['faults/cases.json', 'real/cases.json', 'eventlogs/applications.json'];
const asked = process.argv.length > 2 ? process.argv.slice(2) : PARTS;
if (asked.some((part) => !PARTS.includes(part))) throw new Error(`The parts are ${PARTS.join(', ')}.`);

exitOnSignals();
if (existsSync(join(shared, 'score'))) {
  const spark = requireSpark('4.1');
  const env = { ...sparkEnvironment(spark), CHROMIUM: obtainChromium() };
  const sets = ['planted', 'eventlogs', 'applications', 'reports'].map((name) => ({
    cases: join(shared, name, 'cases.json'),
    logs: name === 'reports' ? synthesise(spark.python) : join(shared, name, 'logs'),
  }));
  function score(scorer: string, ...args: string[]): void {
    const { status } = spawnSync(process.execPath, [join(shared, 'score', scorer), ...args], {
      cwd: ROOT,
      env,
      stdio: 'inherit',
    });
    if (status !== 0) process.exitCode = 1;
  }
  for (const [part, scorer] of Object.entries({ pages: 'score.mjs', files: 'files.mjs' }))
    for (const { cases, logs } of asked.includes(part) ? sets : []) score(scorer, cases, logs);
  for (const cases of asked.includes('files') ? BY_TOPIC : [])
    score('files.mjs', join(shared, cases), '--topics', TOPICS.join());
  const folders = sets.map(({ logs }) => logs);
  const all = [...folders, ...['faults', 'real'].map((name) => join(shared, name, 'logs'))];
  if (asked.includes('sense')) score('sense.mjs', ...all);
  if (asked.includes('cost') && !(await costsAddUp(all))) process.exitCode = 1;
  if (asked.includes('walk') && !(await alarmsAreOnEveryPage(spark, sets[2]))) process.exitCode = 1;
  if (asked.includes('differential') && !(await agreesWithHistoryServer(spark, folders))) process.exitCode = 1;
} else {
  console.error('NOT SCORED: ../shared is not beside this checkout.');
  process.exitCode = process.env.STAGELIGHT_WITHOUT_SHARED ? 0 : 1;
}
