// Which files make up which log.

import { groupsOf } from '../../lib/stats.ts';
import { fileName, type LogFile } from './file.ts';

export interface Log {
  /** The file's path, or that of the folder of its parts. */
  path: string;
  /** In order, as far as none is missing. */
  parts: LogFile[];
  /** Why the parts stop before the log does. */
  fault?: string;
  /** Whether the first part is what compaction left of the log's beginning. */
  compacted?: boolean;
}

const ROLLED = /^events_(\d+)_([^.]*)/;
/** Databricks names the part that it is writing `eventlog`, and the earlier ones by their time. */
const DATABRICKS = /^eventlog(?:-(\d{4}-\d\d-\d\d--\d\d-\d\d))?(?:\.gz)?$/;
/** Checksums, status markers, and what a file manager leaves behind. */
const NO_EVENTS = /^(\.|appstatus_|(Thumbs\.db|desktop\.ini)$)|\.crc$|_\$folder\$$/;

const folderOf = ({ path }: LogFile): string => path.slice(0, Math.max(0, path.lastIndexOf('/')));
const numberOf = (file: LogFile): number => Number(ROLLED.exec(fileName(file))?.[1]);
const isCompact = (file: LogFile): boolean => fileName(file).endsWith('.compact');

function rolled(files: LogFile[]): Omit<Log, 'path'> {
  // A compaction that is still being written stands beside the parts that it will replace.
  const inOrder = files
    .filter((file) => !fileName(file).endsWith('.compact.inprogress'))
    .sort((a, b) => numberOf(a) - numberOf(b) || Number(isCompact(a)) - Number(isCompact(b)));
  const parts = inOrder.slice(Math.max(0, inOrder.findLastIndex(isCompact)));
  const compacted = parts.some(isCompact);
  // EMR Serverless counts from 0.
  const first = parts[0] && (compacted || numberOf(parts[0]) === 0) ? numberOf(parts[0]) : 1;
  const at = parts.findIndex((part, place) => numberOf(part) !== first + place);
  const odd = parts[at];
  if (!odd) return { parts, compacted };
  const fault =
    numberOf(odd) < first + at
      ? `Part ${numberOf(odd)} of the log is there twice`
      : `Part ${first + at} of the log (events_${first + at}_…) is missing`;
  return { parts: parts.slice(0, at), compacted, fault };
}

/** Of a part that was unpacked or packed beside itself, the form that Databricks wrote is read. */
function databricks(files: LogFile[]): Omit<Log, 'path'> {
  const timeOf = (file: LogFile): string => DATABRICKS.exec(fileName(file))?.[1] ?? 'latest';
  const isOriginal = (file: LogFile): boolean => fileName(file).endsWith('.gz') === (timeOf(file) !== 'latest');
  const parts = groupsOf(files, timeOf).flatMap(([, forms]) => forms.find(isOriginal) ?? forms);
  return { parts: parts.sort((a, b) => timeOf(a).localeCompare(timeOf(b))) };
}

function keyOf(file: LogFile): string {
  const name = fileName(file);
  if (DATABRICKS.test(name)) return `databricks ${folderOf(file)}`;
  const app = ROLLED.exec(name)?.[2];
  return app === undefined ? `file ${file.path}` : `rolled ${folderOf(file)}/${app}`;
}

export function logsIn(files: LogFile[]): Log[] {
  const [only] = files;
  // A file that was given by itself is taken for a log, whatever its name.
  if (only && files.length === 1 && !folderOf(only))
    return [{ path: only.path, parts: files, compacted: isCompact(only) }];
  const wanted = files.filter((file) => !NO_EVENTS.test(fileName(file)));
  return groupsOf(wanted, keyOf).flatMap(([key, parts]): Log[] => {
    const [first] = parts;
    if (!first) return [];
    if (key.startsWith('file')) return parts.map((part) => ({ path: part.path, parts: [part] }));
    return [{ path: folderOf(first) || first.path, ...(key.startsWith('rolled') ? rolled : databricks)(parts) }];
  });
}
