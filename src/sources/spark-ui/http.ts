// One GET, with a limit on its time and its size, and an error that names what went wrong.

import { causeOf } from '../../lib/errors.ts';
import { formatBytes, formatDuration, MIB, SECOND } from '../../lib/units.ts';
import { SourceError } from '../../model/source.ts';

export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

export type Trouble =
  | 'refused'
  | 'missing'
  | 'dropped'
  | 'redirected'
  | 'overloaded'
  | 'server'
  | 'unreachable'
  | 'slow'
  | 'too-large'
  | 'unreadable'
  | 'budget';

export class SparkError extends SourceError {
  constructor(
    readonly trouble: Trouble,
    message: string,
    readonly status?: number,
  ) {
    super(message, trouble === 'dropped');
  }
}

export interface Ask {
  url: string;
  /** For messages: "the task summary". */
  what: string;
  /** The server walks every task or stage to answer; these go one at a time, and get longer. */
  scans?: boolean;
  maxBytes?: number;
  timeoutMs?: number;
}

const MAX_ANSWER_BYTES = 16 * MIB;

const ANSWER_MS = 15 * SECOND;

const SCAN_MS = 40 * SECOND;

function statusError({ status, type }: Response, what: string): SparkError {
  const error = (trouble: Trouble, cause: string): SparkError =>
    new SparkError(trouble, `The request for ${what} ${cause}.`, status);
  if (type === 'opaqueredirect' || (status >= 300 && status < 400))
    return error('redirected', 'was redirected, probably to a login page; redirects are not followed');
  if (status === 401) return error('refused', 'needs a login (HTTP 401)');
  if (status === 403) return error('refused', 'was forbidden (HTTP 403)');
  if (status === 404) return error('missing', 'found nothing (HTTP 404)');
  if (status === 429) return error('overloaded', 'was turned away as one too many (HTTP 429)');
  if (status >= 502 && status <= 504) return error('overloaded', `did not reach a working server (HTTP ${status})`);
  return error('server', `failed on the server (HTTP ${status})`);
}

async function readBody(response: Response, { what, maxBytes = MAX_ANSWER_BYTES }: Ask): Promise<string> {
  const reader = response.body?.getReader();
  const decoder = new TextDecoder();
  const parts: string[] = [];
  let size = Number(response.headers.get('content-length')) > maxBytes ? Number.POSITIVE_INFINITY : 0;
  while (reader && size <= maxBytes) {
    const { done, value } = await reader.read();
    if (done) break;
    size += value.byteLength;
    parts.push(decoder.decode(value, { stream: true }));
  }
  if (size <= maxBytes) return parts.join('') + decoder.decode();
  await reader?.cancel();
  throw new SparkError('too-large', `The answer for ${what} is over the limit of ${formatBytes(maxBytes)}.`);
}

export interface Answer {
  text: string;
  /** Where it came from, after any redirect. */
  url: string;
  headers: Headers;
}

export async function get(fetch: Fetch, ask: Ask, lifetime?: AbortSignal): Promise<Answer> {
  const limitMs = ask.timeoutMs ?? (ask.scans ? SCAN_MS : ANSWER_MS);
  const timeout = AbortSignal.timeout(limitMs);
  try {
    lifetime?.throwIfAborted();
    const response = await fetch(ask.url, {
      signal: lifetime ? AbortSignal.any([timeout, lifetime]) : timeout,
      redirect: 'manual',
      credentials: 'same-origin',
      cache: 'no-store',
    });
    if (response.ok) return { text: await readBody(response, ask), url: response.url, headers: response.headers };
    await response.body?.cancel();
    throw statusError(response, ask.what);
  } catch (error) {
    if (error instanceof SparkError) throw error;
    if (timeout.aborted)
      throw new SparkError('slow', `No complete answer for ${ask.what} within ${formatDuration(limitMs)}.`);
    throw new SparkError('unreachable', `The connection failed while asking for ${ask.what} (${causeOf(error)}).`);
  }
}
