import type { VNode } from 'preact';
import { formatDuration, formatRange, plural } from '../lib/units.ts';
import type { WhatIf } from '../model/stage-report.ts';

export function WhatIfChart({ whatIf: { cores, points, floorMs, sentence, note } }: { whatIf: WhatIf }): VNode {
  const top = Math.max(1, ...points.map(({ predictedMs }) => predictedMs));
  const twice = points.find((point) => point.cores === 2 * cores);
  const width = (ms: number): string => `${(ms / top) * 100}%`;
  return (
    <div>
      <p class="caption">
        <b>{sentence}</b>
      </p>
      {points.map((point) => (
        <div
          key={point.cores}
          class={point.cores === cores ? 'what-if same' : 'what-if'}
          data-cores={point.cores}
          data-predicted-ms={point.predictedMs}
        >
          <span>
            {plural(point.cores, 'core')}
            {point.cores === cores && ' (this run)'}
          </span>
          <span class="track" aria-hidden="true">
            <i style={{ width: width(point.predictedMs) }} />
            <b style={{ left: width(floorMs) }} />
          </span>
          <span title={point.cores === cores ? undefined : formatRange(point)}>
            {formatDuration(point.predictedMs)}
          </span>
        </div>
      ))}
      <p class="muted">
        {twice && `Where tasks share CPUs, a disk or a database, twice the cores take ${formatRange(twice)}. `}
        No number of cores takes it below the dashed line, at {formatDuration(floorMs)}. {note}
      </p>
    </div>
  );
}
