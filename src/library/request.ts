// Node's own fetch takes no proxy from the environment, and refuses port 4045, which is the sixth Spark on a host.

import type { Readable } from 'node:stream';
import { EnvHttpProxyAgent, request } from 'undici';
import type { Fetch } from '../sources/spark-ui/http.ts';

/** A proxy's own loopback is not this machine's. */
const LOOPBACK = 'localhost,127.0.0.1,[::1]';
const WITHOUT_BODY = [204, 205, 304];

/** Node 20's `Readable.toWeb` throws out of the process when an answer arrives after it was cancelled. */
function streamOf(body: Readable): ReadableStream {
  const chunks = body.on('error', () => undefined)[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(queue) {
      const { done, value } = await chunks.next();
      if (done) queue.close();
      else queue.enqueue(value);
    },
    cancel: () => void body.destroy(),
  });
}

/** It follows no redirect. */
export function nodeFetch(): Fetch {
  const spared = process.env.no_proxy ?? process.env.NO_PROXY ?? '';
  const noProxy = spared.trim() === '*' ? '*' : `${spared},${LOOPBACK}`;
  // A company's proxy allows a tunnel only to the port of HTTPS.
  const dispatcher = new EnvHttpProxyAgent({ noProxy, proxyTunnel: false });
  return async (url, { headers, signal }) => {
    const sent = {
      'user-agent': 'node',
      accept: '*/*',
      'accept-encoding': 'gzip',
      ...Object.fromEntries(new Headers(headers)),
    };
    const answer = await request(url, { dispatcher, headers: sent, signal });
    const got = new Headers(
      Object.entries(answer.headers).flatMap(([name, values = []]) =>
        [values].flat().map((value): [string, string] => [name, value]),
      ),
    );
    const bytes = streamOf(answer.body);
    const body = got.get('content-encoding') === 'gzip' ? bytes.pipeThrough(new DecompressionStream('gzip')) : bytes;
    const status = answer.statusCode;
    const response = new Response(WITHOUT_BODY.includes(status) ? null : body, { status, headers: got });
    return Object.defineProperty(response, 'url', { value: url });
  };
}
