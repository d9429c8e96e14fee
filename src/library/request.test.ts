import { once } from 'node:events';
import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../../demo/recording.ts';
import { nodeFetch } from './request.ts';

afterEach(() => vi.unstubAllEnvs());

async function echoing() {
  const server = await listen(
    createServer(({ url }, response) => response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(url))),
  );
  onTestFinished(server.stop);
  return server.origin;
}

test('a request goes through HTTP_PROXY, unless it is for this machine', async () => {
  const [proxy, spark] = [await echoing(), await echoing()];
  for (const name of ['http_proxy', 'HTTP_PROXY']) vi.stubEnv(name, proxy);
  for (const name of ['no_proxy', 'NO_PROXY']) vi.stubEnv(name, '');
  const textAt = async (url: string) => (await nodeFetch()(url, {})).text();
  expect(await textAt('http://driver.test:4040/jobs/')).toBe('http://driver.test:4040/jobs/');
  expect(await textAt(`${spark}/jobs/`)).toBe('/jobs/');
});

test('port 4045 is reached', async () => {
  const server = createServer((_, response) => response.end('the sixth Spark'));
  await once(server.listen(4045, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  expect(await (await nodeFetch()('http://127.0.0.1:4045/', {})).text()).toBe('the sixth Spark');
});
