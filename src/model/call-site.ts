// What Spark's call sites and descriptions say about the code behind them.

import type { Stage, Upkeep } from './stage.ts';

/** Spark runs a broadcast, and from 4.0 any adaptive stage, on a thread whose call site is its own. So do Delta and Databricks. */
export const isSparksOwn = (callSite: string): boolean =>
  /^(\$anonfun\$\w*withThreadLocalCaptured|run at (ThreadPoolExecutor|ForkJoinTask))| at (DatabricksLogging|PhotonExec|WriteIntoDeltaCommand|TransactionalWriteEdge|DatasetRefCache|OutputAggregator)\.scala/.test(
    callSite,
  );

/** PySpark gives most calls no line: the place is then the JVM's reflection. Where it has one, the file's folder is left out. */
export const readable = (callSite: string): string =>
  callSite
    .replace(/ at (?:<unknown>|\w*MethodAccessor\w*\.java):\d+$/, '()')
    .replace(/^(\S+ at ).*[/\\](?=[^/\\]+:\d+$)/, '$1');

/** A stream writes its id and the batch's number into the description of all that it runs. */
export function batchOf(description = ''): { stream: string; runId: string; name?: string; batch: number } | undefined {
  const [, name, stream, runId = '', batch] =
    /^\s*(.*?)\s*\bid = (\S+)\s+runId = (\S+)\s+batch = (\d+)/s.exec(description) ?? [];
  return stream ? { stream, runId, name: name || undefined, batch: Number(batch) } : undefined;
}

/** The time at which a DStream's batch was due. */
export const dueAtOf = (description = ''): number | undefined =>
  Number(/^Streaming job from <a href="[^"]*\/batch\/\?id=(\d+)"/.exec(description)?.[1]) || undefined;

/** Of either kind of stream. */
export const isBatch = (description: string | undefined): boolean =>
  Boolean(batchOf(description) ?? dueAtOf(description));

export const isReceiver = (description = ''): boolean => description.startsWith('Streaming job running receiver');

/** Delta describes so the joins and the writes that it builds for a statement. The source of a MERGE is the user's query. */
export const isInRowChange = (description = ''): boolean =>
  /\b(MERGE|UPDATE|DELETE) operation(?! - materialize source)/.test(description);

const UPKEEP: [Upkeep, description: RegExp, frame: RegExp][] = [
  [
    'Delta',
    /^Delta: .*(Compute snapshot for version: \d+|Filtering files for query)$|Optimizing \d+ files$/s,
    /^(org\.apache\.spark\.sql\.delta|com\.databricks\.sql\.transaction\.tahoe)\.(Snapshot|Checkpoints|stats\.|util\.DatasetRefCache|commands\.(Vacuum|Optimize))/m,
  ],
  ['Iceberg', /^Rewriting \d+ (delete )?files \(.* in \S+$/s, /^org\.apache\.iceberg\.spark\.(actions|procedures)\./m],
];

/** `stack` is the stage's long call site. */
export function upkeepIn(description: string | null | undefined, stack: string | null | undefined): Upkeep | undefined {
  if (isReceiver(description ?? '')) return 'receiver';
  return UPKEEP.find(([, said, frame]) => said.test(description ?? '') || frame.test(stack ?? ''))?.[0];
}

/** A reader runs a stage of its own only to list files or to find their schema. */
export const isReaderCall = (callSite: string): boolean => /^(json|csv|xml|load|parquet|orc|table) at /.test(callSite);

/** A writer has the same method names, but runs as a query. */
export const mayInferSchema = ({ name, totals }: Stage): boolean =>
  /^(json|csv|xml|load) at /.test(name) &&
  Boolean(totals.inputRecords) &&
  !totals.shuffleWriteBytes &&
  !totals.outputBytes;

const LIBRARIES: [name: string, frame: RegExp][] = [
  ['Hudi', /^org\.apache\.hudi\.| at Hoodie\w+\.(java|scala):\d+$/m],
  ['MLlib', /^org\.apache\.spark\.(ml|mllib)\./m],
  ['GraphX', /^org\.(apache\.spark\.graphx|graphframes)\./m],
  ['XGBoost', /^ml\.dmlc\./m],
  ['SynapseML', /^com\.microsoft\.(azure\.synapse\.ml|ml\.spark)\./m],
];

/** From a stage's long call site, which is the stack of the call, and its short one. */
export const libraryOf = (stack: string | null | undefined, name: string | null | undefined): string | undefined =>
  LIBRARIES.find(([, frame]) => frame.test(`${stack}\n${name}`))?.[0];
