// Failures of what tasks call: object stores, databases and other services.

import { advice } from '../fixes/advice.ts';
import { moreConnections } from '../fixes/limits.ts';
import { ALIKE, type FailureKind } from './kind.ts';

const CHECK = 'Check the service that the tasks call. If it recovers in time, the retries succeed.';

export const CONNECTION_POOL: FailureKind = {
  id: 'connection-pool',
  name: 'the pool of HTTP connections ran out',
  words: ['Timeout waiting for connection from pool'],
  meaning: 'An executor had more streams open than its pool allows, usually to S3.',
  remedy: 'Raise fs.s3a.connection.maximum, and close every stream that your own code opens.',
  now: CHECK,
  fixes: moreConnections,
};

export const THROTTLED: FailureKind = {
  id: 'throttled',
  name: 'a service throttled the requests',
  words: [
    'SlowDown',
    'Slow Down (Service',
    '503 Slow Down',
    'Please reduce your request rate',
    'Too Many Requests',
    'is over the account limit',
    'rateLimitExceeded',
  ],
  meaning: 'The tasks together ask faster than it allows. More executors make it worse.',
  remedy: 'Run fewer tasks at once, read and write fewer and larger files, and let the client retry for longer.',
  now: CHECK,
};

export const DENIED: FailureKind = {
  id: 'access-denied',
  name: 'access was refused',
  words: [
    'AccessDenied',
    'Access Denied',
    'AccessControlException',
    'Permission denied',
    '403 Forbidden',
    'Status Code: 403',
    'ExpiredToken',
    'token … is expired',
    'password authentication failed',
  ],
  meaning:
    'A permission is missing, or the credentials ran out during the job. The executors’ may not be the driver’s.',
  remedy: 'Check the role or token that was used, and how long it lasts.',
  now: 'Restore the permission or the credentials: a retry cannot succeed until then.',
  anywhere: true,
};

export const DATABASE_LOCK: FailureKind = {
  id: 'database-lock',
  name: 'a lock in the database was not granted',
  words: [
    'deadlock detected',
    'Deadlock found',
    'was deadlocked on lock',
    'Lock wait timeout exceeded',
    'A lock could not be obtained',
    'ORA-00060',
  ],
  meaning: 'Each task writes in a transaction of its own, and waited for another task’s or another program’s.',
  remedy: 'Repartition by the table’s key so that no two tasks write one row, or lower the JDBC option numPartitions.',
  now: 'Look in the database for who holds the lock. A retry can succeed once it is free.',
};

export const DATABASE_CONNECTIONS: FailureKind = {
  id: 'database-connections',
  name: 'the database had no connection left',
  words: ['Too many connections', 'too many clients', 'remaining connection slots are reserved', 'ORA-00020'],
  meaning: 'Each running task opens a connection of its own.',
  remedy: 'Set the JDBC option numPartitions below the number of connections that the database can spare.',
  now: CHECK,
};

export const DATABASE_ROW: FailureKind = {
  id: 'database-refused-row',
  name: 'the database refused a row',
  words: [
    'duplicate key value',
    'Cannot insert duplicate key',
    'Duplicate entry',
    'SQLIntegrityConstraintViolation',
    'violates … constraint',
    'Data truncation',
    'value too long for type',
    'ORA-00001',
  ],
  meaning: 'A row breaks a key or a limit of the table. Tasks that had finished have committed their rows.',
  remedy: 'Correct or drop that row, and remove what was written before you run the job again.',
  now: ALIKE,
};

export const NETWORK: FailureKind = {
  id: 'connection-failed',
  name: 'a connection failed',
  words: [
    'Connection reset',
    'Connection refused',
    'Connection timed out',
    'Read timed out',
    'ConnectionResetError',
    'ConnectionError',
    'SocketTimeoutException',
    'SocketException',
    'NoHttpResponseException',
    'UnknownHostException',
    'Broken pipe',
    'Service Unavailable',
    'Communications link failure',
  ],
  meaning: 'A service that the task called was down, slow or out of reach.',
  remedy: 'Retry the call inside the task, with a back-off.',
  now: CHECK,
  fixes: () => [
    advice(
      'retry-calls',
      'Retry the call inside the task, with a back-off',
      'Spark’s own retry repeats the whole partition, at once. Fewer tasks at a time also ease the load on the service.',
    ),
  ],
};
