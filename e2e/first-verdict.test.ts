// What a stage's page shows while it is still being read.

import { expect, test } from 'vitest';
import { readRecording, replay } from '../demo/recording.ts';
import { judge } from '../src/analysis/report/judge.ts';
import { StageCollector } from '../src/workflows/collect-stage.ts';
import { openSource } from './support/examine.ts';

async function verdictsOn(name: string, path: string, held: RegExp) {
  const recording = readRecording(name);
  let release: () => void;
  const released = new Promise<void>((resume) => {
    release = resume;
  });
  const { page, source } = await openSource(`http://spark.test${path}`, async (url) => {
    if (held.test(url)) await released;
    return replay(recording, new URL(url));
  });
  const shown = [];
  const collector = new StageCollector(source, page, () => shown.push(judge(collector.evidence).stage));
  return { shown, done: collector.more(), release };
}

test.each(['3.5-live', '4.1-live'])(
  '%s: skew shows before the stage and the executors have been read',
  async (name) => {
    const { shown, done, release } = await verdictsOn(
      name,
      '/stages/stage/?id=4&attempt=0',
      /details=false$|allexecutors/,
    );
    await expect.poll(() => shown.at(-1)?.findings[0]?.id).toBe('skew');
    const early = shown.at(-1);
    release();
    await done;
    expect(early.verdict).toBe(shown.at(-1).verdict);
  },
);

test.each(['3.5-live', '4.1-live'])(
  '%s: a healthy stage is neither green nor alarmed until all is read',
  async (name) => {
    const { shown, done } = await verdictsOn(name, '/stages/stage/?id=1&attempt=0', /^$/);
    await done;
    expect(shown.map(({ verdict }) => verdict)).toEqual(['unknown', 'unknown', 'unknown', 'ok']);
  },
);
