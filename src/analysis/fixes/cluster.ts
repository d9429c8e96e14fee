// Getting cores sooner, and holding no more than are used.

import { formatDuration, plural } from '../../lib/units.ts';
import type { Config } from '../../model/config.ts';
import type { Assignments, Fix } from '../../model/finding.ts';
import { advice } from './advice.ts';
import { atLaunch } from './code/snippets.ts';

export function executorsSooner(config: Config, executors: number): Fix {
  const key = 'spark.dynamicAllocation.minExecutors';
  if (!config.scalesExecutors || (config.number(key) ?? 0) >= executors)
    return advice(
      'spare-capacity',
      'Look at the cluster manager, not at the job',
      'The executors were asked for, and came late: a full queue, nodes that had to be started, or an image to pull. Keep spare nodes, or use a queue with room.',
    );
  return {
    id: 'keep-executors',
    title: `Start with the ${plural(executors, 'executor')} that it needed later`,
    reasoning: ['Dynamic allocation asks for executors only once tasks queue, and then a few at a time.'],
    ...atLaunch({ [key]: executors }),
    caveat: 'They are then held, and paid for, while the driver works too.',
  };
}

export function fairShare(config: Config): Fix {
  if (config.isConnect)
    return advice(
      'own-server',
      'Run the waiting job at another time, or on another server',
      'A Spark Connect client has no SparkContext on which to choose a scheduler pool.',
    );
  const pool = 'spark.sparkContext.setLocalProperty("spark.scheduler.pool", "small-jobs")';
  const isFair = config.text('spark.scheduler.mode')?.toUpperCase() === 'FAIR';
  const mode = isFair ? undefined : atLaunch({ 'spark.scheduler.mode': 'FAIR' });
  return {
    id: 'fair-pool',
    title: 'Give the waiting job a pool of its own',
    reasoning: [
      `${isFair ? 'Run' : 'Start the application with the setting, and run'} the code in the thread that submits the job. It then gets the next core that comes free.`,
    ],
    settings: mode?.settings,
    snippets: { pyspark: pool, scala: pool, ...mode?.snippets },
    caveat: 'Spark never takes a core away from a running task.',
  };
}

export function ignoreLocality(config: Config): Fix {
  const waitMs = config.millis('spark.locality.wait', 1) ?? 3000;
  if (!waitMs)
    return advice(
      'check-placement',
      'Look at what keeps tasks off the other executors',
      'Spark does not wait for locality here. Check for excluded executors, and for tasks that need a resource which few have.',
    );
  return {
    id: 'no-locality-wait',
    title: 'Let tasks run away from their data',
    reasoning: [
      `Spark waits ${formatDuration(waitMs)} for a core beside a task’s data, and starts that clock again whenever one comes free there.`,
    ],
    ...atLaunch({ 'spark.locality.wait': '0s' }),
    caveat: 'More data then crosses the network.',
  };
}

/** The setting that gives an application so many slots, on executors of `slotsEach`. */
export function countSetting(config: Config, slots: number, slotsEach: number): [key: string, value: number | string] {
  const executors = Math.max(1, Math.ceil(slots / slotsEach));
  if (config.isLocal) {
    const attempts = config.maxAttempts > 1 ? `,${config.maxAttempts}` : '';
    return ['spark.master', `local[${slots * config.taskCpus}${attempts}]`];
  }
  if (config.scalesExecutors) return ['spark.dynamicAllocation.maxExecutors', executors];
  return config.isStandalone
    ? ['spark.cores.max', executors * slotsEach * config.taskCpus]
    : ['spark.executor.instances', executors];
}

/** "8 executors", or "16 cores" where the setting counts those. */
function countInWords(config: Config, slots: number, slotsEach: number): string {
  const [key, value] = countSetting(config, slots, slotsEach);
  if (config.isLocal) return plural(slots * config.taskCpus, 'core');
  return plural(Number(value), key === 'spark.cores.max' ? 'core' : 'executor');
}

export function smallerCluster(config: Config, slots: number, slotsEach: number, reason: string): Fix {
  const [key, value] = countSetting(config, slots, slotsEach);
  return {
    id: 'smaller-cluster',
    title: `Ask for ${countInWords(config, slots, slotsEach)}`,
    reasoning: [reason],
    ...atLaunch({ [key]: value }),
    caveat: 'This saves money, not time. Its widest stages will take longer.',
  };
}

/** `more` has the settings that keep each task its memory. */
export function largerCluster(
  config: Config,
  slots: number,
  slotsEach: number,
  reason: string,
  more: Assignments,
): Fix {
  const [key, value] = countSetting(config, slots, slotsEach);
  return {
    id: 'larger-cluster',
    title: `Ask for ${countInWords(config, slots, slotsEach)}`,
    reasoning: [reason],
    ...atLaunch({ [key]: value, ...more }),
    caveat: config.isLocal
      ? 'Give it no more cores than the machine has. A master that is set in the code overrides this one.'
      : 'The queue or the cluster must have that much room.',
  };
}
