// Fixes for executors that go away, with their tasks and their shuffle data.

import { listOf, plural } from '../../lib/units.ts';
import type { Config } from '../../model/config.ts';
import type { Fix } from '../../model/finding.ts';
import type { StageContext } from '../context/stage-context.ts';
import { advice } from './advice.ts';
import { atLaunch } from './code/snippets.ts';

const DECOMMISSION = 'spark.decommission.enabled';
const IGNORE = 'spark.stage.ignoreDecommissionFetchFailure';

const REMEMBERED = 'spark.scheduler.maxRetainedRemovedDecommissionExecutors';

/** What is still to be set. The first does nothing about an executor that Spark has forgotten. */
const toIgnoreLeavers = (config: Config): Record<string, boolean | number> => ({
  ...(!config.flag(IGNORE, config.since(4, 0)) && { [IGNORE]: true }),
  ...(!config.number(REMEMBERED) && { [REMEMBERED]: 1000 }),
});

/** Shuffle data moves off a leaving node only with both of the first two. */
function decommissioning(config: Config): string[] {
  if (!config.since(3, 1) || config.isLocal) return [];
  const wanted = [DECOMMISSION, 'spark.storage.decommission.enabled'];
  const off = wanted.filter((key) => !config.flag(key, false));
  // Until 3.4, moving shuffle blocks has a switch of its own that is off.
  const blocks = 'spark.storage.decommission.shuffleBlocks.enabled';
  if (!config.flag(blocks, config.since(3, 4))) off.push(blocks);
  return off.length
    ? [`Where nodes come and go, turn on ${listOf(off)}: Spark then moves shuffle data off a node before it leaves.`]
    : [];
}

export const lostNode = ({ config }: StageContext): Fix =>
  advice(
    'lost-node',
    'Find out why the executor went away',
    'The Executors tab and its container’s log give the reason, such as memory, a node taken back, or a node that failed.',
    ...decommissioning(config),
  );

/** Only for a fetch from a named executor: Spark cannot tell who held an output that it has already lost. */
export function ignoringLeavers({ config }: StageContext): Fix[] {
  const settings = toIgnoreLeavers(config);
  if (!config.flag(DECOMMISSION, false) || !config.since(3, 4) || !Object.keys(settings).length) return [];
  return [
    {
      id: 'ignore-decommission',
      title: 'Do not count a leaving executor against the stage',
      reasoning: [
        'Decommissioning is on, yet each fetch from an executor that has left uses up one of the stage’s attempts.',
        'Spark must also remember the executors that have left, and by default it remembers none.',
      ],
      ...atLaunch(settings),
    },
  ];
}

/** Only where losses are expected, or have used up the stage's attempts. */
export function survivingLosses({ config, stage }: StageContext): Fix[] {
  if (!config.flag(DECOMMISSION, false) && stage.attempt + 1 < config.stageAttempts) return [];
  return [
    {
      id: 'more-stage-attempts',
      title: 'Allow the stage more attempts',
      reasoning: [
        `The job aborts after ${plural(config.stageAttempts, 'attempt')} in a row. Each keeps the work that was done.`,
      ],
      ...atLaunch({ 'spark.stage.maxConsecutiveAttempts': Math.max(4, 2 * config.stageAttempts) }),
      caveat: 'The job then survives more losses, but they still happen.',
    },
  ];
}
