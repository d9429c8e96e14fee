// A History Server's list of applications. Listing costs it nothing; opening one makes it replay that log.

import * as z from 'zod/mini';
import { MINUTE } from '../../lib/units.ts';
import { SourceError } from '../../model/source.ts';
import { clean } from '../clean.ts';
import { parseAddress } from './address.ts';
import type { Answer } from './http.ts';
import { type Fetch, get, SparkError } from './http.ts';
import type { Runtime } from './reader.ts';
import { ApplicationJson } from './rest/schemas.ts';
import { SparkUiSource } from './source.ts';

export type Listed = z.infer<typeof ApplicationJson>;

export const MAX_LISTED = 2000;

export async function askServer<T>(server: URL, path: string, schema: z.ZodMiniType<T>, fetcher: Fetch): Promise<T> {
  const url = new URL(`api/v1/applications${path}`, server).href;
  const { text } = await get(fetcher, { url, what: 'the applications', timeoutMs: MINUTE });
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    throw new SourceError('The answer for the applications is not Spark’s list of them.');
  }
}

/** The newest first. */
export const applicationsAt = (server: URL, fetcher: Fetch): Promise<Listed[]> =>
  askServer(server, `?limit=${MAX_LISTED}`, z.array(ApplicationJson), fetcher);

/** Its latest attempt, unless one is given. */
export function jobsUrlOf(server: URL, { id, attempts }: Listed, attempt = attempts?.[0]?.attemptId): string {
  const parts = ['history', id, attempt].flatMap((part) => (part ? encodeURIComponent(part) : []));
  return new URL(`${parts.join('/')}/jobs/`, server).href;
}

export interface ListedRun {
  place: string;
  name: string;
  id: string;
  attempt?: string;
  startedAt?: number;
  /** Unknown until it has ended. */
  durationMs?: number;
}

export const runsOf = (server: URL, apps: Listed[]): ListedRun[] =>
  apps.flatMap((app) =>
    (app.attempts ?? []).map(({ attemptId, startTimeEpoch, duration }) => ({
      ...clean({ name: app.name ?? '', id: app.id, attempt: attemptId ?? undefined }, undefined),
      place: jobsUrlOf(server, app, attemptId),
      startedAt: startTimeEpoch,
      durationMs: duration || undefined,
    })),
  );

/** Waits for the server to replay the run's log. */
export async function openRun(place: string, runtime: Runtime): Promise<SparkUiSource> {
  const address = parseAddress(place);
  if (!address) throw new SourceError('That is not the address of an application.');
  const ask = (): Promise<Answer> =>
    get(runtime.fetch, { url: place, what: 'the application', timeoutMs: 2 * MINUTE }, runtime.signal);
  // Once it has, it redirects to the same address.
  const { text } = await ask().catch((error) =>
    error instanceof SparkError && error.trouble === 'redirected' ? ask() : Promise.reject(error),
  );
  const source = new SparkUiSource(address, runtime);
  source.open(runtime.parseHtml(text));
  return source;
}
