// What a fix becomes where the user cannot do what it says: on Databricks, through Spark Connect, or inside a MERGE.

import type { Config } from '../../model/config.ts';
import type { Fix } from '../../model/finding.ts';
import { advice } from './advice.ts';

const inWords = (fix: Fix, ...reasoning: string[]): Fix => advice(fix.id, fix.title, ...reasoning);

const MORE_MEMORY =
  'Databricks sizes the memory from the machine: choose a worker type with more memory for each core.';
const LESS_MEMORY =
  'Databricks sizes the memory from the machine: choose a worker type with less memory for each core.';
const OWN_COMMIT = 'Databricks commits files in a way of its own. Write to a Delta table, which moves no file.';

/** In place of the settings that Databricks makes itself, by the id of their fix. */
const ON_DATABRICKS: Record<string, string> = {
  'more-heap': MORE_MEMORY,
  'more-overhead': MORE_MEMORY,
  'free-host-memory': MORE_MEMORY,
  'fewer-executor-cores': MORE_MEMORY,
  'less-heap': LESS_MEMORY,
  'less-overhead': LESS_MEMORY,
  'smaller-cluster': 'On Databricks, lower the number of workers, or autoscaling’s largest number.',
  'larger-cluster': 'On Databricks, raise the number of workers, or autoscaling’s largest number.',
  'right-size': 'On Databricks, set the number of workers, or autoscaling’s largest number, to give that many cores.',
  'keep-executors': 'On Databricks, raise autoscaling’s smallest number of workers, or start them from a pool.',
  'more-disk': 'On Databricks, turn on autoscaling local storage, or choose a worker type with larger disks.',
  's3a-committer': OWN_COMMIT,
  'manifest-committer': OWN_COMMIT,
  'commit-in-tasks': OWN_COMMIT,
};

function onDatabricks(fix: Fix): Fix {
  const { id, settings = {}, snippets, caveat } = fix;
  if (id === 'more-heap' && 'spark.driver.memory' in settings)
    return inWords(fix, 'Databricks sizes the memory from the machine: choose a larger driver type.');
  const instead = ON_DATABRICKS[id];
  if (instead)
    return inWords(id === 'free-host-memory' ? { ...fix, title: 'Give each task more memory' } : fix, instead);
  if (!snippets.conf || snippets.sql) return fix;
  const where = 'On Databricks, put each key and its value on a line of the compute’s Spark config, and restart it.';
  return { ...fix, caveat: [caveat ?? [], where].flat().join(' ') };
}

const NEEDS_THE_JVM = /\b(_jdf|sparkContext|queryExecution)\b/;

const overConnect = (fix: Fix): Fix[] =>
  Object.values(fix.snippets).some((code) => NEEDS_THE_JVM.test(code)) ? [] : [fix];

const CHANGE_THE_SOURCE = advice(
  'change-the-source',
  'Change what goes into the statement',
  'The MERGE, UPDATE or DELETE builds this step itself, so no rewrite of your code reaches it. Filter its source, drop duplicates from it, and narrow its condition.',
);

/** A setting, or a command on the table, still reaches such a step. Code that stands for a DataFrame does not. */
const inStatement = (fix: Fix): Fix =>
  /\b(fixed|df|\w+_side)\b/.test(fix.snippets.pyspark ?? '') ? CHANGE_THE_SOURCE : fix;

export function allowed(fixes: Fix[], config: Config, isInStatement: boolean): Fix[] {
  const own = fixes
    .map((fix) => (config.isDatabricks ? onDatabricks(fix) : fix))
    .flatMap((fix) => (config.isConnect ? overConnect(fix) : fix))
    .map((fix) => (isInStatement ? inStatement(fix) : fix));
  // Several can come down to the same advice.
  const isRepeat = (fix: Fix, at: number): boolean =>
    !fixes.includes(fix) && own.slice(0, at).some(({ reasoning }) => String(reasoning) === String(fix.reasoning));
  return own.filter((fix, at) => !isRepeat(fix, at));
}
