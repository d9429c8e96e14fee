import { expect, test, vi } from 'vitest';
import { readList } from '../../sources/spark-ui/rest/answers.ts';
import { readInWorker, serveLongList } from './long-lists.ts';

const { connect } = vi.hoisted(() => ({ connect: vi.fn() }));
vi.mock('../browser.ts', () => ({ browser: { runtime: { connect } } }));

/** The page's end of a port to the worker, which may stop after some messages. */
function portToWorker(stopsAfter = Number.POSITIVE_INFINITY) {
  const [sent, on] = [[], {}];
  const event = (name: string) => ({ addListener: (listener) => (on[name] = listener) });
  serveLongList({ onMessage: event('worker'), postMessage: (reply) => on.page(reply) });
  return {
    sent,
    onMessage: event('page'),
    onDisconnect: event('stopped'),
    postMessage: (message) => (sent.push(message) > stopsAfter ? on.stopped() : on.worker(message)),
    disconnect: vi.fn(),
  };
}

const JOBS = Array.from({ length: 6000 }, (_, jobId) => ({ jobId, stageIds: [jobId], name: '📦'.repeat(30) }));
const ANSWER = { kind: 'jobs', body: JSON.stringify(JOBS), what: 'the jobs', live: false } as const;

test('a long list goes to the worker in pieces, and is read as it would be whole', async () => {
  const port = portToWorker();
  connect.mockReturnValueOnce(port);
  expect(await readInWorker(ANSWER)).toEqual(readList(ANSWER));
  expect(port.sent.length).toBeGreaterThan(3);
  expect(port.disconnect).toHaveBeenCalled();
});

test('a worker that stops midway is sent the whole list again', async () => {
  connect.mockReturnValueOnce(portToWorker(1)).mockReturnValueOnce(portToWorker());
  expect(await readInWorker(ANSWER)).toHaveLength(JOBS.length);
});

test('a list that the worker cannot read gives the cause', async () => {
  connect.mockReturnValueOnce(portToWorker());
  await expect(readInWorker({ ...ANSWER, body: ANSWER.body.slice(0, -9) })).rejects.toThrow('the jobs is cut off');
});
