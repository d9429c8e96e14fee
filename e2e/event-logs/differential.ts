// Every log in some folders must give the same from its file as from a History Server.

import { readdirSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import pLimit from 'p-limit';
import type { SparkInstall } from '../../demo/spark-install.ts';
import { sumBy, unique } from '../../src/lib/stats.ts';
import { logsAt } from '../../src/library/log-files.ts';
import { scratchDirectory } from '../../src/node/programs.ts';
import { readLog } from '../../src/sources/event-log/read.ts';
import { startHistoryServer } from '../support/history-server.ts';
import { compare } from './differences.ts';

const KEEP_EVERYTHING = {
  'spark.ui.retainedStages': 100_000,
  'spark.ui.retainedJobs': 100_000,
  'spark.ui.retainedTasks': 1_000_000,
  'spark.ui.retainedDeadExecutors': 100_000,
  'spark.sql.ui.retainedExecutions': 100_000,
  'spark.history.retainedApplications': 12,
};

/** Prints what differs, and resolves to whether nothing did. */
export async function agreesWithHistoryServer(spark: SparkInstall, folders: string[]): Promise<boolean> {
  const all = scratchDirectory('logs');
  for (const folder of folders)
    for (const name of readdirSync(folder)) symlinkSync(join(folder, name), join(all, name));
  const { logs } = await logsAt(all);
  const read = [];
  for (const log of logs) read.push({ name: basename(log.path).replace(/\..*/, ''), log: await readLog(log) });
  const server = await startHistoryServer(
    spark,
    all,
    unique(read.map(({ log }) => log.app.id)).length,
    KEEP_EVERYTHING,
    '4g',
  );
  try {
    // While the server replays one log, the other's answers are read.
    const results = await pLimit(2).map(read, async ({ name, log }) => {
      // A file is named by its application's id, then its attempt.
      const id = log.app.id ?? '';
      const result = await compare(log, server.origin, name === id ? id : `${id}/${name.slice(id.length + 1)}`);
      for (const difference of result.differences) console.log(`DIFFERS  ${name}: ${difference.slice(0, 2000)}`);
      return result;
    });
    const same = results.filter(({ differences }) => !differences.length);
    const counts = (['stages', 'spreads', 'findings'] as const).map(
      (kind) => `${sumBy(same, (one) => one[kind])} ${kind}`,
    );
    console.log(`the file and the History Server agree on ${same.length} of ${logs.length} logs: ${counts.join(', ')}`);
    return same.length === logs.length;
  } finally {
    await server.stop();
  }
}
