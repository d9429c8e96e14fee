// Where an application's time went. It needs only the lists, so it is there before any stage has been examined.

import type { Span } from '../../lib/spans.ts';
import { sumBy } from '../../lib/stats.ts';
import type { Lineage } from '../context/lineage.ts';
import type { Stretch } from './activities.ts';
import type { Part } from './parts.ts';
import { type Lists, periodOf } from './period.ts';
import { type Segment, segmentsOf } from './segments.ts';
import { lengthOf, stretchesOf } from './stretches.ts';

export interface Account {
  period: Span;
  segments: Segment[];
  stretches: Stretch[];
  /** They add up to the period. */
  parts: Partial<Record<Part, number>>;
  /** What a cause's cost is set against: the period, less its time at rest and what is unknown. */
  activeMs: number;
}

/** Nothing when the times of the application, or of its stages, could not be read. */
export function accountOf(lists: Lists, lineage: Lineage): Account | undefined {
  const period = periodOf(lists);
  const untimed = lists.stages.some(({ precision }) => precision !== 'exact');
  if (!period || (untimed && !lists.jobs)) return undefined;
  const segments = segmentsOf(lists, lineage, period);
  const stretches = stretchesOf(segments, lists, lineage);
  const parts: Account['parts'] = {};
  for (const segment of segments) parts[segment.part] = (parts[segment.part] ?? 0) + lengthOf(segment);
  const idle = stretches.filter(({ activity }) => activity === 'rest' || activity === 'open');
  return {
    period,
    segments,
    stretches,
    parts,
    activeMs: period[1] - period[0] - sumBy(idle, lengthOf) - (parts.unknown ?? 0),
  };
}
