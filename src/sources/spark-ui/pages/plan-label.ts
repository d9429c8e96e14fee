// An operator's name and metrics, from its label in Spark's graph.
import type { OperatorMetric, RawOperator } from '../../plan/raw-operator.ts';
import { parseBytes, parseDuration, parseNumber } from './values.ts';

const amount = (printed = ''): number | undefined =>
  parseBytes(printed) ?? parseDuration(printed) ?? parseNumber(printed);

export function readMetric(printed: string): OperatorMetric {
  const [total, spread] = printed.split(' (');
  return {
    total: amount(total),
    max: amount(spread === undefined ? total : spread.split(', ')[2]?.replace(/\)+$/, '')),
    stages: /\(stage (\d+\.\d+):/.exec(printed)?.slice(1),
  };
}

/**
 * A metric is "name: value" on one line. With several tasks it takes two:
 * "name total (min, med, max …)", then "12 MiB (1 MiB, 2 MiB, 9 MiB (stage 3.0: task 12))".
 */
export function readLabel(label: string): RawOperator {
  const [name = '', ...lines] = label
    .replace(/<\/?b>/g, '')
    .split(/<br>|\n/)
    .map((line) => line.trim())
    .filter(Boolean);
  const metrics = new Map<string, OperatorMetric>();
  for (const [at, line] of lines.entries()) {
    const spread = /^(.+?):? (?:total )?\(min, med, max/.exec(line)?.[1];
    const [, plain, value] = /^([^:]+): (.+)$/.exec(line) ?? [];
    if (spread) metrics.set(spread, readMetric(lines[at + 1] ?? ''));
    else if (plain && value) metrics.set(plain, readMetric(value));
  }
  return { name, metrics };
}
