// Holds each log's core-hours against a sum over its raw events, which shares only the decoding with the product.

import { analyse } from '../../src/library/index.ts';
import { logsAt } from '../../src/library/log-files.ts';
import type { ManyRuns } from '../../src/library/stagelight.d.ts';
import { decoded } from '../../src/sources/event-log/codecs/decode.ts';
import type { Log } from '../../src/sources/event-log/layout.ts';
import { eachLine } from '../../src/sources/event-log/lines.ts';

const HOUR = 3_600_000;
/** An executor counts from its block manager's event, if that comes some milliseconds before its own. */
const isNear = (hours: number, summed: number): boolean =>
  Math.abs(hours - summed) <= Math.max(0.001 * summed, 100 / HOUR);

async function summed({ parts }: Log): Promise<{ held: number; used: number }> {
  const executors = new Map<string, { cores: number; from: number; to?: number }>();
  const [profileCpus, stageCpus] = [new Map<number, number>(), new Map<number, number>()];
  let [cpus, usedMs, endedAt, lastAt] = [1, 0, undefined, 0];
  function take(line: string): void {
    const event = JSON.parse(line);
    const [name, id, stage] = [event.Event.replace('SparkListener', ''), event['Executor ID'], event['Stage Info']];
    lastAt = Math.max(
      lastAt,
      event.Timestamp ?? event.time ?? event['Completion Time'] ?? event['Task Info']?.['Finish Time'] ?? 0,
      event['Task Info']?.['Launch Time'] ?? 0,
    );
    if (name === 'EnvironmentUpdate') cpus = Number(event['Spark Properties']['spark.task.cpus'] ?? 1);
    if (name === 'ResourceProfileAdded')
      profileCpus.set(event['Resource Profile Id'], event['Task Resource Requests'].cpus?.Amount);
    if (name === 'StageSubmitted') stageCpus.set(stage['Stage ID'], profileCpus.get(stage['Resource Profile Id']));
    if (name === 'ExecutorAdded')
      executors.set(id, { cores: event['Executor Info']['Total Cores'], from: event.Timestamp });
    if (name === 'ExecutorRemoved' && executors.has(id)) executors.get(id).to ??= event.Timestamp;
    if (name === 'ApplicationEnd') endedAt = event.Timestamp;
    // A task whose output was lost is told of twice.
    if (name === 'TaskEnd' && event['Task End Reason'].Reason !== 'Resubmitted')
      usedMs += (event['Task Metrics']?.['Executor Run Time'] ?? 0) * (stageCpus.get(event['Stage ID']) ?? cpus);
  }
  for (const part of parts) await eachLine(decoded(part.chunks()), take).catch(() => undefined);
  const heldMs = [...executors.values()].reduce(
    (total, { cores, from, to }) => total + cores * Math.max(0, (to ?? endedAt ?? lastAt) - from),
    0,
  );
  return { held: heldMs / HOUR, used: usedMs / HOUR };
}

export async function costsAddUp(folders: string[]): Promise<boolean> {
  let [right, all] = [0, 0];
  for (const folder of folders) {
    const costs = new Map((await analyse<ManyRuns>(folder)).logs.map(({ path, report }) => [path, report?.cost]));
    for (const log of (await logsAt(folder)).logs) {
      const [{ held, used }, { coreHours = 0, usedCoreHours = 0 }] = [await summed(log), costs.get(log.path) ?? {}];
      const isRight = isNear(coreHours, held) && isNear(usedCoreHours, used);
      if (!isRight)
        console.log(`${log.path}: held ${coreHours} against ${held}, used ${usedCoreHours} against ${used}`);
      [right, all] = [right + Number(isRight), all + 1];
    }
  }
  console.log(`${right} of ${all} logs have the core-hours of their raw events`);
  return all > 0 && right === all;
}
