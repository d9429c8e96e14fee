// Holds the profiles and the alarms of queries that we did not write against what Spark itself says of them.
import { readFileSync } from 'node:fs';
import { judge, type Report } from '../../../src/analysis/report/judge.ts';
import { sumBy, unique } from '../../../src/lib/stats.ts';
import { isAlarm } from '../../../src/model/finding.ts';
import type { Cause } from '../../../src/model/stage-report.ts';
import { collect } from '../../../src/workflows/collect.ts';
import { logSourceAt } from '../../support/log-source.ts';
import type { SparksOwn } from './queries.ts';

export interface Checked {
  name: string;
  digest?: string;
  taskMs: number;
  wallMs: number;
  /** How many operators' rows were compared. */
  operators: number;
  alarms: Cause[];
  faults: string[];
}

function faultsIn({ queries: [query], work }: Report, rows: Map<number, number>, taskMs: number): string[] {
  if (!query?.profile) return [`its plan was not read: ${query?.gap}`];
  const shown = new Map(query.profile.flatMap(({ operators }) => operators.map(({ id, rows }) => [id, rows])));
  const sums = { work: sumBy(work, (one) => one.taskMs), profile: sumBy(query.profile, (one) => one.taskMs) };
  return [
    ...[...rows].flatMap(([id, count]) =>
      shown.get(id) === count ? [] : `operator ${id} has ${shown.get(id)} rows, and Spark says ${count}`,
    ),
    // Each entry is rounded to a millisecond.
    ...Object.entries(sums).flatMap(([what, ms]) =>
      Math.abs(ms - taskMs) <= work.length ? [] : `its ${what} adds up to ${ms} ms of ${taskMs}`,
    ),
  ];
}

/** Each query is judged by itself, as on its SQL page. `together` are the alarms of the whole application. */
export async function checkLog(folder: string): Promise<{ queries: Checked[]; together: Cause[] }> {
  const { answers, executions, jobs, stages }: SparksOwn = JSON.parse(readFileSync(`${folder}.json`, 'utf8'));
  const source = await logSourceAt(folder);
  const queries: Checked[] = [];
  for (const [name, { digest, error }] of Object.entries(answers)) {
    const own = executions.find(({ description }) => description === name);
    if (error || !own) throw new Error(`${name} did not run: ${error}`);
    const report = judge((await collect(source, { kind: 'query', id: own.id })).evidence);
    const stageIds = unique(jobs.flatMap(({ jobId, stageIds }) => (own.successJobIds.includes(jobId) ? stageIds : [])));
    const taskMs = sumBy(stages, ({ stageId, executorRunTime }) => (stageIds.includes(stageId) ? executorRunTime : 0));
    const rows = new Map(
      own.nodes.flatMap(({ nodeId, nodeName, metrics }) =>
        metrics
          .filter(
            (metric) => metric.name === (nodeName === 'Exchange' ? 'shuffle records written' : 'number of output rows'),
          )
          .map(({ value }): [number, number] => [nodeId, Number(value.replaceAll(',', ''))]),
      ),
    );
    queries.push({
      name,
      digest,
      taskMs,
      wallMs: own.duration,
      operators: rows.size,
      alarms: report.causes.filter(isAlarm),
      faults: faultsIn(report, rows, taskMs),
    });
  }
  return { queries, together: judge((await collect(source, { kind: 'application' })).evidence).causes.filter(isAlarm) };
}
