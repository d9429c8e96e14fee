import { MIB } from '../lib/units.ts';
import type { Price } from './cost.ts';
import type { Sizing } from './finding.ts';

/** The numbers a team may want to change. Thresholds that belong to one rule stay in that rule's file. */
export interface Limits {
  /** An average partition under this is too small. */
  tinyBytes: number;
  /** From here to `rightMaxBytes` is the right size. */
  rightMinBytes: number;
  rightMaxBytes: number;
  /** An average partition over this is too large. */
  largeBytes: number;
  /** The size that fixes aim for. */
  targetBytes: number;
  /** How many times its peers' data, or time, makes a task an outlier. */
  skewRatio: number;
  /** The waves of tasks that fixes aim for. */
  tasksPerCore: number;
}

export const DEFAULT_LIMITS: Limits = {
  tinyBytes: 10 * MIB,
  rightMinBytes: 64 * MIB,
  rightMaxBytes: 256 * MIB,
  largeBytes: 512 * MIB,
  targetBytes: 150 * MIB,
  skewRatio: 3,
  tasksPerCore: 3,
};

export interface Policy {
  limits: Limits;
  /** Ids of rules that the user turned off. */
  rulesOff: string[];
  /** By stage key: the size and the cores that the user plans for. */
  sizings?: Record<string, Sizing>;
  price?: Price;
  /** How long the application may take, when the user sizes it for that. */
  deadlineMs?: number;
}

export const DEFAULT_POLICY: Policy = { limits: DEFAULT_LIMITS, rulesOff: [] };

export type SizeBand = 'too small' | 'small' | 'right' | 'large' | 'too large';

export function sizeBand(bytes: number, limits: Limits): SizeBand {
  if (bytes < limits.tinyBytes) return 'too small';
  if (bytes < limits.rightMinBytes) return 'small';
  if (bytes <= limits.rightMaxBytes) return 'right';
  return bytes <= limits.largeBytes ? 'large' : 'too large';
}
