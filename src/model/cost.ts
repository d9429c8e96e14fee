// What a run, a size or a finding costs.

import { formatFigure, listOf } from '../lib/units.ts';

/** No log holds one, so it is only ever the user's. */
export interface Price {
  coreHour?: number;
  gibHour?: number;
  currency?: string;
}

export interface Usage {
  coreHours: number;
  /** Unknown where the settings are. */
  gibHours?: number;
  /** Only with a price. */
  money?: number;
  currency?: string;
}

/** What executors held, from when each was added until it was removed. */
export interface Cost extends Usage {
  /** Task time, times the cores that a task takes. */
  usedCoreHours?: number;
  /** As if each executor had always been at its sampled peak. */
  usedGibHours?: number;
  /** What the fixes, or a smaller cluster, would save. */
  wasted: Usage;
  /** Set where Spark has dropped some executors, or the log is not whole. */
  isLeast?: boolean;
}

export function priced({ coreHours, gibHours }: Usage, price: Price = {}): Usage {
  const { coreHour, gibHour, currency } = price;
  const isKnown = (coreHour ?? gibHour) !== undefined && (!gibHour || gibHours !== undefined);
  const money = coreHours * (coreHour ?? 0) + (gibHours ?? 0) * (gibHour ?? 0);
  return { coreHours, gibHours, ...(isKnown && { money, currency }) };
}

export const formatMoney = ({ money, currency }: Usage): string | undefined =>
  money === undefined
    ? undefined
    : [money < 0.1 || money >= 1000 ? formatFigure(money) : money.toFixed(2), currency].filter(Boolean).join(' ');

const hours = (amount: number, unit: string): string =>
  `${formatFigure(amount)} ${unit}-hour${formatFigure(amount) === '1' ? '' : 's'}`;

export const formatCoreHours = (amount: number): string => hours(amount, 'core');

/** "35 core-hours and 140 GiB-hours (1.75 USD)". */
export function formatUsage(usage: Usage): string {
  const { coreHours, gibHours } = usage;
  const parts = [
    ...(coreHours || !gibHours ? [hours(coreHours, 'core')] : []),
    ...(gibHours ? [hours(gibHours, 'GiB')] : []),
  ];
  const money = formatMoney(usage);
  return listOf(parts) + (money ? ` (${usage.currency ? '' : 'at your price, '}${money})` : '');
}

export const wasteSentence = (waste: Usage): string => `It wastes about ${formatUsage(waste)}.`;

export function costSentence(cost: Cost): string {
  const { usedCoreHours, usedGibHours, isLeast } = cost;
  const used = [
    ...(usedCoreHours === undefined ? [] : [formatCoreHours(usedCoreHours)]),
    ...(usedGibHours === undefined ? [] : [`at most ${hours(usedGibHours, 'GiB')}`]),
  ];
  return `The run held ${isLeast ? 'at least ' : ''}${formatUsage(cost)}${used.length ? `, and used ${listOf(used)}` : ''}.`;
}
