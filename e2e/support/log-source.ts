import { logsAt } from '../../src/library/log-files.ts';
import { readLog } from '../../src/sources/event-log/read.ts';
import { EventLogSource } from '../../src/sources/event-log/source.ts';

/** The event log at a path, or the one in a folder. */
export const logSourceAt = async (path: string): Promise<EventLogSource> =>
  new EventLogSource(await readLog((await logsAt(path)).logs[0]));
