// How the cost of reading, judging and profiling a plan grows with its size.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { judge } from '../../src/analysis/report/judge.ts';
import { scratchDirectory } from '../../src/node/programs.ts';
import { collect } from '../../src/workflows/collect.ts';
import { logSourceAt } from '../support/log-source.ts';
import { withChainOf } from '../support/long-plan.ts';
import { medianOf, ratioFigure, section } from './figures.ts';

const RUNS = 9;

async function cpuMs(path: string): Promise<number> {
  const source = await logSourceAt(path);
  const before = process.cpuUsage();
  const { queries } = judge((await collect(source, { kind: 'application' })).evidence);
  const { user, system } = process.cpuUsage(before);
  if (!queries[0]?.profile) throw new Error(`The plan was not read: ${queries[0]?.gap}`);
  return (user + system) / 1000;
}

export async function benchPlans(): Promise<void> {
  section('Plans');
  const paths = [50, 500].map((joins) => ({ joins, path: join(scratchDirectory('plans'), 'log') }));
  for (const { joins, path } of paths) writeFileSync(path, await withChainOf(joins));
  const runs: { short: number; long: number }[] = [];
  while (runs.length < RUNS) runs.push({ short: await cpuMs(paths[0].path), long: await cpuMs(paths[1].path) });
  ratioFigure(
    'A chain of 500 joins (2,001 operators) / one of 50, CPU time',
    medianOf(runs, ({ long }) => long),
    medianOf(runs, ({ short }) => short),
    'ms',
    12,
  );
}
