// Tints the outliers in Spark's own Summary Metrics and Tasks tables. Only attributes are set, so Spark's scripts see no change.

import { formatRatio } from '../lib/units.ts';
import type { Metric, Metrics } from '../model/stage.ts';
import type { SummaryMetrics } from '../model/stage-report.ts';

export interface Markable {
  cell: HTMLElement;
  metrics: Metrics;
  row?: HTMLElement;
}

/** `largest` is what Spark prints for the largest task. That is rounded, so its ratio comes from the exact value, as the panel's does. */
function labelFor(metrics: Metrics, outliers: SummaryMetrics['outliers'], largest: Metrics): string | undefined {
  for (const [name, { median, max, from }] of Object.entries(outliers)) {
    const printed = metrics[name as Metric];
    if (printed === undefined || printed < from) continue;
    return median
      ? `${formatRatio((printed === largest[name as Metric] ? max : printed) / median)} median`
      : 'median is 0';
  }
  return undefined;
}

export function markOutliers(cells: Markable[], outliers: SummaryMetrics['outliers'] = {}): void {
  const largest: Metrics = Object.assign({}, ...cells.flatMap(({ metrics, row }) => (row ? [] : metrics)));
  const marked = new Set<HTMLElement | undefined>();
  for (const { cell, metrics, row } of cells) {
    const label = labelFor(metrics, outliers, largest);
    if (label) {
      cell.dataset.stagelightRatio = label;
      marked.add(row);
    } else {
      delete cell.dataset.stagelightRatio;
    }
  }
  for (const { row } of cells) row?.toggleAttribute('data-stagelight-outlier', marked.has(row));
}
