import { SourceError } from '../../model/source.ts';
import { ByteReader } from './codecs/byte-reader.ts';
import { decoded, isZip } from './codecs/decode.ts';
import type { LogFile } from './file.ts';
import { type Log, logsIn } from './layout.ts';

export interface Found {
  logs: Log[];
  /** The paths of the files beside them that are something else. */
  others: string[];
}

const HEAD_BYTES = 64;

async function logsInZip(file: LogFile): Promise<Log[]> {
  const { unzipped } = await import('./zip.ts');
  try {
    return logsIn(await unzipped(file));
  } catch (error) {
    if (error instanceof SourceError) return [{ path: file.path, parts: [], fault: error.message }];
    throw error;
  }
}

/** An application's id from any cluster manager, then what Spark adds to it. */
const NAMED_AS_LOG =
  /(^|\/)(application_\d|app-\d|local-\d|spark-(application-)?[\da-f]{13}|[\da-f-]{36}-\d{4})[\w-]*(\.(zstd?|lz4|lzf|snappy|gz))*(\.inprogress)?$/;

/** One that has a log's name, or cannot be read, may be a log, and says what is wrong when its turn comes. */
async function mayBeLog({ path, parts: [first] }: Log): Promise<boolean> {
  if (first?.path !== path || NAMED_AS_LOG.test(path)) return true;
  const input = new ByteReader(decoded(first.chunks()));
  const head = await input.peek(HEAD_BYTES).catch(() => undefined);
  await input.close();
  return !head || new TextDecoder().decode(head).includes('"Event"');
}

/** The logs among some files, and in the zips among them. A lone file is taken for one, unless it `hasCompany`. */
export async function findLogs(files: LogFile[], hasCompany = false): Promise<Found> {
  const [plain, zipped]: [LogFile[], Log[]] = [[], []];
  const found: Found = { logs: [], others: [] };
  for (const file of files) {
    const head = await file.slice?.(0, 4).catch(() => undefined);
    if (!head || !isZip(head)) {
      plain.push(file);
      continue;
    }
    const inside = await logsInZip(file);
    zipped.push(...inside);
    if (!inside.length) found.others.push(file.path);
  }
  const all = [...logsIn(plain), ...zipped].sort((a, b) => a.path.localeCompare(b.path));
  for (const log of all) {
    if ((all.length === 1 && !hasCompany) || (await mayBeLog(log))) found.logs.push(log);
    else found.others.push(log.path);
  }
  return found;
}

/** Unknown for a pipe. */
export const sizeOf = (logs: Log[]): number | undefined =>
  logs.flatMap(({ parts }) => parts).reduce((total, { size = Number.NaN }) => total + size, 0) || undefined;
