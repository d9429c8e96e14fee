// Builds an application for tests from its steps, each a job of one stage. Times are in seconds from its start.

import type { Application, Executor, Job } from '../../model/application.ts';
import type { Scope } from '../../model/evidence.ts';
import { DEFAULT_POLICY } from '../../model/limits.ts';
import type { Query } from '../../model/query.ts';
import type { Stage } from '../../model/stage.ts';
import { assess, judge } from '../report/judge.ts';
import { stagesNeeded } from '../report/needs.ts';
import { evidence, flatten, type Spec, START, scanned, type Tree, times } from './cases.ts';

export const at = (seconds: number): number => START + seconds * 1000;

export interface Step extends Partial<Spec> {
  from: number;
  /** Of even tasks on every core, unless `tasks` says otherwise. */
  seconds?: number;
  /** How long before `from` it was submitted. */
  waited?: number;
  name?: string;
  description?: string;
  job?: Partial<Job>;
  /** Makes it a query, which lasts as long as its job unless this says otherwise. */
  query?: { from?: number; to?: number; error?: string };
  plan?: Tree;
  examined?: boolean;
}

export interface ApplicationSpec {
  seconds: number;
  steps: Step[];
  app?: Partial<Application>;
  settings?: Record<string, string>;
  /** Two of four cores each, unless given. */
  executors?: Partial<Executor>[];
  /** Queries that ran no job. */
  commands?: Partial<Query>[];
  /** Steps, by their place, of which Spark has dropped the stage, or the job too. */
  dropped?: { stages?: number[]; jobs?: number[] };
  scope?: Scope;
}

export function application(spec: ApplicationSpec) {
  const { seconds, steps, settings, commands = [], dropped = {}, scope = { kind: 'application' } } = spec;
  const executors = (spec.executors ?? [{}, {}]).map(
    (more, place): Executor => ({
      id: String(place + 1),
      host: `worker-${place + 1}`,
      slots: 4,
      activeTasks: 0,
      logs: {},
      addedAt: START,
      ...more,
    }),
  );
  const app: Application = {
    name: 'nightly',
    live: false,
    sparkVersion: '3.5.5',
    startedAt: START,
    endedAt: at(seconds),
    settings: { 'spark.master': 'yarn', ...settings },
    executors,
    ...spec.app,
  };
  const built = steps.map((step, id) => {
    const { from, waited = 0, name = `save at Job.scala:${id}`, description, cores = 8 } = step;
    const { stage: base } = evidence({
      ...step,
      tasks: step.tasks ?? times(cores, scanned(100, step.seconds ?? 1)),
      stage: {},
    });
    const shiftMs = from * 1000;
    const completedAt = (base.completedAt ?? 0) + shiftMs;
    const submittedAt = at(from - waited);
    const slowest = base.slowest?.map((task) => ({ ...task, launchedAt: (task.launchedAt ?? 0) + shiftMs }));
    const stage: Stage = {
      ...base,
      id,
      name,
      description,
      submittedAt,
      firstLaunchAt: at(from),
      completedAt,
      slowest,
      rddIds: [id],
      ...step.stage,
    };
    const job: Job = {
      id,
      stageIds: [id],
      stagesRun: 1,
      name,
      description,
      status: 'succeeded',
      submittedAt,
      completedAt,
      ...step.job,
    };
    const [begun, ended] = [
      step.query?.from === undefined ? submittedAt : at(step.query.from),
      step.query?.to === undefined ? completedAt : at(step.query.to),
    ];
    const query: Query | undefined = (step.query ?? step.plan) && {
      id,
      jobIds: [id],
      description: description ?? name,
      submittedAt: begun,
      durationMs: ended - begun,
      error: step.query?.error,
      settings: {},
      plan: step.plan && flatten(step.plan, `${id}.0`),
      gap: step.plan ? undefined : { kind: 'unclear', reason: 'It has no plan.' },
    };
    return { stage, job, query, examined: step.examined };
  });
  const gone = [...(dropped.stages ?? []), ...(dropped.jobs ?? [])];
  const held = built.filter(({ stage }) => !gone.includes(stage.id));
  const stages = held.map(({ stage }) => stage);
  const overview = { stages, total: stages.length, dropped: gone.length, gaps: [] };
  const needed = stagesNeeded({ overview, examined: [] });
  const examined = held
    .filter((one) => one.examined ?? needed.includes(one.stage))
    .map(({ stage, query }) => ({ app, stage, query }));
  const lists = {
    app,
    scope,
    stages,
    jobs: built.map(({ job }) => job).filter(({ id }) => !dropped.jobs?.includes(id)),
    queries: [
      ...built.flatMap(({ query }) => query ?? []),
      ...commands.map((one, place) => ({ id: 900 + place, jobIds: [], ...one })),
    ],
  };
  return { ...lists, overview, examined, gaps: [] };
}

/** Its ranking, with short ways to ask about it. `change` takes evidence away. */
export function ranked(spec: ApplicationSpec, change: object = {}) {
  const seen = { ...application(spec), ...change };
  const [ranking, { wider }] = [judge(seen), assess(seen, DEFAULT_POLICY)];
  const [lead] = ranking.causes;
  return {
    ...ranking,
    lead,
    raised: ranking.causes.filter(({ severity }) => severity !== 'info').map(({ id }) => id),
    notes: ranking.causes.filter(({ severity }) => severity === 'info').map(({ id }) => id),
    fixIds: lead?.fixes.map(({ id }) => id),
    code: lead?.fixes.flatMap(({ snippets }) => Object.values(snippets)).join('\n'),
    check: (id: string) => wider.flatMap(({ checks }) => checks).find((check) => check.id === id),
  };
}

/** The same with REST blocked: no job, no time and no executor is known. */
export const rankedBlind = (spec: ApplicationSpec) =>
  ranked(spec, { jobs: undefined, queries: undefined, app: { name: 'nightly', live: false } });
