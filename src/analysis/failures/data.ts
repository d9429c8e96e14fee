// Failures in the job's own files, values and libraries.

import { ALIKE, type FailureKind } from './kind.ts';

export const SCRATCH_GONE: FailureKind = {
  id: 'scratch-file-gone',
  name: 'one of Spark’s scratch files was gone',
  words: ['FileNotFoundException … blockmgr-', 'NoSuchFileException … blockmgr-'],
  meaning: 'The executor was shutting down, its disk failed, or something cleans its scratch directory.',
  remedy: 'Look for an earlier error on that executor, and keep spark.local.dir out of a cleaned /tmp.',
  now: 'Look at that executor. A retry elsewhere can succeed.',
};

export const FILE_GONE: FailureKind = {
  id: 'file-gone',
  name: 'a file was not there',
  words: [
    'FileNotFoundException',
    'SparkFileNotFoundException',
    'FILE_NOT_EXIST',
    'NoSuchKey',
    'iceberg.exceptions.NotFoundException',
  ],
  meaning:
    'It was removed or rewritten after Spark listed it, by this job, a VACUUM or an expiry of snapshots, or only the driver has that path.',
  remedy: 'Never overwrite what a job is reading. After another program changes a table, run REFRESH TABLE.',
  now: ALIKE,
  anywhere: true,
};

export const DAMAGED_FILE: FailureKind = {
  id: 'file-damaged',
  name: 'a file was damaged, or in another format',
  words: [
    'is not a Parquet file',
    'CANNOT_READ_FILE_FOOTER',
    'Could not read footer',
    'Malformed ORC file',
    'Unexpected end of input stream',
    'not a gzip file',
    'ChecksumException',
  ],
  meaning: 'It was cut short, is still being written, or does not belong in that directory.',
  remedy: 'Write that file again, or move it away. spark.sql.files.ignoreCorruptFiles would drop its rows unseen.',
  now: ALIKE,
  anywhere: true,
};

export const WRONG_TYPE: FailureKind = {
  id: 'column-type-differs',
  name: 'a file’s column had another type than the schema',
  words: ['Parquet column cannot be converted', 'PARQUET_COLUMN_DATA_TYPE_MISMATCH', 'SchemaColumnConvertNotSupported'],
  meaning: 'The files were written with different schemas, or the schema given to the read is wrong.',
  remedy: 'Read the files of each type apart, cast them, and take the union.',
  now: ALIKE,
  anywhere: true,
};

export const BAD_VALUE: FailureKind = {
  id: 'bad-value',
  name: 'the query met a value that it cannot handle',
  words: [
    'CAST_INVALID_INPUT',
    'CAST_OVERFLOW',
    'DIVIDE_BY_ZERO',
    'ARITHMETIC_OVERFLOW',
    'NUMERIC_VALUE_OUT_OF_RANGE',
    'INVALID_ARRAY_INDEX',
    'CANNOT_PARSE_TIMESTAMP',
    'MALFORMED_RECORD_IN_PARSING',
    'Malformed records are detected',
    'USER_RAISED_EXCEPTION',
  ],
  meaning: 'In ANSI mode, the default from Spark 4.0, a bad cast or a division by zero is an error and not a null.',
  remedy: 'Correct or filter those rows. Use try_cast and similar functions only where a null is the right answer.',
  now: ALIKE,
  anywhere: true,
};

export const MISSING_LIBRARY: FailureKind = {
  id: 'library-missing',
  name: 'the executors lack a library, or have another version of it',
  words: [
    'ModuleNotFoundError',
    'ImportError',
    'PYTHON_VERSION_MISMATCH',
    'Python in worker has different version',
    'ClassNotFoundException',
    'local class incompatible',
  ],
  meaning: 'What is installed on the driver does not reach the executors by itself.',
  remedy: 'Ship it with --py-files, --archives, --jars or --packages, built for this Spark, Scala and Python.',
  now: ALIKE,
};

export const STACK_OVERFLOW: FailureKind = {
  id: 'stack-overflow',
  name: 'a thread’s stack overflowed',
  words: ['StackOverflowError'],
  meaning: 'A loop built a very long lineage or plan, a function recursed, or a regular expression met a long text.',
  remedy:
    'The frames that repeat say which. Checkpoint a long lineage, or raise -Xss in spark.executor.extraJavaOptions.',
  now: ALIKE,
};

export const CODE: FailureKind = {
  id: 'fix-code',
  name: 'the code raised an error',
  words: [],
  meaning: 'The trace ends in the application’s own code, or in a standard library that it called.',
  remedy: 'Fix the error at that file and line, or the row that causes it.',
  now: 'If the error depends on the data, a retry meets the same row: cancel the job rather than wait for it.',
};

export const UNKNOWN: FailureKind = {
  id: 'unknown-error',
  name: 'Stagelight does not know this error',
  words: [],
  meaning: 'It is not in the catalogue, and its trace does not end in the application’s code.',
  remedy: 'Read the whole trace in Spark’s table of tasks, from its last cause.',
  now: 'Read the whole error before you act.',
};

export const UNSEEN: FailureKind = {
  id: 'read-error',
  name: 'the error could not be read',
  words: [],
  meaning: 'Spark did not give its text, so its cause is unknown.',
  remedy: 'Read the error in the driver’s log.',
  now: 'Read the error in the driver’s log before you act.',
};
