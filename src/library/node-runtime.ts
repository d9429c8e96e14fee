// Lets a Spark UI be read in Node as it is in the browser.

import { parseHTML } from 'linkedom';
import type { Fetch } from '../sources/spark-ui/http.ts';
import type { Runtime } from '../sources/spark-ui/reader.ts';

/** It runs no script and loads nothing. */
export const parseHtml = (html: string): Document => parseHTML(html).document;

export const nodeRuntime = (fetcher: Fetch = fetch): Runtime => ({
  fetch: fetcher,
  parseHtml,
  signal: new AbortController().signal,
});
