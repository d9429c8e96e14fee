// The size that an application should have: the cheapest that is about as fast, or that meets a deadline.

import { formatDuration, formatPercent, formatRange, plural } from '../../lib/units.ts';
import { priced } from '../../model/cost.ts';
import { isAlarm } from '../../model/finding.ts';
import type { Policy } from '../../model/limits.ts';
import type { RightSize, Size } from '../../model/size.ts';
import { containerOf } from '../context/memory.ts';
import { heldBy, partOf } from '../estimates/cost.ts';
import { type Scaled, type Scaling, scalingOf } from '../estimates/scaling.ts';
import { coresAround } from '../estimates/what-if.ts';
import { rightSize } from '../fixes/right-size.ts';
import { vetted } from '../fixes/vet.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import type { Causes } from './causes.ts';

const ABOUT_THE_CLUSTER = ['too-few-cores', 'idle-executors', 'memory-sizing'];

function outcomeOn(size: Scaled): string {
  const change = size.costShare - 1;
  const cost =
    Math.abs(change) < 0.03
      ? 'about the same core-hours'
      : `${formatPercent(Math.abs(change))} ${change < 0 ? 'fewer' : 'more'} core-hours`;
  return `On ${plural(size.cores, 'core')} it would take about ${formatDuration(size.predictedMs)} (${formatRange(size)}), for ${cost}.`;
}

function forDeadline(scaling: Scaling, deadlineMs: number): [Scaled, string] {
  const [size, own] = [scaling.within(deadlineMs), scaling.on(scaling.slots)];
  const deadline = formatDuration(deadlineMs);
  if (!size)
    return [
      own,
      `No number of cores ends it within ${deadline}: it cannot take less than about ${formatDuration(scaling.fastest.predictedMs)}.`,
    ];
  if (size.slots === own.slots)
    return [own, `Its ${plural(own.cores, 'core')} are the fewest that end it within ${deadline}.`];
  const risk = size.highMs > deadlineMs ? ' The far end of that range misses the deadline.' : '';
  return [size, `To end within ${deadline}, it needs ${plural(size.cores, 'core')}. ${outcomeOn(size)}${risk}`];
}

function choose(scaling: Scaling, { causes }: Causes): [Scaled, string] {
  const hasTooFew = causes.some((cause) => cause.id === 'too-few-cores' && isAlarm(cause));
  const [size, own] = [hasTooFew ? scaling.roomiest : scaling.cheapest, scaling.on(scaling.slots)];
  const had = `It took ${formatDuration(own.predictedMs)} on ${plural(own.cores, 'core')}`;
  if (size.slots !== own.slots) return [size, `${had}. ${outcomeOn(size)}`];
  const why = scaling.floor.slots >= own.slots ? scaling.floor.why : 'Fewer would slow it, or save little.';
  return [own, [`${had}: keep that size.`, why].filter(Boolean).join(' ')];
}

export function rightSizeOf(context: ApplicationContext, found: Causes, { price, deadlineMs }: Policy): RightSize {
  const [scaling, held] = [scalingOf(context), heldBy(context)];
  if (typeof scaling === 'string' || !held)
    return {
      sizes: [],
      headline: `No size is predicted. ${typeof scaling === 'string' ? scaling : 'Its executors are unknown.'}`,
    };
  const { app, config } = context;
  // In local mode the memory does not follow the cores.
  const memoryShareOn = ({ costShare, predictedMs }: Scaled): number =>
    config.isLocal ? predictedMs / scaling.durationMs : costShare;
  const sizeOn = (size: Scaled, memory = 1): Size => {
    const { slots, costShare, ...prediction } = size;
    return { ...prediction, ...priced(partOf(held, costShare, memory * memoryShareOn(size)), price) };
  };
  const [chosen, sentence] = deadlineMs ? forDeadline(scaling, deadlineMs) : choose(scaling, found);
  const [fix] = app.settings ? vetted([rightSize(context, scaling, chosen.slots, found.conf)], context) : [];
  const after = config.with(fix?.settings ?? {});
  const memory = containerOf(after) / containerOf(config);
  const changesFirst = found.causes.some((cause) => isAlarm(cause) && !ABOUT_THE_CLUSTER.includes(cause.id));
  return {
    cores: scaling.on(scaling.slots).cores,
    sizes: coresAround(scaling.slots).map((slots) => sizeOn(scaling.on(slots))),
    headline: sentence + (changesFirst ? ' That is for the job as it ran: size it again after the fixes.' : ''),
    chosen: sizeOn(chosen, memory),
    fix,
  };
}

/** The share of the run's time that twice the cores would save, where that can be told. */
export function savedByTwice(context: ApplicationContext): number | undefined {
  const scaling = scalingOf(context);
  if (typeof scaling === 'string') return undefined;
  return (scaling.durationMs - scaling.on(2 * scaling.slots).predictedMs) / (context.account?.activeMs || 1);
}
