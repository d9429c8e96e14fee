// Reads one log from its files. At the first fault it stops: what follows a hole would be judged without its beginning.

import { maxBy } from '../../lib/stats.ts';
import { formatCount } from '../../lib/units.ts';
import { Config } from '../../model/config.ts';
import type { Gap } from '../../model/gap.ts';
import { SourceError } from '../../model/source.ts';
import { decoded } from './codecs/decode.ts';
import type { EventLog } from './event-log.ts';
import { type Chunks, FileFault, fileName, type LogFile } from './file.ts';
import type { Log } from './layout.ts';
import { FREE_EXPANSION_BYTES, MAX_EXPANSION } from './limits.ts';
import { eachLine } from './lines.ts';
import { Replay } from './replay/replay.ts';
import { TASKS_LOST } from './replay/stage-tally.ts';

export interface ReadOptions {
  /** Gets the count of each further piece of the files' bytes. */
  onBytes?(count: number): void;
  /** Stands in for `decoded`, where another thread can do its work. */
  decode?(chunks: Chunks, file: LogFile): Chunks;
}

const NO_END = 'The log has no end: the application was still running, its driver died, or the copy is cut short.';
const DATABRICKS_END =
  'The log ends while work was under way: the cluster was still running, was stopped, or the copy is cut short.';
const COMPACTED =
  'The log was compacted (spark.history.fs.eventLog.rolling.maxFilesToRetain), which discarded its earlier jobs.';
const EVENTS_LOST = 'The log lacks the start of some stages, so those were not read.';

class Reading {
  readonly replay = new Replay();
  private storedBytes = 0;
  private plainBytes = 0;

  constructor(private readonly options: ReadOptions) {}

  private async *stored(file: LogFile): Chunks {
    for await (const chunk of file.chunks()) {
      this.storedBytes += chunk.length * (file.packing ?? 1);
      this.options.onBytes?.(chunk.length);
      yield chunk;
    }
  }

  private async *plain(file: LogFile): Chunks {
    const stored = this.stored(file);
    for await (const chunk of this.options.decode?.(stored, file) ?? decoded(stored)) {
      this.plainBytes += chunk.length;
      if (this.plainBytes > Math.max(FREE_EXPANSION_BYTES, MAX_EXPANSION * this.storedBytes))
        throw new FileFault(`expands past the limit of ${formatCount(MAX_EXPANSION)} times its size`);
      yield chunk;
    }
  }

  async read(file: LogFile): Promise<void> {
    const { replay } = this;
    const before = replay.count;
    const take = (line: string, isLast = false): void => {
      try {
        replay.take(line);
      } catch (error) {
        if (error instanceof FileFault) throw error;
        if (!line.trim()) return;
        if (!replay.count && !line.startsWith('{"Event"'))
          throw new SourceError(
            `${file.path} is not a Spark event log, which is UTF-8 text with one JSON event on each line.`,
          );
        throw new FileFault(isLast ? 'is cut short' : `has a damaged event on line ${replay.count - before + 1}`);
      }
    };
    take(await eachLine(this.plain(file), take), true);
  }
}

/** Compaction keeps the application's start but not what followed it, and that is no idle time. */
function sinceCompaction({ app, jobs }: Pick<EventLog, 'app' | 'jobs'>): EventLog['app'] {
  const from = jobs.findLast(({ id }, at) => jobs[at - 1]?.id !== id - 1);
  return { ...app, startedAt: from?.submittedAt };
}

/** Databricks writes no end to a log, so that of its last work stands for it. Unset where work was under way, or there was none. */
function restingSince({ jobs, queries }: Pick<EventLog, 'jobs' | 'queries'>): number | undefined {
  const lastJobAt = jobs.at(-1)?.submittedAt ?? 0;
  // A query that other work followed has only lost its last event.
  const isOpen = queries.some(
    ({ submittedAt = 0, durationMs, jobIds }) =>
      durationMs === undefined && (submittedAt >= lastJobAt || jobIds.includes(jobs.at(-1)?.id ?? -1)),
  );
  if (isOpen || jobs.some(({ status }) => status === 'running')) return undefined;
  const ends = [
    ...jobs.map(({ completedAt = 0 }) => completedAt),
    ...queries.map(({ submittedAt = 0, durationMs = 0 }) => submittedAt + durationMs),
  ];
  return maxBy(ends, (at) => at);
}

export async function readLog(log: Log, options: ReadOptions = {}): Promise<EventLog> {
  const reading = new Reading(options);
  const { replay } = reading;
  let { fault } = log;
  for (const file of log.parts) {
    try {
      const before = replay.count;
      await reading.read(file);
      // Only the part that is being written can have nothing in it yet.
      if (replay.count === before && file !== log.parts.at(-1)) throw new FileFault('is empty');
    } catch (error) {
      if (!(error instanceof FileFault)) throw error;
      fault = `${fileName(file)} ${error.message}`;
      break;
    }
  }
  if (!replay.hasStarted) {
    if (fault) throw new SourceError(`${fault}.`);
    if (!replay.count) throw new SourceError(`${log.path}: the log is empty, with no event in it.`);
    throw new SourceError(
      `${log.path} lacks the application’s start. If it is one part of a log, give the folder of all.`,
    );
  }
  const { hasOrphans, ...read } = replay.result();
  const marksNoEnd = replay.rollover !== undefined || new Config(read.app).isDatabricks;
  if (marksNoEnd && !fault) read.app.endedAt ??= restingSince(read);
  const hasNoEnd = !fault && read.app.endedAt === undefined;
  const reasons = [
    fault && `${fault}, so the log was read only up to there.`,
    hasNoEnd && (marksNoEnd ? DATABRICKS_END : NO_END),
    log.compacted && COMPACTED,
    !log.compacted && hasOrphans && EVENTS_LOST,
    !log.compacted && read.stages.some(({ tasksDropped }) => tasksDropped) && TASKS_LOST,
  ];
  return {
    ...read,
    app: log.compacted ? sinceCompaction(read) : read.app,
    gaps: reasons.flatMap((reason): Gap[] => (reason ? [{ kind: 'dropped', reason }] : [])),
  };
}
