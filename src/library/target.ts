// Tells the path of an event log from the address of a Spark UI.

import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { UserError } from '../node/errors.ts';

const STORE = /^(s3[an]?|gs|hdfs|abfss?|wasbs?|dbfs):\//i;
/** A scheme, a port or a login; this machine; or a domain with one of Spark's own paths. A guess would send a request. */
const LIKE_AN_ADDRESS =
  /^([a-z][a-z\d+.-]+:\/\/|[^/\\]+:\d+([/?#]|$)|[^/\\:]+:.*@|(localhost|\d+(\.\d+){3}|\[[\da-f:]+\])(\/|$)|[\w-]+(\.[\w-]+)+(\/.*)?\/(history|proxy|jobs|stages|SQL)(\/|$))/i;

/** The path that was typed, or nothing if it is an address. A dash is standard input. */
export function pathIn(typed: string): string | undefined {
  const path = typed.startsWith('file:///') ? fileURLToPath(typed) : typed;
  if (path === '-' || existsSync(path)) return path;
  if (STORE.test(typed))
    throw new UserError(
      'A log in a remote store has to be downloaded, or piped in: aws s3 cp s3://BUCKET/LOG - | stagelight report -',
    );
  if (LIKE_AN_ADDRESS.test(path)) return undefined;
  throw new UserError(`${path}: no such file or folder. An address starts with http:// or https://.`);
}
