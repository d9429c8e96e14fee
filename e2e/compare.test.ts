// A run compared with itself shows no change, on any page of any Spark.

import { expect, test } from 'vitest';
import { readRecording, replay } from '../demo/recording.ts';
import { SPARK_LINES } from '../demo/spark-install.ts';
import { compareRuns } from '../src/analysis/compare/compare.ts';
import { leadOf } from '../src/analysis/compare/lead.ts';
import { runOf } from '../src/analysis/compare/summarise.ts';
import { cellsOf } from '../src/formats/comparison-table.ts';
import { scopeOf } from '../src/sources/spark-ui/address.ts';
import { Collector } from '../src/workflows/collect.ts';
import { StageCollector } from '../src/workflows/collect-stage.ts';
import { openSource } from './support/examine.ts';

test.each(SPARK_LINES.flatMap((line) => [`${line}-live`, `${line}-history`]))('%s', async (name) => {
  const recording = readRecording(name);
  const fetcher = async (url: string) => replay(recording, new URL(url));
  async function runAt(url: string) {
    const { source, page } = await openSource(url, fetcher);
    const scope = scopeOf(page);
    const collector = scope.kind === 'stage' ? new StageCollector(source, scope) : new Collector(source, scope);
    await collector.more();
    await collector.examineLongest?.();
    return runOf(collector.evidence);
  }
  const pinned = await runAt(`http://spark.test${recording.root}jobs/`);
  const pages = Object.keys(recording.answers).filter(
    (path) => !path.includes('/api/') && /\/(stages\/|(job|execution)\/\?id=\d+|stage\/\?id=\d+&attempt=0)$/.test(path),
  );
  expect(pages.length).toBeGreaterThan(10);
  for (const path of pages) {
    const run = await runAt(`http://spark.test${path}`);
    // Under another id it must be matched by what its stages do.
    for (const appId of run.stages.length ? [pinned.appId, 'a copy'] : []) {
      const comparison = compareRuns({ ...pinned, appId }, run, path.endsWith('/stages/'));
      const changes = comparison.pairs.flatMap((pair) => [
        ...(pair.before.id === pair.after.id ? [] : [`${pair.before.id} for ${pair.after.id}`]),
        ...cellsOf(pair).filter(({ was }) => was),
        ...pair.gone,
        ...pair.added,
        ...pair.settings,
      ]);
      expect([...changes, ...comparison.settings, ...comparison.onlyAfter, leadOf(comparison).outcome], path).toEqual([
        'same',
      ]);
    }
  }
});
