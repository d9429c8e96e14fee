// The source of Spark's DAG picture, on a stage or a job page.

import { groupedBy } from '../../../lib/stats.ts';
import type { StageDag } from '../../../model/stage.ts';
import { dagOf } from '../../dag.ts';

function readDag(dot: string): StageDag {
  const labels = [...dot.matchAll(/^\s*label="(.*)";/gm)]
    .map(([, label = '']) => label)
    .filter((label) => !/^Stage \d/.test(label));
  const parents = groupedBy([...dot.matchAll(/^\s*(\d+)->(\d+)/gm)], ([, , to = '']) => to);
  const rdds = [...dot.matchAll(/^\s*(\d+) \[.*?label="(.*)"\];/gm)].map(([, id = '', label = '']) => {
    const [name = '', callSite] = label.split(/<br>|\\n/);
    const parentIds = parents.get(id)?.map(([, from]) => Number(from)) ?? [];
    return {
      id: Number(id),
      name,
      callSite,
      parentIds,
      cached: label.includes('[Cached]'),
      barrier: label.includes('[Barrier]'),
    };
  });
  return dagOf(
    labels,
    rdds.sort((a, b) => a.id - b.id),
  );
}

/** Each stage's picture, by stage id. */
export function readDags(page: Document): Map<number, StageDag> {
  const stages = [...page.querySelectorAll('#dag-viz-metadata .stage-metadata')];
  return new Map(
    stages.map((stage) => [
      Number(stage.getAttribute('stage-id')),
      readDag(stage.querySelector('.dot-file')?.textContent ?? ''),
    ]),
  );
}
