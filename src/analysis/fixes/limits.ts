// Raises a limit that a job ran into, by as much as its error shows.

import { formatBytes, formatCount, GIB, KIB, MIB, plural } from '../../lib/units.ts';
import type { Fix } from '../../model/finding.ts';
import { heapOf } from '../context/memory.ts';
import type { StageContext } from '../context/stage-context.ts';
import { advice } from './advice.ts';
import { atLaunch, sizeSetting } from './code/snippets.ts';

/** Spark refuses 2,048 for a buffer or a message. */
const MOST_MIB = 2047;
/** Beyond this, more room on the driver is the wrong cure. */
const MOST_RESULT_BYTES = 16 * GIB;
const MARGIN = 1.25;

const COLLECT_LESS = advice(
  'collect-less',
  'Bring less to the driver',
  'Write the rows to storage, or aggregate them first. If this stage feeds a broadcast, join without one.',
);

export function largerResults({ stage, config, app }: StageContext, error: string): Fix[] {
  const [, tasks, amount, unit = ''] = /results of (\d+) tasks \(([\d.]+) ([KMGT]?)i?B\)/.exec(error) ?? [];
  const cure = stage.totals.shuffleWriteBytes
    ? advice(
        'fewer-tasks',
        'Use fewer tasks',
        'This stage collects no rows: its tasks’ own reports add up to that much.',
      )
    : COLLECT_LESS;
  if (!tasks) return [cure];
  const seenBytes = Number(amount) * KIB ** (unit ? 'KMGT'.indexOf(unit) + 1 : 0);
  const allBytes = (seenBytes / Number(tasks)) * Math.max(stage.tasks.total, Number(tasks));
  const estimate = `${plural(Number(tasks), 'task')} sent ${formatBytes(seenBytes)}, so all ${formatCount(stage.tasks.total)} would send about ${formatBytes(allBytes)}.`;
  if (allBytes > MOST_RESULT_BYTES) return [{ ...cure, reasoning: [estimate, ...cure.reasoning] }];
  const limitBytes = Math.ceil((MARGIN * allBytes) / MIB) * MIB;
  const heapBytes = Math.ceil((3 * limitBytes) / GIB) * GIB;
  const isCramped = app.settings !== undefined && heapOf(config, true).bytes < 3 * limitBytes;
  return [
    {
      id: 'larger-results',
      title: 'Let the driver take the whole result',
      reasoning: [estimate, ...(isCramped ? ['The driver’s heap must hold it about three times over.'] : [])],
      ...atLaunch({
        'spark.driver.maxResultSize': sizeSetting(limitBytes),
        ...(isCramped && { 'spark.driver.memory': sizeSetting(heapBytes) }),
      }),
      caveat: 'The limit protects the driver’s heap, and rows take more room there than on the way.',
    },
    { ...cure, title: `Or ${cure.title.toLowerCase()}` },
  ];
}

export function largerMessages(_: StageContext, error: string): Fix[] {
  const bytes = Number(/was (\d+) bytes/.exec(error)?.[1]);
  const mib = Math.ceil((MARGIN * bytes) / MIB);
  const ship = advice(
    'ship-less',
    'Keep the data out of the tasks',
    'Read it from a file, broadcast it, or give parallelize more slices.',
  );
  if (!(mib <= MOST_MIB)) return [ship];
  return [
    {
      id: 'larger-messages',
      title: 'Allow larger tasks',
      reasoning: [`The task is ${formatBytes(bytes)}; a quarter more is ${formatCount(mib)} MiB.`],
      ...atLaunch({ 'spark.rpc.message.maxSize': mib }),
    },
    ship,
  ];
}

export function largerKryoBuffer({ config }: StageContext, error: string): Fix[] {
  const key = 'spark.kryoserializer.buffer.max';
  const nowBytes = config.bytes(key, MIB) ?? 64 * MIB;
  const shrink = advice(
    'smaller-values',
    'Make the values smaller',
    'Look for a huge record or group, or collect less.',
  );
  if (nowBytes >= MOST_MIB * MIB) return [shrink];
  const neededBytes = nowBytes + Number(/required: (\d+)/.exec(error)?.[1] ?? 0);
  const bytes = Math.min(MOST_MIB * MIB, 4 * neededBytes);
  return [
    {
      id: 'larger-kryo-buffer',
      title: 'Give Kryo a larger buffer',
      reasoning: [
        `The error shows only that ${formatBytes(nowBytes)} was too little. The buffer grows as it is needed.`,
      ],
      ...atLaunch({ [key]: sizeSetting(bytes) }),
    },
    shrink,
  ];
}

export function moreConnections({ config }: StageContext, error: string): Fix[] {
  // EMR has a file system of its own.
  const key = `spark.hadoop.${/emr/i.test(error) ? 'fs.s3.maxConnections' : 'fs.s3a.connection.maximum'}`;
  return [
    {
      id: 'more-connections',
      title: 'If the pool is S3’s, enlarge it',
      reasoning: ['Every open file and every upload of an executor holds one connection.'],
      ...atLaunch({ [key]: Math.max(1000, 2 * (config.number(key) ?? 0)) }),
      caveat: 'A stream that your code never closes will empty any pool.',
    },
  ];
}
