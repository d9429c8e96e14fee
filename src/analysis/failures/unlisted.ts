// What can still be said of an error that the catalogue does not have: by Spark's own class for it, or by where its trace stands.

import { clip } from '../../lib/units.ts';
import { type Landmark, landmarkIn } from '../../model/stack-trace.ts';
import { ALIKE, type FailureKind } from './kind.ts';
import { messagesOf } from './trace.ts';

const READ_FIRST = 'Read the whole error before you act.';

export const USERS_CLASS: FailureKind = {
  id: 'query-error',
  name: 'Spark refused the query or its data',
  words: [],
  meaning: 'Its SQLSTATE, or its kind, puts the fault in the query or the data, and not in the cluster.',
  remedy: 'Do what the message says. Another run, or a larger cluster, fails in the same way.',
  now: ALIKE,
};

export const SYSTEMS_CLASS: FailureKind = {
  id: 'system-error',
  name: 'Spark reports a fault of the system',
  words: [],
  meaning: 'Its SQLSTATE puts the fault in Spark, the cluster or a service, and not in the query.',
  remedy: 'Run it again. If it comes back, take the class and the trace to whoever runs the cluster.',
  now: READ_FIRST,
};

export const OTHER_CLASS: FailureKind = {
  id: 'classed-error',
  name: 'Spark names the error',
  words: [],
  meaning: 'The name in brackets is its error class. No SQLSTATE says whose fault it is.',
  remedy: 'Do what the message says. The page “Error Conditions” of Spark’s documentation lists each class.',
  now: READ_FIRST,
};

export const IN_PLANNING: FailureKind = {
  id: 'planning-error',
  name: 'Spark failed while it planned the query',
  words: [],
  meaning: 'No row had been read, so neither the data’s size nor the executors are at fault.',
  remedy: 'Run the query in parts, to find the step that Spark cannot plan.',
  now: READ_FIRST,
};

export const IN_COMMIT: FailureKind = {
  id: 'commit-error',
  name: 'the write failed as it was committed',
  words: [],
  meaning: 'The rows had been computed. A plain directory may now hold a part of the output.',
  remedy:
    'Look for another writer to the same place, and at the storage’s own errors. Check the output before you run it again.',
  now: READ_FIRST,
};

export const IN_SERIALISATION: FailureKind = {
  id: 'serialisation-error',
  name: 'an object could not be turned into bytes, or back',
  words: [],
  meaning: 'The trace stands in Java’s, Kryo’s or Python’s serialiser.',
  remedy:
    'Check the class that the error names. It must be of a kind that can be sent, and the same on the driver and the executors.',
  now: ALIKE,
};

export const IN_CONNECTOR: FailureKind = {
  id: 'connector-error',
  name: 'a connector raised an error',
  words: [],
  meaning: 'The trace stands in the code that reads or writes another system or a table format, and not in Spark.',
  remedy: 'Look the message up in that connector’s documentation, and check its options and that system’s own log.',
  now: READ_FIRST,
};

export const UNLISTED = [
  USERS_CLASS,
  SYSTEMS_CLASS,
  OTHER_CLASS,
  IN_PLANNING,
  IN_COMMIT,
  IN_SERIALISATION,
  IN_CONNECTOR,
];

/** These say only where another error happened. */
const WRAPS =
  /^(TASK_WRITE_FAILED|FAILED_READ_FILE|FAILED_EXECUTE_UDF|STREAM_FAILED|WRITING_JOB_|SPARK_JOB_CANCELLED|PYTHON_EXCEPTION|_LEGACY)/;
const CLASS = /(?:^|(?:Exception|Error|failure): )(\[([A-Z][A-Z\d]*(?:_[A-Z\d]+)+(?:\.[A-Z\d_]+)?)\] .*)/;
/** By a SQLSTATE's first two characters: a connection, a rollback, resources, an operator, the system, or Spark itself. */
const OF_THE_SYSTEM = /^(08|40|53|55|56|57|58|82|XX)/;
/** An unsupported feature, a wrong count of rows, a value, a constraint, a name or the syntax, a limit, or the user's own raise. */
const OF_THE_USER = /^(07|0A|2[0-3]|3[89DF]|4[246]|54|F0|P0)/;

/** The innermost class, with its message. */
export function classIn(error: string): { kind: FailureKind; line: string } | undefined {
  const lines = messagesOf(error);
  const at = lines.findLastIndex((line) => !WRAPS.test(CLASS.exec(line)?.[2] ?? '_LEGACY'));
  const [said, line] = [lines[at] ?? '', CLASS.exec(lines[at] ?? '')?.[1]];
  if (!line) return undefined;
  const causeAt = lines.findIndex((one, place) => place > at && one.startsWith('Caused by: '));
  const state = /SQLSTATE: (\w{5})/.exec(lines.slice(at, causeAt < 0 ? undefined : causeAt).join('\n'))?.[1] ?? '';
  const isUsers = state ? OF_THE_USER.test(state) : /(Analysis|Parse)Exception: /.test(said);
  const isSystems = OF_THE_SYSTEM.test(state) || line.startsWith('[INTERNAL_ERROR');
  return { kind: isSystems ? SYSTEMS_CLASS : isUsers ? USERS_CLASS : OTHER_CLASS, line: clip(line, 300) };
}

/** A deep plan fills a trace with the frames of one tree, and Java cuts off the rule that walked it. */
const IN_CATALYST = /^\tat org\.apache\.spark\.sql\.catalyst\.(?:trees|plans|expressions\.(?:Expression|Attribute))/m;

/** That of the innermost cause which has one. */
export function landmarkOf(error: string, onDriver: boolean): Landmark | undefined {
  const causes = error
    .split(/^Driver stacktrace:.*\n(?:\t.*\n)*/m)
    .join('')
    .split(/^Caused by: /m)
    .reverse();
  const found = causes.flatMap((cause) =>
    onDriver && IN_CATALYST.test(cause) ? 'planning' : (landmarkIn(cause)?.name ?? []),
  );
  return found.find((name) => onDriver || name !== 'planning');
}

const BY_LANDMARK: Partial<Record<Landmark, FailureKind>> = {
  planning: IN_PLANNING,
  commit: IN_COMMIT,
  serialisation: IN_SERIALISATION,
};

export const kindAt = (landmark: Landmark): FailureKind => BY_LANDMARK[landmark] ?? IN_CONNECTOR;
