// One block of settings for an application of so many slots.

import { formatBytes, formatCount, listOf, plural } from '../../lib/units.ts';
import { Config, KEYS } from '../../model/config.ts';
import type { Assignments, Fix } from '../../model/finding.ts';
import { coresPerStep, slotsEach } from '../context/cores.ts';
import { heapOf, OVERHEAD, overheadOf } from '../context/memory.ts';
import type { Scaling } from '../estimates/scaling.ts';
import { type Spare, spareHeap, spareOverhead, usesCache } from '../estimates/spare-memory.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { countSetting } from './cluster.ts';
import { atLaunch, sizeSetting } from './code/snippets.ts';

const CORES = 'spark.executor.cores';

interface Part {
  settings: Assignments;
  reasoning: string[];
}

function memoryPart(name: string, key: string, keptBytes: number, spare: Spare): Part {
  return spare.why === undefined
    ? {
        settings: { [key]: sizeSetting(spare.wantedBytes) },
        reasoning: [
          `${formatBytes(spare.wantedBytes)} will do for the ${name}, whose peak was ${formatBytes(spare.peakBytes)}.`,
        ],
      }
    : { settings: { [key]: sizeSetting(keptBytes) }, reasoning: [`The ${name} is not made smaller. ${spare.why}`] };
}

function heapPart(context: ApplicationContext, times: number): Part {
  const { config } = context;
  const { key, bytes } = heapOf(config);
  // In local mode more tasks share the one heap. In a cluster, fewer executors share a cache.
  const growth = Math.max(1, config.isLocal ? times : usesCache(context) ? 1 / times : 1);
  const spare = spareHeap(context, growth);
  if (!config.isLocal || growth === 1 || spare.why === undefined) return memoryPart('heap', key, bytes, spare);
  return {
    settings: { [key]: sizeSetting(bytes * growth) },
    reasoning: ['The heap grows with the cores, so that each task has as much of it as before.'],
  };
}

const coresEach = ({ app, config }: ApplicationContext): number =>
  app.executors?.find(({ slots }) => slots === slotsEach(app.executors))?.resources?.cpus ??
  slotsEach(app.executors) * config.taskCpus;

/** What keeps each task its memory on `times` the cores. */
export function settingsToGrow(context: ApplicationContext, times: number): Assignments {
  const { config } = context;
  if (config.isLocal) return heapPart(context, times).settings;
  // Standalone Spark would otherwise put the further cores into the same heaps.
  return coresPerStep(config, 0) ? { [CORES]: coresEach(context) } : {};
}

/** A count that the code sets, or that a fix has chosen, is left to those. */
function shufflePart({ app, config, reports, queries = [], limits }: ApplicationContext, slots: number): Part {
  const isSql = reports.some(({ traits }) => traits.origin === 'shuffle-setting' || traits.origin === 'aqe');
  const [key, count] = [config.shuffleKey, config.shufflePartitions];
  const isInCode = queries.some((query) => new Config(app, query).shufflePartitions !== count);
  if (!isSql || isInCode || config.text(KEYS.shufflePartitions) === 'auto') return { settings: {}, reasoning: [] };
  const wanted = count < slots ? Math.ceil(slots * limits.tasksPerCore) : count;
  return {
    settings: { [key]: wanted },
    reasoning: wanted > count ? [`${formatCount(count)} shuffle partitions would leave some of those cores idle.`] : [],
  };
}

/** `planned` has the settings of the fixes, which hold over those here, apart from the count. */
export function rightSize(context: ApplicationContext, scaling: Scaling, slots: number, planned: Assignments): Fix {
  const { app, config } = context;
  const isGrowing = slots > scaling.slots;
  const each = isGrowing ? slotsEach(app.executors) : coresPerStep(config, slotsEach(app.executors));
  const [countKey, count] = countSetting(config, slots, each);
  const hasShape = !config.isLocal && (isGrowing || !coresPerStep(config, 0));
  const parts: Part[] = [
    { settings: hasShape ? { [CORES]: coresEach(context) } : {}, reasoning: [] },
    heapPart(context, slots / scaling.slots),
    ...(config.isInContainer
      ? [memoryPart('overhead', OVERHEAD, overheadOf(config).bytes, spareOverhead(context))]
      : []),
    shufflePart(context, slots),
  ];
  const own: Assignments = Object.assign({}, ...parts.map(({ settings }) => settings));
  const taken = Object.keys(own).filter((key) => key in planned && planned[key] !== String(own[key]));
  const settings = { [countKey]: count, ...own, ...Object.fromEntries(taken.map((key) => [key, planned[key] ?? ''])) };
  const executors = `${config.scalesExecutors ? 'up to ' : ''}${plural(Math.ceil(slots / each), 'executor')}`;
  return {
    id: 'right-size',
    title: hasShape
      ? `Start it with ${executors} of ${plural(coresEach(context), 'core')}`
      : `Start it with ${plural(scaling.on(slots).cores, 'core')}`,
    reasoning: [
      ...parts.filter((part) => !taken.some((key) => key in part.settings)).flatMap(({ reasoning }) => reasoning),
      ...(taken.length ? [`${listOf(taken)} ${taken.length > 1 ? 'come' : 'comes'} from the fixes above.`] : []),
    ],
    ...atLaunch(settings),
  };
}
