// Says which kind of failure an error is, and which of its lines decided that.

import { clip } from '../../lib/units.ts';
import type { Fix } from '../../model/finding.ts';
import type { StageContext } from '../context/stage-context.ts';
import { advice } from '../fixes/advice.ts';
import * as cluster from './cluster.ts';
import * as data from './data.ts';
import type { Entry } from './kind.ts';
import { type FailureKind, patternOf } from './kind.ts';
import * as limits from './limits.ts';
import * as memory from './memory.ts';
import * as services from './services.ts';
import { OF_CLASSES, OF_TABLES } from './tables.ts';
import { aroundMatch, messagesOf, outerError, rootCause, whereRaised } from './trace.ts';
import { classIn, IN_CONNECTOR, kindAt, landmarkOf, UNLISTED } from './unlisted.ts';

/** First match wins, so a cause stands before the words that wrap it: an executor killed for its memory is also "lost". */
export const CATALOGUE: FailureKind[] = [
  limits.RESULT_SIZE,
  limits.TASK_SIZE,
  limits.KRYO_BUFFER,
  cluster.DISK,
  cluster.OPEN_FILES,
  cluster.LARGE_BLOCK,
  memory.PHOTON,
  memory.GPU,
  memory.OFF_HEAP,
  cluster.MISSING_OUTPUT,
  cluster.FETCH,
  memory.CONTAINER,
  memory.LARGE_VALUE,
  memory.HEAP,
  memory.PYTHON_MEMORY,
  memory.PYTHON_CRASH,
  cluster.TAKEN_BACK,
  cluster.HEARTBEAT,
  memory.KILLED,
  cluster.JVM_CRASH,
  cluster.UNCAUGHT,
  memory.STOPPED,
  cluster.LOST,
  cluster.RESULT_LOST,
  ...OF_TABLES,
  services.CONNECTION_POOL,
  services.THROTTLED,
  services.DENIED,
  services.DATABASE_LOCK,
  services.DATABASE_CONNECTIONS,
  services.DATABASE_ROW,
  services.NETWORK,
  data.SCRATCH_GONE,
  data.FILE_GONE,
  data.DAMAGED_FILE,
  data.WRONG_TYPE,
  data.BAD_VALUE,
  ...OF_CLASSES,
  data.MISSING_LIBRARY,
  data.STACK_OVERFLOW,
  data.CODE,
  ...UNLISTED,
  data.UNKNOWN,
  data.UNSEEN,
];

const PATTERNS = CATALOGUE.map((kind) => ({ kind, pattern: patternOf(kind) }));

export interface Failure {
  kind: FailureKind;
  /** The line that decided. */
  line: string;
  /** The last place in the application's own code, where the trace has one. */
  at?: string;
  /** What it was reported as, where that says something else. */
  outer?: string;
  /** The connector that the trace stands in, for an error that is known by nothing else. */
  connector?: string;
  error: string;
}

function unlisted(error: string, isOwn: boolean, onDriver: boolean): Pick<Failure, 'kind' | 'line' | 'connector'> {
  const line = rootCause(error);
  if (isOwn) return { kind: data.CODE, line };
  const landmark = landmarkOf(error, onDriver);
  const kind = landmark ? kindAt(landmark) : data.UNKNOWN;
  return classIn(error) ?? { kind, line, connector: kind === IN_CONNECTOR ? landmark : undefined };
}

export function identify(error: string | undefined, onDriver = false): Failure {
  if (!error) return { kind: data.UNSEEN, line: 'an error that could not be read', error: '' };
  const messages = messagesOf(error);
  const { at, isLast = false } = whereRaised(error) ?? {};
  // An executor that died leaves no trace, so an exit code beside one is another program's.
  const text = messages.join('\n').replace(/exit(?:ed with)? (?:code|status)/gi, (words) => (at ? '' : words));
  const known = PATTERNS.find(({ kind, pattern }) => (kind.anywhere || !onDriver) && pattern.test(text));
  const said = messages.filter((line) => known?.pattern.test(line));
  // An exception's bare name says less than a line with its message.
  const line = said.findLast((one) => /\s/.test(one)) ?? said[0] ?? '';
  const failure = known
    ? { kind: known.kind, line: known.kind.wraps ? rootCause(error) : aroundMatch(line, known.pattern) }
    : unlisted(error, isLast, onDriver);
  return { ...failure, at, outer: known?.kind.wraps ? undefined : outerError(error, failure.line), error };
}

/** Completes "Stage 3 failed: …". */
export const nameOf = ({ kind, connector }: Failure): string =>
  connector ? `the connector to ${connector} raised an error` : kind.name;

/** For a kind with no remedy of its own, whose error has to say the rest. */
export const quoted = ({ kind, line, error }: Failure): string =>
  kind.words.length || !error ? '' : ` The error: ${clip(line, 200).replace(/[^.…]$/, '$&.')}`;

export function remedyOf({ id, remedy }: Entry): Fix {
  const [title = '', ...more] = remedy.split(/(?<=\.) /);
  return advice(id, title.replace(/\.$/, ''), ...more);
}

export const fixesFor = ({ kind, error }: Failure, context: StageContext): Fix[] =>
  kind.fixes?.(context, error) ?? [remedyOf(kind)];
