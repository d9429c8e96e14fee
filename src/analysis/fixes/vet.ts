// The last look at every fix, before it is offered: Spark must start with it, it must take effect, and its code must be whole.

import { isAltered } from '../../lib/redact.ts';
import { listOf, MIB } from '../../lib/units.ts';
import { type Config, KEYS, parseSize } from '../../model/config.ts';
import type { Assignments, Fix } from '../../model/finding.ts';
import type { Stage } from '../../model/stage.ts';
import type { Fragment } from '../context/fragment.ts';
import { isStatementsOwn } from '../context/table-write.ts';
import { allowed } from './allowed.ts';
import { withPlaceholders } from './code/placeholders.ts';
import { atLaunch } from './code/snippets.ts';

/** Where a fix would be applied. */
export interface Place {
  config: Config;
  stage?: Stage;
  fragment?: Fragment;
  cores?: number;
}

const MAX_EXECUTORS = 'spark.dynamicAllocation.maxExecutors';
const MIN_EXECUTORS = 'spark.dynamicAllocation.minExecutors';
/** Spark starts with the largest of these. */
const AT_LEAST = [MIN_EXECUTORS, 'spark.dynamicAllocation.initialExecutors', 'spark.executor.instances'];
const SHUFFLE_COUNTS = [KEYS.shufflePartitions, KEYS.initialPartitions];

/** The settings in force that have to follow a lower limit down. */
function companionsOf(settings: Assignments, config: Config): Assignments {
  const most = Number(settings[MAX_EXECUTORS]);
  const above = AT_LEAST.filter((key) => !(key in settings) && (config.number(key) ?? 0) > most);
  return Object.fromEntries(above.map((key) => [key, most]));
}

/** A JVM does not start with an initial heap above its largest. */
function startsAboveItsHeap(config: Config, role: 'driver' | 'executor'): boolean {
  const options = ['default', 'extra'].map((kind) => config.text(`spark.${role}.${kind}JavaOptions`)).join(' ');
  const initialBytes = parseSize(/-Xms(\w+)/.exec(options)?.[1] ?? '') ?? 0;
  return initialBytes > (config.bytes(`spark.${role}.memory`, MIB) ?? Number.POSITIVE_INFINITY);
}

/** Comparisons with it are false, so a setting that is absent conflicts with nothing. */
const UNSET = Number.NaN;
const countIn = (config: Config, key: string): number => config.number(key) ?? UNSET;

/** Each holds of the settings as they would be, if a fix sets one of `keys`. */
const CONFLICTS: { keys: string[]; holds(after: Config, place: Place): boolean }[] = [
  {
    keys: [MAX_EXECUTORS, ...AT_LEAST],
    holds: (after) =>
      after.scalesExecutors && AT_LEAST.some((key) => countIn(after, key) > countIn(after, MAX_EXECUTORS)),
  },
  { keys: ['spark.executor.cores'], holds: (after) => countIn(after, 'spark.executor.cores') < after.taskCpus },
  {
    keys: ['spark.cores.max', 'spark.executor.cores'],
    holds: (after) => countIn(after, 'spark.cores.max') < (after.number('spark.executor.cores') ?? after.taskCpus),
  },
  { keys: ['spark.executor.memory'], holds: (after) => startsAboveItsHeap(after, 'executor') },
  { keys: ['spark.driver.memory'], holds: (after) => startsAboveItsHeap(after, 'driver') },
  // A broadcast's rows reach the driver as a result. A limit of 0 is none.
  {
    keys: [KEYS.broadcastThreshold],
    holds: (after) =>
      (after.bytes(KEYS.broadcastThreshold) ?? 0) > (after.bytes('spark.driver.maxResultSize') || UNSET),
  },
  // Spark makes the splits larger again, to stay within that count.
  {
    keys: [KEYS.maxPartitionBytes],
    holds: (after, { config, stage }) =>
      after.maxPartitionBytes < config.maxPartitionBytes &&
      (stage?.tasks.total ?? 0) >= countIn(after, 'spark.sql.files.maxPartitionNum'),
  },
  { keys: SHUFFLE_COUNTS, holds: (after) => after.keepsShuffleCount },
  // A barrier stage fails with more tasks than there are slots (SPARK-24819), and gets no speculative copies.
  ...[...SHUFFLE_COUNTS, 'spark.default.parallelism'].map((key) => ({
    keys: [key],
    holds: (after: Config, { stage, cores = 0 }: Place) => Boolean(stage?.dag?.barrier) && countIn(after, key) > cores,
  })),
  {
    keys: [KEYS.maxPartitionBytes, KEYS.advisoryBytes, 'spark.speculation'],
    holds: (_, { stage }) => Boolean(stage?.dag?.barrier),
  },
];

function withCompanions(fix: Fix, config: Config): Fix {
  const more = companionsOf(fix.settings ?? {}, config);
  const keys = Object.keys(more);
  if (!keys.length) return fix;
  return {
    ...fix,
    ...atLaunch({ ...fix.settings, ...more }),
    reasoning: [
      ...fix.reasoning,
      `Spark does not start with ${listOf(keys)} above that limit, so lower ${keys.length > 1 ? 'those' : 'that'} too.`,
    ],
  };
}

function fitsIn({ settings }: Fix, place: Place): boolean {
  if (!settings) return true;
  const after = place.config.with(settings);
  return !CONFLICTS.some(({ keys, holds }) => keys.some((key) => key in settings) && holds(after, place));
}

/** Code that names something redacted or cut short would do something else, so it is not offered. */
function withWholeCode(fix: Fix): Fix {
  if (!Object.values(fix.snippets).some(isAltered)) return fix;
  const why = 'No code is shown: a name or a path in it holds a secret or a control character, or is very long.';
  return { ...fix, snippets: {}, settings: undefined, caveat: [why, fix.caveat ?? []].flat().join(' ') };
}

export const vetted = (fixes: Fix[], place: Place): Fix[] =>
  allowed(fixes, place.config, Boolean(place.stage && isStatementsOwn(place.stage, place.fragment)))
    .map((fix) => withCompanions(fix, place.config))
    .filter((fix) => fitsIn(fix, place))
    .map(withWholeCode)
    .map(withPlaceholders);
