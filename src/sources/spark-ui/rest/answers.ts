// From the text of a REST answer to the model. All of it is pure, so a long list can be read off the page's main thread.
import * as z from 'zod/mini';
import type { Executor, Job } from '../../../model/application.ts';
import type { Query } from '../../../model/query.ts';
import type { Thread } from '../../../model/snapshot.ts';
import type { Stage, Task } from '../../../model/stage.ts';
import { clean } from '../../clean.ts';
import { shufflesIn } from '../../plan/shuffles.ts';
import { SparkError } from '../http.ts';
import { toExecutor, toJob, toQuery, toStage, toTask } from './convert.ts';
import { ExecutionJson, ExecutorJson, JobJson, StageJson, TaskJson } from './schemas.ts';
import { fromThreadDump, ThreadDumpJson } from './threads.ts';

function checked<T>(schema: z.ZodMiniType<T>, value: unknown, what: string): T {
  const { data, error } = schema.safeParse(value);
  if (!error) return data;
  const path = error.issues[0]?.path.join('.');
  throw new SparkError(
    'unreadable',
    `The answer for ${what} is not in Spark’s format${path ? `: ${path} is missing or wrong` : ''}.`,
  );
}

export function readJson<T>(body: string, what: string, schema: z.ZodMiniType<T>): T {
  if (/^\s*</.test(body))
    throw new SparkError('refused', `The request for ${what} got a web page, probably a login or a proxy’s warning.`);
  let value: unknown;
  try {
    value = JSON.parse(body);
  } catch {
    throw new SparkError('unreadable', `The answer for ${what} is cut off, or is not JSON.`);
  }
  return checked(schema, value, what);
}

export interface ListItems {
  stages: Stage;
  jobs: Job;
  executors: Executor;
  tasks: Task;
  threads: Thread;
  queries: Query;
  shuffles: NonNullable<Query['earlier']>[number];
}

export interface ListAnswer<Kind extends keyof ListItems> {
  kind: Kind;
  body: string;
  what: string;
  live: boolean;
  secretNames?: string;
}

type ItemReader<T> = (item: unknown, what: string, live: boolean) => T;

const reader =
  <Json, T>(schema: z.ZodMiniType<Json>, convert: (json: Json, live: boolean) => T): ItemReader<T> =>
  (item, what, live) =>
    convert(checked(schema, item, what), live);

const READERS: { [Kind in keyof ListItems]: ItemReader<ListItems[Kind]> } = {
  stages: reader(StageJson, toStage),
  jobs: reader(JobJson, toJob),
  executors: reader(ExecutorJson, toExecutor),
  tasks: reader(TaskJson, toTask),
  threads: reader(ThreadDumpJson, fromThreadDump),
  queries: reader(ExecutionJson, toQuery),
  shuffles: reader(ExecutionJson, ({ id, planDescription }) => ({ id, shuffles: shufflesIn(planDescription ?? '') })),
};

export function readList<Kind extends keyof ListItems>({
  kind,
  body,
  what,
  live,
  secretNames,
}: ListAnswer<Kind>): ListItems[Kind][] {
  return readJson(body, what, z.array(z.unknown())).map((item) => clean(READERS[kind](item, what, live), secretNames));
}

export type ListReader = <Kind extends keyof ListItems>(answer: ListAnswer<Kind>) => Promise<ListItems[Kind][]>;
