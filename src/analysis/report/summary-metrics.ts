import { ratio } from '../../lib/stats.ts';
import { capitalise, formatDuration, formatNumber, formatRatio, plural } from '../../lib/units.ts';
import { sizeBand } from '../../model/limits.ts';
import { METRICS, type Metric, type Metrics } from '../../model/stage.ts';
import type { ChartRow, SpreadRow, SummaryMetrics } from '../../model/stage-report.ts';
import { allTasksKnown, sampleTasks } from '../context/distribution.ts';
import {
  formatAmount,
  type Measure,
  READ_BYTES,
  READ_RECORDS,
  WRITTEN_BYTES,
  WRITTEN_RECORDS,
} from '../context/measures.ts';
import { describeOrigin } from '../context/origin.ts';
import type { StageContext } from '../context/stage-context.ts';
import { usableMeasures } from '../context/tail.ts';

interface Series {
  label: string;
  of(metrics: Metrics): number | undefined;
  format(value: number): string;
}

const TIME: Series = { label: 'Time', of: ({ runMs }) => runMs, format: formatDuration };

function seriesOf(measure: Measure, { volume }: StageContext): Series {
  const unit = measure === READ_RECORDS && !volume.taskRecords ? 'batches' : measure.unit;
  return {
    label: capitalise(`${unit} ${measure.verb === 'read' ? 'read' : 'written'}`),
    of: (metrics) => (measure === READ_BYTES && !volume.taskBytes ? undefined : measure.of(metrics)),
    format: (value) => formatAmount(measure, value).replace(/ records?$/, ''),
  };
}

/** The value from which a task is an outlier. Beside one four times its size, a task is not the one to look at. */
function outlierFrom({ tail, stage, limits }: StageContext, { of }: Pick<Series, 'of'>): number | undefined {
  const [peer, max] = [tail && of(tail.peer), stage.spread && of(stage.spread.max)];
  if (peer === undefined || !max) return undefined;
  // A task that its data explains is an outlier in time at a lower ratio; the margin allows for printed rounding.
  const heavyMs = of === TIME.of ? tail?.heavy[0]?.runMs : undefined;
  const from = Math.max(Math.min(peer * limits.skewRatio, 0.9 * (heavyMs ?? Number.POSITIVE_INFINITY)), max / 4);
  return from <= max ? from : undefined;
}

function spreadRows(context: StageContext, uneven: boolean): SpreadRow[] {
  const { tail, stage, volume } = context;
  const outputMatters =
    tail?.heavy[0]?.load?.measure.verb === 'wrote' || (!volume.taskBytes && WRITTEN_BYTES.of(stage.totals));
  const measures = [READ_BYTES, READ_RECORDS, ...(outputMatters ? [WRITTEN_BYTES, WRITTEN_RECORDS] : [])];
  return [TIME, ...measures.map((measure) => seriesOf(measure, context))].map((series) => {
    const [peer, max] = [tail && series.of(tail.peer), stage.spread && series.of(stage.spread.max)];
    const shown = (value: number | undefined): string => (value === undefined ? '–' : series.format(value));
    const times = peer === undefined || !max ? '–' : formatRatio(ratio(max, peer));
    return {
      label: series.label,
      median: shown(peer),
      max: shown(max),
      ratio: times,
      hot: uneven && outlierFrom(context, series) !== undefined,
    };
  });
}

/** Time above data, task by task: skew is a spike in both rows, a straggler in the upper alone, and an even stage in neither. */
function chartRows(context: StageContext, uneven: boolean): ChartRow[] {
  const { stage, tail, volume } = context;
  const tasks = sampleTasks(stage);
  if (!tasks.length) return [];
  const measure =
    tail?.heavy[0]?.load?.measure ?? usableMeasures(volume).find((one) => stage.spread && one.of(stage.spread.max));
  return [TIME, ...(measure ? [seriesOf(measure, context)] : [])].map((series) => {
    const values = tasks.map((task) => series.of(task) ?? 0);
    const top = Math.max(...values);
    const from = (uneven && outlierFrom(context, series)) || Number.POSITIVE_INFINITY;
    return {
      label: series.label,
      top: series.format(top),
      bars: values.map((value) => ({ height: top ? value / top : 0, hot: value >= from, title: series.format(value) })),
    };
  });
}

const MARKED = METRICS.filter((metric) => /^(runMs$|input|output|shuffle)/.test(metric));

function outliersOf(context: StageContext): SummaryMetrics['outliers'] {
  const measure = context.tail?.heavy[0]?.load?.measure;
  const isNamed = (metric: Metric): number => Number(Boolean(measure?.of({ [metric]: 1 })));
  const entries = MARKED.toSorted((a, b) => isNamed(b) - isNamed(a)).flatMap((metric) => {
    const from = outlierFrom(context, metric === 'runMs' ? TIME : { of: (metrics) => metrics[metric] });
    return from === undefined
      ? []
      : [[metric, { median: context.tail?.peer[metric], max: context.stage.spread?.max[metric], from }]];
  });
  return Object.fromEntries(entries);
}

/** `uneven` says that the stage's outliers are a finding; otherwise a large ratio is shown but not painted. */
export function summaryMetricsOf(context: StageContext, uneven: boolean): SummaryMetrics | undefined {
  const { stage, cores, volume, limits } = context;
  const count = stage.tasks.total;
  if (!stage.tasks.succeeded) return undefined;
  const bytes = volume.averageBytes;
  return {
    size: bytes === undefined ? undefined : { bytes, band: sizeBand(bytes, limits) },
    limits,
    tasksPerCore: `${plural(count, 'task')}${cores ? ` shared ${plural(cores, 'core')}, which is ${formatNumber(count / cores)} for each core` : '. The number of cores is unknown'}.`,
    origin: `The number of tasks was set by ${describeOrigin(context)}. ${volume.note ?? ''}`.trim(),
    spread: spreadRows(context, uneven),
    chart: chartRows(context, uneven),
    chartNote: allTasksKnown(stage)
      ? undefined
      : `drawn from the quantiles of ${plural(stage.tasks.succeeded, 'task')}`,
    outliers: uneven ? outliersOf(context) : {},
  };
}
