import type { Address } from '../../sources/spark-ui/address.ts';
import type { Runtime } from '../../sources/spark-ui/reader.ts';
import { SparkUiSource } from '../../sources/spark-ui/source.ts';

export interface Connection extends Address {
  source: SparkUiSource;
  lifetime: AbortController;
}

const parseHtml = (html: string): Document => new DOMParser().parseFromString(html, 'text/html');

export const pageRuntime = (signal: AbortSignal): Runtime => ({
  fetch: (url, init) => fetch(url, init),
  parseHtml,
  signal,
});

/** Needs only the address, so that a stage's first requests can go out while its page is still being parsed. */
export function connect(address: Address): Connection {
  const lifetime = new AbortController();
  const source = new SparkUiSource(address, pageRuntime(lifetime.signal));
  return { ...address, source, lifetime };
}
