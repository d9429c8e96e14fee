import { expect, test } from 'vitest';
import { at, ranked, rankedBlind } from '../../testing/applications.ts';

/** Batches of these lengths, each starting on the next trigger or, if that has passed, at once. */
function batches(seconds: number[], trigger = 2, id = 'a', name = '') {
  let from = 5;
  return seconds.map((length, batch) => {
    const step = { from, seconds: length, description: `${name}\nid = ${id}\nrunId = r\nbatch = ${batch}`, query: {} };
    from += Math.max(trigger, length + 0.1);
    return step;
  });
}
const running = (...steps) => ({ seconds: Math.max(...steps.map(({ from, seconds }) => from + seconds)) + 0.5, steps });
const stream = (...how: Parameters<typeof batches>) => ranked(running(...batches(...how)));

test('batches that keep growing, though the last was cut short', () =>
  expect(stream([3, 9, 28, 77, 4]).lead).toMatchObject({
    id: 'streaming-lag',
    severity: 'critical',
    headline: 'The stream is falling behind: its batches grew from 9 s to 1 min 17 s.',
  }));

test('steady batches that outlast the trigger on which earlier ones started', () =>
  expect(stream([1, 0.5, 0.5, 0.5, 0.5, 4, 4, 4, 4, 4]).lead.headline).toContain(
    'take 4 s, and used to start every 2 s',
  ));

test('each stream has its own finding', () =>
  expect(
    ranked(
      running(
        ...batches([1, 3, 5, 8], 2, 'a', 'clicks'),
        ...batches([1, 3, 5, 8], 2, 'b', 'views'),
        ...batches([1, 1, 1, 1], 2, 'c'),
      ),
    )
      .causes.filter(({ id }) => id === 'streaming-lag')
      .map(({ headline }) => headline.split(' is ')[0]),
  ).toEqual(['Stream clicks', 'Stream views']));

test.each([
  ['rests between batches', [3, 0.3, 0.3, 0.4, 0.3, 1.2], 2],
  ['is catching up', [60, 40, 25, 14, 8, 5, 3], 2],
  ['has turned the corner', [2, 4, 9, 20, 14, 9, 5, 5], 2],
  ['has no trigger, and short batches', [1, 0.3, 0.5, 0.3, 0.9, 0.4, 0.5], 0],
  ['had one slow batch', [3, 3, 2.9, 2.8, 2.7, 4.9], 0],
])('a stream that %s is not behind', (_, seconds, trigger) => expect(stream(seconds, trigger).verdict).toBe('ok'));

test('steady batches with no pause may have no trigger, so they are a note', () =>
  expect(stream([4, 4, 4, 4, 4, 4])).toMatchObject({ verdict: 'ok', notes: ['streaming-lag'] }));

test('with no list of jobs it cannot tell', () =>
  expect(rankedBlind(running(...batches([3, 9, 28, 77]))).check('streaming-lag').kind).toBe('cannot-tell'));

/** Batches of these lengths, due every two seconds. */
function dstream(seconds: number[]) {
  let from = 5;
  const steps = seconds.map((length, batch) => {
    from = Math.max(from, 5 + 2 * batch) + length;
    const description = `Streaming job from <a href="/streaming/batch/?id=${at(5 + 2 * batch)}">[output operation 0, batch time 10:00:00]</a>`;
    return { from: from - length, seconds: length, description };
  });
  const receiver = { from: 4, seconds: from - 4, cores: 1, description: 'Streaming job running receiver 0' };
  return ranked(running(receiver, ...steps));
}

test('a DStream whose batches outlast their interval', () =>
  expect(dstream(Array(12).fill(3))).toMatchObject({
    raised: ['streaming-lag'],
    lead: { headline: expect.stringContaining('due every 2 s and takes 3 s, so the last began 11 s late') },
  }));

test.each([
  ['rests between batches, beside its receiver', Array(200).fill(0.2)],
  ['is catching up', [30, ...Array(11).fill(1)]],
  ['has caught up', [9, ...Array(20).fill(0.5)]],
])('a DStream that %s raises no alarm', (_, seconds) => expect(dstream(seconds).raised).toEqual([]));
