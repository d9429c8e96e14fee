// What Spark's call sites and descriptions say about the code behind them.

import type { Stage } from './stage.ts';

/** Spark runs a broadcast, and from 4.0 any adaptive stage, on a thread whose call site is its own. */
export const isSparksOwn = (callSite: string): boolean =>
  /^(\$anonfun\$\w*withThreadLocalCaptured|run at ThreadPoolExecutor)/.test(callSite);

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

/** A reader runs a stage of its own only to list files or to find their schema. */
export const isReaderCall = (callSite: string): boolean => /^(json|csv|xml|load|parquet|orc|table) at /.test(callSite);

/** A writer has the same method names, but runs as a query. */
export const mayInferSchema = ({ name, totals }: Stage): boolean =>
  /^(json|csv|xml|load) at /.test(name) &&
  Boolean(totals.inputRecords) &&
  !totals.shuffleWriteBytes &&
  !totals.outputBytes;

const LIBRARIES: [name: string, frame: RegExp][] = [
  ['MLlib', /^org\.apache\.spark\.(ml|mllib)\./m],
  ['GraphX', /^org\.(apache\.spark\.graphx|graphframes)\./m],
  ['XGBoost', /^ml\.dmlc\./m],
  ['SynapseML', /^com\.microsoft\.(azure\.synapse\.ml|ml\.spark)\./m],
];

/** From a stage's long call site, which is the stack of the call. */
export const libraryOf = (stack: string | null | undefined): string | undefined =>
  LIBRARIES.find(([, frame]) => frame.test(stack ?? ''))?.[0];
