// Builds evidence for tests from a few numbers: the tasks, the cores and the plan.

import { sum } from '../../lib/stats.ts';
import { MIB } from '../../lib/units.ts';
import type { StageEvidence } from '../../model/evidence.ts';
import type { Exchange, Join, Key, Operator, PlanEntry, Scan } from '../../model/plan.ts';
import { spreadOf } from '../../model/spread.ts';
import { METRICS, type Metrics, type Stage, type StageDag, type Task } from '../../model/stage.ts';
import { judgeStage } from '../report/judge-stage.ts';

const ZERO: Metrics = Object.fromEntries(METRICS.map((metric) => [metric, 0]));
export const START = 1_700_000_000_000;

export type TaskSpec = Metrics & Partial<Pick<Task, 'host' | 'executorId'>>;

export const times = <T>(count: number, item: T): T[] => Array.from({ length: count }, () => item);

/** A task that read this many MiB of a shuffle, in this many seconds. */
export const shuffled = (mib: number, seconds: number, more: TaskSpec = {}): TaskSpec => ({
  shuffleReadBytes: mib * MIB,
  shuffleReadRecords: Math.round(mib * 10_000),
  runMs: seconds * 1000,
  ...more,
});

export const scanned = (mib: number, seconds: number, more: TaskSpec = {}): TaskSpec => ({
  inputBytes: mib * MIB,
  inputRecords: Math.round(mib * 10_000),
  runMs: seconds * 1000,
  ...more,
});

export interface Tree {
  name: string;
  op: Operator;
  rows?: number;
  children: Tree[];
}

export const key = (column: string): Key => ({ text: column, column });
export const node = (name: string, op: Operator, ...children: Tree[]): Tree => ({ name, op, children });
export const other = (name: string, ...children: Tree[]): Tree => node(name, { kind: 'other' }, ...children);
const sort = (child: Tree): Tree => node('Sort', { kind: 'sort', keys: [key('k')] }, child);

export const scan = (table: string, more: Partial<Scan> = {}, rows?: number): Tree => ({
  ...node('Scan parquet', {
    kind: 'scan',
    source: 'file',
    format: 'parquet',
    path: `file:/lake/${table}`,
    columns: ['k', 'v'],
    types: { k: 'int', v: 'bigint' },
    partitionColumns: [],
    pruned: false,
    files: 8,
    ...more,
  }),
  rows,
});

/** A shuffle that the stage under test reads. */
export const exchange = (child: Tree, mib: number, more: Partial<Exchange> = {}): Tree =>
  node(
    'Exchange',
    {
      kind: 'exchange',
      by: 'hash',
      keys: [key('k')],
      count: 200,
      asker: 'operator',
      dataBytes: mib * MIB,
      writtenBytes: mib * MIB,
      writerStages: [],
      readerStages: ['7.0'],
      ...more,
    },
    child,
  );

export const join = (left: Tree, right: Tree, more: Partial<Join> = {}): Tree =>
  node(
    'SortMergeJoin',
    {
      kind: 'join',
      strategy: 'shuffle',
      type: 'inner',
      keys: { left: [key('k')], right: [key('k')] },
      hasCondition: false,
      skewSplit: false,
      ...more,
    },
    sort(left),
    sort(right),
  );

/** The root's fragment is the stage's. */
export function flatten(root: Tree, stageKey = '7.0'): PlanEntry[] {
  const entries: PlanEntry[] = [];
  const visit = ({ children, ...rest }: Tree): number => {
    const entry: PlanEntry = { ...rest, id: entries.length, stages: entries.length ? [] : [stageKey], childIds: [] };
    entries.push(entry);
    entry.childIds = children.map(visit);
    return entry.id;
  };
  visit(root);
  return entries;
}

export interface Spec {
  tasks: TaskSpec[];
  cores?: number;
  version?: string;
  /** At launch. */
  settings?: Record<string, string>;
  /** In code. */
  set?: Record<string, string>;
  plan?: Tree;
  dag?: Partial<StageDag>;
  stage?: Partial<Stage>;
}

export function evidence({
  tasks: specs,
  cores = 8,
  version = '3.5.5',
  settings = {},
  set = {},
  plan,
  dag,
  stage,
}: Spec): StageEvidence {
  const freeAt = times(cores, 0);
  const tasks = specs.map(({ host = 'worker-1', executorId = '1', ...metrics }, index): Task => {
    const core = freeAt.indexOf(Math.min(...freeAt));
    const launchedAt = START + freeAt[core];
    const durationMs = (metrics.runMs ?? 0) + (metrics.deserializeMs ?? 0) + (metrics.schedulerDelayMs ?? 0);
    freeAt[core] += durationMs;
    return {
      id: 100 + index,
      index,
      attempt: 0,
      status: 'success',
      speculative: false,
      host,
      executorId,
      launchedAt,
      durationMs,
      metrics: { ...ZERO, cpuMs: (metrics.runMs ?? 0) * 0.9, ...metrics },
    };
  });
  const totals = Object.fromEntries(
    METRICS.map((metric) => [metric, sum(tasks.map(({ metrics }) => metrics[metric] ?? 0))]),
  );
  const wallMs = Math.max(...freeAt);
  const reads = totals.shuffleReadBytes > 0;
  return {
    app: {
      name: 'test',
      live: false,
      sparkVersion: version,
      settings: { 'spark.master': 'yarn', ...settings },
      executors: [{ id: '1', host: 'worker-1', slots: cores, activeTasks: 0, logs: {} }],
    },
    query:
      dag?.sql === false ? undefined : { id: 30, jobIds: [1], settings: set, plan: plan && flatten(plan), earlier: [] },
    stage: {
      id: 7,
      attempt: 0,
      status: 'complete',
      name: 'save at Job.scala:10',
      tasks: { total: tasks.length, succeeded: tasks.length, running: 0, failed: 0, killed: 0 },
      submittedAt: START,
      firstLaunchAt: START,
      completedAt: START + wallMs,
      wallMs,
      totals,
      spread: spreadOf(tasks.map(({ metrics }) => metrics)),
      slowest: tasks.toSorted((a, b) => (b.metrics.runMs ?? 0) - (a.metrics.runMs ?? 0)).slice(0, 50),
      failures: [],
      precision: 'exact',
      dag: {
        operators: [],
        codegenIds: [],
        exchanges: reads ? 1 : 0,
        source: reads ? 'sql-shuffle' : 'files',
        sql: true,
        cached: false,
        coalesced: false,
        stateful: false,
        ...dag,
      },
      ...stage,
    },
  };
}

/** The stage as it looks when the summary and the task list could not be read. */
export const NO_TASKS: Partial<Stage> = {
  spread: undefined,
  slowest: undefined,
  gap: 'The task summary could not be read.',
};

/** A report, with short ways to ask about it. */
export function judged(spec: Spec | StageEvidence) {
  const report = judgeStage('tasks' in spec ? evidence(spec) : spec);
  const [lead] = report.findings;
  return {
    ...report,
    lead,
    alarms: report.findings.filter(({ severity }) => severity !== 'info').map(({ id }) => id),
    symptoms: lead?.symptoms.map(({ id }) => id),
    fixIds: lead?.fixes.map(({ id }) => id),
    code: lead?.fixes.flatMap(({ snippets }) => Object.values(snippets)).join('\n'),
    check: (id: string) => report.checks.find((check) => check.id === id),
  };
}
