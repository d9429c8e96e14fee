// Failures of table formats, of Hadoop's file systems and of class loading. Most happen on the driver.

import { ALIKE, type FailureKind } from './kind.ts';

const kinds = (...entries: Omit<FailureKind, 'now' | 'anywhere'>[]): FailureKind[] =>
  entries.map((entry) => ({ ...entry, now: ALIKE, anywhere: true }));

export const OF_TABLES = kinds(
  {
    id: 'rows-not-clustered',
    name: 'rows reached Iceberg’s writer out of partition order',
    words: [
      'Already closed files for partition',
      'Already closed file for partition',
      'writer assumption that records are clustered',
    ],
    meaning: 'Each task keeps one file open, and met a partition again after it had closed that partition’s file.',
    remedy:
      'Sort the rows within each task by the table’s partition transforms, or use the fanout writer. A sort by the raw column is not enough where a bucket follows it. The write option fanout-enabled keeps a file open for each partition, which takes memory.',
  },
  {
    id: 'matched-twice',
    name: 'several rows of a MERGE’s source matched one row of the table',
    words: [
      'DELTA_MULTIPLE_SOURCE_ROW_MATCHING_TARGET_ROW_IN_MERGE',
      'multiple source rows matched',
      'MERGE_CARDINALITY_VIOLATION',
      'matched a single row from the target table with multiple rows',
    ],
    meaning: 'It cannot tell which of them should win. The table is unchanged.',
    remedy:
      'Keep one row for each key in the source, such as the latest by row_number(). Or add the rest of the key to the ON condition.',
  },
  {
    id: 'commit-conflict',
    name: 'another writer changed the table first',
    words: [
      'ConcurrentAppendException',
      'ConcurrentDeleteReadException',
      'ConcurrentDeleteDeleteException',
      'ConcurrentTransactionException',
      'MetadataChangedException',
      'ProtocolChangedException',
      'Found conflicting files',
      'Found new conflicting delete',
      'Missing required files to delete',
      'CommitFailedException',
      'HoodieWriteConflictException',
    ],
    meaning: 'Both touched the same files or partitions, so this commit was refused. None of it is in the table.',
    remedy:
      'Run it again. To keep it from coming back, let the writers take turns, or name each one’s own partitions in its condition.',
  },
  {
    id: 'schema-differs',
    name: 'the rows have other columns than the table',
    words: [
      'A schema mismatch detected',
      'DELTA_FAILED_TO_MERGE_FIELDS',
      'Failed to merge fields',
      'Cannot write incompatible d',
      'INCOMPATIBLE_DATA_FOR_TABLE',
      'INSERT_COLUMN_ARITY_MISMATCH',
    ],
    meaning: 'A column was added, dropped or given another type before the write. The table is unchanged.',
    remedy:
      'Select and cast the table’s own columns. Only if the table is meant to change, alter it or write with mergeSchema.',
  },
  {
    id: 'constraint-broken',
    name: 'a row broke a constraint of the table',
    words: [
      'InvariantViolationException',
      'DeltaInvariantViolationException',
      'NOT_NULL_ASSERT_VIOLATION',
      'Null value appeared in non-nullable field',
    ],
    meaning: 'One such row refuses the whole write.',
    remedy: 'Correct those rows, or set them aside before the write.',
  },
  {
    id: 'path-exists',
    name: 'the output is there already',
    words: ['PATH_ALREADY_EXISTS', 'Output directory … already exists', 'AnalysisException: path … already exists'],
    meaning: 'By default a write refuses a path that exists, even an empty one that a failed run left.',
    remedy: 'Write to a new path. Use mode("overwrite") only if what is there may be lost.',
  },
  {
    id: 'path-missing',
    name: 'the input is not there',
    words: ['PATH_NOT_FOUND', 'Path does not exist', 'Input path does not exist'],
    meaning: 'It has not been written yet, or a path with no scheme went to the cluster’s default file system.',
    remedy: 'Check the whole path in the error, and that the job which writes it has finished.',
  },
  {
    id: 'directory-refused',
    name: 'a directory could not be made',
    words: ['Mkdirs failed to create', 'ParentNotDirectoryException'],
    meaning:
      'A part of the path is a file, or this user may not write there. A file: path is on each executor’s own disk.',
    remedy: 'Write to a place that every executor can reach, and may write to.',
  },
);

export const OF_CLASSES = kinds(
  {
    id: 'connector-missing',
    name: 'the jar for a format, a file system or a database is missing',
    words: [
      'DATA_SOURCE_NOT_FOUND',
      'Failed to find data source',
      'No FileSystem for scheme',
      'Class … FileSystem not found',
      'No suitable driver',
      'Cannot find catalog plugin class',
    ],
    meaning: 'Spark comes without it, or its name is misspelt.',
    remedy:
      'Add it with --packages when the application starts. It must be built for this Spark and Scala; hadoop-aws must have the version of Spark’s own Hadoop jars.',
  },
  {
    id: 'java-too-old',
    name: 'a class was compiled for a newer Java',
    words: ['UnsupportedClassVersionError'],
    meaning: 'The error gives both versions: 52 is Java 8, 55 is Java 11, 61 is Java 17 and 65 is Java 21.',
    remedy: 'Run Spark on that Java, or use a build of the library for this one.',
  },
  {
    id: 'library-mismatch',
    name: 'a library was built against other classes than those that are there',
    words: [
      'NoSuchMethodError',
      'NoSuchFieldError',
      'AbstractMethodError',
      'IncompatibleClassChangeError',
      'NoClassDefFoundError',
    ],
    meaning:
      'A jar is missing, is for another Spark or Scala, or is there in two versions. If the error says “Could not initialize class”, an earlier error has the cause.',
    remedy:
      'Use the build for this Spark and Scala, with all that it depends on. Shade a library of which Spark brings another version.',
  },
  {
    id: 'not-serialisable',
    name: 'code for the executors holds an object that cannot be sent',
    words: ['Task not serializable', 'NotSerializableException'],
    meaning: 'A function refers to a connection, a client or its enclosing object. The error names the class.',
    remedy: 'Create that object inside mapPartitions, or copy the fields that the function needs into local values.',
  },
);
