// `import { analyse } from 'stagelight'`. What is exported here is a promise: stagelight.d.ts states it.

import { exportedReport } from '../formats/findings-text.ts';
import type { LogRow } from '../formats/log-table.ts';
import { exportedJobs, type LogEntry, rowOf, worstFirst } from '../formats/log-table.ts';
import { printable, redact } from '../lib/redact.ts';
import { SourceError } from '../model/source.ts';
import { UserError } from '../node/errors.ts';
import { earlierRuns } from './earlier.ts';
import { notOne, open } from './open.ts';
import { policyFrom } from './policy.ts';
import { reportOn } from './report-on.ts';
import type * as Public from './stagelight.d.ts';
import { jobsIn, notLogsIn, survey } from './survey.ts';

export class StagelightError extends Error {
  override readonly name = 'StagelightError';
}

async function reportFor(
  target: Public.Target,
  options: Public.Options,
  baselines: Public.Target[],
): Promise<Public.Findings | Public.ManyRuns> {
  const { signal, query, tolerance } = options;
  const access = { signal, headers: Object.entries(options.headers ?? {}).map(([name, value]) => `${name}: ${value}`) };
  const policy = await policyFrom(options);
  const earlier = await earlierRuns(baselines, policy, access, target);
  const opened = await open([target], access);
  if (opened.kind === 'run') {
    const reported = await reportOn(await opened.read(), { policy, earlier, query, tolerance }, access);
    return exportedReport(reported.report, reported);
  }
  if (earlier.length || query !== undefined) throw notOne(opened, 'A comparison and a query');
  const logs: (LogRow & { entry: LogEntry })[] = [];
  await survey(opened, { ...access, policy, take: (entry) => logs.push({ ...rowOf(entry), entry }) });
  return {
    format: 'stagelight-logs',
    version: 1,
    jobs: exportedJobs(jobsIn(opened, logs, policy)),
    logs: logs.sort(worstFirst).map(({ entry }) => entry),
    notLogs: notLogsIn(opened),
  };
}

async function asJson<Result>(work: Promise<unknown>, signal: AbortSignal | undefined): Promise<Result> {
  try {
    return JSON.parse(JSON.stringify(await work));
  } catch (error) {
    signal?.throwIfAborted();
    // A message can quote what was given, or where a server sent us.
    throw error instanceof UserError || error instanceof SourceError
      ? new StagelightError(redact(printable(error.message)))
      : error;
  }
}

export const analyse: typeof Public.analyse = (target, options = {}) =>
  asJson(reportFor(target, options, [options.baseline ?? []].flat()), options.signal);

export const compare: typeof Public.compare = async (target, baseline, options = {}) => {
  const { comparison } = await analyse(target, { ...options, baseline });
  if (!comparison) throw new StagelightError('Give at least one earlier run to compare with.');
  return comparison;
};
