// The figures that every stage shows, healthy or not.

import type { VNode } from 'preact';
import { clamp } from '../lib/stats.ts';
import { formatBytes } from '../lib/units.ts';
import type { ChartRow, SummaryMetrics } from '../model/stage-report.ts';
import { TableHead } from './table-head.tsx';

const BANDS = ['bad', 'fair', 'good', 'fair', 'bad'];

/** Each band gets a fifth of the width, and is logarithmic within. */
function position(bytes: number, edges: number[]): number {
  const band = clamp(
    edges.findLastIndex((edge) => bytes >= edge),
    0,
    BANDS.length - 1,
  );
  const [low = 1, high = 1] = edges.slice(band);
  const within = high > low ? Math.log(Math.max(bytes, 1) / low) / Math.log(high / low) : 0;
  return ((band + clamp(within, 0.03, 0.97)) / BANDS.length) * 100;
}

interface Props {
  metrics: SummaryMetrics;
  alarmed: boolean;
}

/** Beside an alarm a good average is no good news, so it is neither praised nor green. */
function Gauge({ metrics: { size, limits }, alarmed }: Props): VNode {
  const isMisleading = alarmed && size !== undefined && !size.band.startsWith('too');
  const bandName = size?.band === 'right' ? 'the right size' : size?.band;
  const ticks = [limits.tinyBytes, limits.rightMinBytes, limits.rightMaxBytes, limits.largeBytes];
  const edges = [limits.tinyBytes / 1000, ...ticks, limits.largeBytes * 16];
  return (
    <>
      <p class="caption">
        Average partition <b>{size ? formatBytes(size.bytes) : 'unknown'}</b>
        {size && <span class="muted"> · {isMisleading ? 'the average does not show this problem' : bandName}</span>}
      </p>
      <div class={size && !isMisleading ? 'gauge' : 'gauge idle'} aria-hidden="true">
        {BANDS.map((band, at) => (
          <i key={at} class={band} />
        ))}
        {size && <b style={{ left: `${position(size.bytes, edges)}%` }} />}
        {ticks.map((tick, at) => (
          <span key={at} style={{ left: `${(at + 1) * 20}%` }}>
            {formatBytes(tick)}
          </span>
        ))}
      </div>
    </>
  );
}

function Bars({ label, top, bars }: ChartRow): VNode {
  return (
    <div class="bar-row">
      <span>
        {label}
        <small class="muted">up to {top}</small>
      </span>
      <div
        class="bars"
        role="img"
        aria-label={`${label} for each task, from ${bars[0]?.title} for the quickest to ${bars.at(-1)?.title} for the slowest`}
      >
        {bars.map(({ height, hot, title }, at) => (
          <i key={at} class={hot ? 'hot' : undefined} style={{ height: `${height * 100}%` }} title={title} />
        ))}
      </div>
    </div>
  );
}

export function SummaryMetricsView({ metrics, alarmed }: Props): VNode {
  return (
    <>
      <div>
        <Gauge metrics={metrics} alarmed={alarmed} />
        <p class="muted">
          <b>{metrics.tasksPerCore}</b> {metrics.origin}
        </p>
      </div>
      <table class="spread">
        <TableHead titles={['For each task', 'Median', 'Max', 'Ratio']} />
        <tbody>
          {metrics.spread.map(({ label, median, max, ratio, hot }) => (
            <tr key={label}>
              <th scope="row">{label}</th>
              <td>{median}</td>
              <td>{max}</td>
              <td class={hot ? 'hot' : undefined}>{ratio}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {metrics.chart.length > 0 && (
        <div>
          <p class="caption">
            Tasks, quickest to slowest
            {metrics.chartNote && <span class="muted"> · {metrics.chartNote}</span>}
          </p>
          {metrics.chart.map((row) => (
            <Bars key={row.label} {...row} />
          ))}
        </div>
      )}
    </>
  );
}
