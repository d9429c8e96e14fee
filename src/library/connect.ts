// Opens what is at an address that the user typed.

import { UserError } from '../node/errors.ts';
import { parseAddress } from '../sources/spark-ui/address.ts';
import { type ListedRun, openRun, runsOf } from '../sources/spark-ui/history.ts';
import { SparkUiSource } from '../sources/spark-ui/source.ts';
import type { Access } from './access.ts';
import { describeApplications } from './applications.ts';
import { locate } from './locate.ts';
import { nodeRuntime } from './node-runtime.ts';

export interface Server {
  runs: ListedRun[];
  open(place: string): Promise<SparkUiSource>;
  /** For a command that takes one application. */
  refusal: UserError;
}

export async function connect(address: string, access: Access): Promise<SparkUiSource | Server> {
  const { panelUrl, page, server, fetch } = await locate(address, access);
  if (server) {
    const such = panelUrl ? `, such as ${panelUrl}` : '';
    return {
      runs: runsOf(server.url, server.apps),
      open: (place: string) => openRun(place, nodeRuntime(fetch)),
      refusal: new UserError(
        `That is a History Server. Give one application’s address${such}. ${describeApplications(server.url, server.apps)}`,
      ),
    };
  }
  const site = parseAddress(panelUrl ?? '')?.site;
  if (!site) throw new UserError('That is a Spark page, but it leads to no application to judge.');
  // Whichever page was named, only its heading is used: a command is about the whole application.
  const source = new SparkUiSource({ site, page: { kind: 'jobs' } }, nodeRuntime(fetch));
  source.open(page);
  return source;
}

export async function connectToOne(address: string, access: Access): Promise<SparkUiSource> {
  const found = await connect(address, access);
  if ('refusal' in found) throw found.refusal;
  return found;
}
