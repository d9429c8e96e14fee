// What a History Server holds, for an address that names no application, or one that is not there.

import { clip, listOf } from '../lib/units.ts';
import type { Listed } from '../sources/spark-ui/history.ts';
import { applicationsAt, askServer, jobsUrlOf } from '../sources/spark-ui/history.ts';
import type { Fetch } from '../sources/spark-ui/http.ts';
import { ApplicationJson } from '../sources/spark-ui/rest/schemas.ts';

const SHOWN = 10;

export function describeApplications(server: URL, apps: Listed[], order = 'the newest'): string {
  if (!apps.length) return 'It lists no application.';
  const lines = apps
    .slice(0, SHOWN)
    .map((app) => `  ${jobsUrlOf(server, app)}  ${clip(app.name ?? '', 60).replace(/\s+/g, ' ')}`);
  return [apps.length > SHOWN ? `Of its applications, these are ${order}:` : 'It has these:', ...lines].join('\n');
}

/** How many characters two ids have in common, at their starts and at their ends. */
function inCommon(a: string, b: string): number {
  const run = (x: string[], y: string[]): number => [...x, undefined].findIndex((char, at) => !char || char !== y[at]);
  return run([...a], [...b]) + run([...a].reverse(), [...b].reverse());
}

/** Why an address of a History Server's found nothing. Unset for any other server. */
export async function explainMissing(url: URL, fetcher: Fetch): Promise<string | undefined> {
  const [, prefix, id, attempt] = /^(.*\/)history\/([^/]+)(?:\/(\d+)(?:\/|$))?/.exec(url.pathname) ?? [];
  if (!prefix || !id) return undefined;
  const server = new URL(url.origin + prefix);
  const app = await askServer(server, `/${id}`, ApplicationJson, fetcher).catch(() => undefined);
  if (!app) {
    const apps = (await applicationsAt(server, fetcher).catch(() => undefined))?.toSorted(
      (a, b) => inCommon(id, b.id) - inCommon(id, a.id),
    );
    return (
      apps && `The History Server has no application ${id}. ${describeApplications(server, apps, 'the most like it')}`
    );
  }
  const attempts = app.attempts?.flatMap(({ attemptId }) => attemptId ?? []) ?? [];
  if (attempt ? attempts.includes(attempt) : !attempts.length)
    return `The History Server lists ${id}, but did not find that page. Try ${jobsUrlOf(server, app, attempt)}`;
  if (!attempts.length) return `${id} has no attempts, so leave out the ${attempt}: ${jobsUrlOf(server, app)}`;
  const problem = attempt ? `${id} has no attempt ${attempt}` : `The address of ${id} needs an attempt`;
  const lines = attempts.map((one) => `  ${jobsUrlOf(server, app, one)}`);
  return [
    `${problem}. It has ${attempts.length > 1 ? 'attempts' : 'attempt'} ${listOf(attempts.toReversed(), SHOWN)}:`,
    ...lines,
  ].join('\n');
}
