import { expect, test, vi } from 'vitest';
import { Client } from '../client.ts';
import { SparkApi } from './api.ts';

async function jobsFrom(body: string) {
  const fetcher = async (url: string) => new Response(url.endsWith('/jobs') ? body : '[{"id": "app"}]');
  const client = new Client('http://spark.test', fetcher, new AbortController().signal);
  client.allow(2);
  const api = await SparkApi.connect({
    client,
    site: { root: 'http://spark.test/' },
    secretNames: async () => 'pin',
  });
  return api.jobs();
}

const listOf = (count: number) =>
  JSON.stringify(
    Array.from({ length: count }, (_, jobId) => ({ jobId, name: 'load pin=4711', stageIds: [jobId] })),
    null,
    2,
  );

test('a long list comes out whole and clean', async () => {
  const jobs = await jobsFrom(listOf(5000));
  expect([jobs.length, jobs.at(-1)]).toMatchObject([5000, { id: 4999, name: 'load pin=…' }]);
});

test('a long list that is cut off is refused as a short one is', async () => {
  await expect(jobsFrom(listOf(5000).slice(0, -30))).rejects.toMatchObject({
    trouble: 'unreadable',
    message: expect.stringContaining('cut off'),
  });
});

test.each([
  { first: 0, id: 30, from: 10, requests: 1 },
  { first: 0, id: 0, from: 0, requests: 0 },
  { first: 5, id: 30, from: 10, requests: 2 },
  { first: 27, id: 30, from: 27, requests: 3 },
  { first: 4000, id: 4990, from: 4970, requests: 3 },
  { first: 30, id: 30, from: 30, requests: 2 },
])('the queries before $id are found in a list that starts at $first', async ({ first, id, from, requests }) => {
  const ids = (start: number, end: number) => Array.from({ length: end - start }, (_, at) => start + at);
  const held = ids(first, id + 3).map((one) => ({ id: one }));
  const fetcher = vi.fn(async (url: string) => {
    const [offset, length] = ['offset', 'length'].map((name) => Number(new URL(url).searchParams.get(name)));
    return Response.json(url.includes('/sql?') ? held.slice(offset, offset + length) : [{ id: 'app' }]);
  });
  const client = new Client('http://spark.test', fetcher, new AbortController().signal);
  client.allow(4);
  const api = await SparkApi.connect({ client, site: { root: 'http://spark.test/' }, secretNames: async () => '' });
  expect((await api.earlierQueries(id)).map((query) => query.id)).toEqual(ids(from, id));
  expect(fetcher).toHaveBeenCalledTimes(1 + requests);
});

const FIRST_TASKS = [{ id: 3, attempt: 0 }, { length: 50 }] as const;
const TASKS = 'applications/app/2/stages/3/0/taskList?length=50';

/** A History Server's address, where `answer` is given each path below the API's root. */
function atHistory(answer: (path: string) => Response | Promise<Response>) {
  const asked: string[] = [];
  const fetcher = async (url: string) => {
    asked.push(url.split('api/v1/')[1]);
    return answer(asked.at(-1));
  };
  const client = new Client('http://spark.test', fetcher, new AbortController().signal);
  client.allow(12);
  const history = { serverRoot: 'http://spark.test/', appId: 'app', attempt: '2' };
  const site = { root: 'http://spark.test/history/app/2/', history };
  return { asked, connecting: SparkApi.connect({ client, site, secretNames: async () => undefined }, FIRST_TASKS) };
}

test('a History Server is asked for the first tasks before it has answered, and its answer is used once', async () => {
  const { asked, connecting } = atHistory(async (path) => {
    await vi.waitUntil(() => asked.includes(TASKS));
    return Response.json(path === TASKS ? [{ taskId: asked.length, index: 0, status: 'SUCCESS' }] : { id: 'app' });
  });
  const api = await connecting;
  expect(await api.tasks(...FIRST_TASKS)).toMatchObject([{ id: 2 }]);
  expect(await api.tasks(...FIRST_TASKS)).toMatchObject([{ id: 3 }]);
  expect(asked).toEqual(['applications/app', TASKS, TASKS]);
});

test('first tasks that fail do not fail the connection, and say why when they are read', async () => {
  const { connecting } = atHistory((path) =>
    path === TASKS ? new Response('', { status: 403 }) : Response.json({ id: 'app' }),
  );
  await expect((await connecting).tasks(...FIRST_TASKS)).rejects.toMatchObject({ trouble: 'refused' });
});

test('a live application at such an address has its tasks asked for again, at its own', async () => {
  const answers = { 'applications?limit=1': [{ id: 'live' }], 'applications/live/stages/3/0/taskList?length=50': [] };
  const { connecting } = atHistory((path) => Response.json(answers[path] ?? {}, { status: answers[path] ? 200 : 404 }));
  expect(await (await connecting).tasks(...FIRST_TASKS)).toEqual([]);
});
