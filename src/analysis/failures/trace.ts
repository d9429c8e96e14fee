// Reads an error as Spark prints it: a JVM's chain of causes, a Python traceback, or a cluster manager's reason.

import { clip } from '../../lib/units.ts';

const MAX_LINE_CHARS = 300;
const TRACEBACK = 'Traceback (most recent call last)';

/** What Spark puts before the error itself. */
const WRAPPING =
  /^(?:.*?Job aborted due to stage failure: )?(?:.*?most recent failure: (?:Lost task .*?executor \w+\): )?)?(?:FetchFailed\(.*message=|ExecutorLostFailure \(.*?\) Reason: ?|Caused by: )?/;

/** Frames and the source lines of a traceback name things that did not happen. */
const NOT_SAID = /^\tat .*|^ {2}File ".*(?:\n {4}.*)*|^Driver stacktrace:|^\)$/gm;

/** Java prints it after a class's name. It tells the reader nothing, and differs in each task. */
const OBJECT_HASH = /(\w)@[0-9a-f]{6,8}\b(?!\.\w)/g;

export const messagesOf = (error: string): string[] =>
  error
    .replace(NOT_SAID, '')
    .replace(OBJECT_HASH, '$1')
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);

const unwrapped = (line: string): string => line.replace(WRAPPING, '');

export function aroundMatch(line: string, pattern: RegExp): string {
  const text = unwrapped(line) || line;
  const at = text.search(pattern);
  return clip(at > MAX_LINE_CHARS * 0.75 ? `…${text.slice(at - MAX_LINE_CHARS / 3)}` : text, MAX_LINE_CHARS);
}

/** A Python error comes last in its traceback. A JVM's first line often only wraps its last cause. */
export function rootCause(error: string): string {
  const lines = messagesOf(error);
  const bare = lines.map(unwrapped);
  const [first = ''] = lines;
  const causes = lines.filter((line) => line.startsWith('Caused by: ')).map(unwrapped);
  const tracebackAt = lines.findLastIndex((line) => line.includes(TRACEBACK));
  const python = tracebackAt < 0 ? undefined : lines[tracebackAt + 1];
  // A cluster manager's reason runs over several lines.
  const reason = first.includes('ExecutorLostFailure') ? bare.join(' ').trim() : undefined;
  const last = causes.at(-1);
  const opening = bare.find(Boolean) ?? '';
  const told = [opening, ...causes].findLast((line) => /\s/.test(line));
  const chain = told && last && told !== last ? `${clip(told, 200)}, from ${last}` : (told ?? last);
  return clip(python ?? reason ?? chain ?? (opening || first), MAX_LINE_CHARS);
}

/** The first message of a chain of causes, unless `shown` has it already. */
export function outerError(error: string, shown: string): string | undefined {
  const lines = messagesOf(error);
  const outer = lines.map(unwrapped).find(Boolean) ?? '';
  const isSame = shown.includes(outer.slice(0, 80)) || outer.includes(shown.replace(/^…/, '').slice(0, 80));
  const hasCauses = lines.some((line) => line.startsWith('Caused by: ')) && !error.includes(TRACEBACK);
  return hasCauses && !isSame ? clip(outer, MAX_LINE_CHARS) : undefined;
}

const JVM_LIBRARY =
  /^(?:org\.(?:apache|sparkproject|codehaus|json4s|xerial|postgresql|mariadb|elasticsearch|opensearch|glassfish|eclipse|joda|tensorflow|locationtech)|com\.(?:amazon(?:aws)?|google|microsoft|azure|databricks|fasterxml|esotericsoftware|twitter|univocity|mysql|mongodb|datastax|nvidia|github|ibm|oracle|clickhouse|zaxxer|johnsnowlabs)|io\.(?:netty|delta|grpc|airlift|confluent|trino)|net\.(?:snowflake|jpountz|razorvine)|software\.amazon|ai\.rapids|ml\.dmlc|oracle|redis|okhttp3?|okio|py4j|breeze|shaded?\w*)\./;
const PYTHON_LIBRARY = /(?:site|dist)-packages|pyspark|py4j|\.px[id]$|\.pyx$/;
const PYTHON_STANDARD = /\/lib\/python[\d.]+\/(?!(?:site|dist)-packages)|^<frozen /;

export interface Raised {
  at: string;
  /** False when the error arose further down, in a library. */
  isLast: boolean;
}

function inPython(traceback: string): Raised | undefined {
  const frames = [...traceback.matchAll(/^ {2}File "(.*)", line (\d+)/gm)].filter(
    ([, file = '']) => !PYTHON_STANDARD.test(file),
  );
  const own = frames.findLast(([, file = '']) => !PYTHON_LIBRARY.test(file));
  return own && { at: `${own[1]?.split(/[/\\]/).at(-1)}:${own[2]}`, isLast: own === frames.at(-1) };
}

/** The application's own last place in a trace. Of a JVM's, only the frame that raised each exception is known. */
export function whereRaised(error: string): Raised | undefined {
  if (error.includes(TRACEBACK)) return inPython(error.slice(error.lastIndexOf(TRACEBACK)));
  const frames = error.split(/^Caused by: /m).map((cause) => /^\tat (?:\S+\/)?(\S+)\((.+:\d+)\)/m.exec(cause));
  const own = frames.findLast((frame) => frame && !JVM_LIBRARY.test(frame[1] ?? ''));
  return own?.[2] ? { at: own[2], isLast: own === frames.at(-1) } : undefined;
}
