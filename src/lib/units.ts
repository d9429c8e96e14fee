export const KIB = 1024;
export const MIB = 1024 * KIB;
export const GIB = 1024 * MIB;
export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;

/** Intl would do this too, but takes tens of milliseconds of the page's main thread to start. */
const grouped = (value: number): string => value.toFixed(0).replace(/\B(?=(\d{3})+$)/g, ',');

/** One decimal below ten, none above: more digits than that are noise here. */
export function formatNumber(value: number): string {
  return Math.abs(value) < 9.95 ? String(Number(value.toFixed(1))) : grouped(value);
}

/** The same, but a small amount keeps two digits. */
export const formatFigure = (value: number): string =>
  value < 1 ? String(Number(Number(value.toPrecision(2)).toFixed(6))) : formatNumber(value);

export function formatBytes(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];
  let power = 0;
  while (power < units.length - 1 && Math.round(bytes / KIB ** power) >= KIB) power += 1;
  return `${formatNumber(bytes / KIB ** power)} ${units[power]}`;
}

export function formatCount(count: number): string {
  if (count >= 999.5e6) return `${formatNumber(count / 1e9)} billion`;
  return count >= 1e6 ? `${formatNumber(count / 1e6)} M` : grouped(count);
}

export function formatDuration(ms: number): string {
  if (Math.round(ms) < SECOND) return `${Math.round(ms)} ms`;
  const seconds = Math.round(ms / SECOND);
  if (seconds < 60) return `${formatNumber(ms / SECOND)} s`;
  const pair = (whole: number, unit: string, small: string): string =>
    `${Math.floor(whole / 60)} ${unit}${whole % 60 ? ` ${whole % 60} ${small}` : ''}`;
  return seconds < 3600 ? pair(seconds, 'min', 's') : pair(Math.round(ms / MINUTE), 'h', 'min');
}

export const formatPercent = (share: number): string => `${Math.round(share * 100)}%`;

export const plural = (count: number, noun: string): string => `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export const allOf = (count: number): string => (count === 2 ? 'Both' : `All ${formatCount(count)}`);

export const capitalise = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** "a, b and c", with the rest counted past `most`. */
export function listOf(items: string[], most = 4): string {
  const shown = items.length > most ? [...items.slice(0, most - 1), `${items.length - most + 1} more`] : items;
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}`;
}

export const clip = (text: string, most: number): string => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

export const formatRatio = (times: number): string => (Number.isFinite(times) ? `${formatNumber(times)}×` : '∞');

export function formatRange({ lowMs, highMs }: { lowMs: number; highMs: number }): string {
  if (highMs < SECOND) return 'under a second';
  const [low, high] = [formatDuration(lowMs), formatDuration(highMs)];
  if (lowMs < SECOND) return `up to ${high}`;
  return low === high ? `about ${high}` : `${low} to ${high}`;
}
