// What the rules need that the evidence still lacks. A source gives as much of it as it can afford.

import { unique } from '../../lib/stats.ts';
import { formatCount } from '../../lib/units.ts';
import { batchOf } from '../../model/call-site.ts';
import type { Evidence } from '../../model/evidence.ts';
import type { Gap } from '../../model/gap.ts';
import { canBeMended } from '../../model/gap.ts';
import type { Query } from '../../model/query.ts';
import type { Stage } from '../../model/stage.ts';
import { ran, stageKey } from '../../model/stage.ts';
import { samplesOfShortStages } from '../context/families.ts';
import { byUrgency, needsExamining } from '../context/needs-examining.ts';
import { RULES } from '../rules/index.ts';
import { applies } from '../rules/rule.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { wallOf } from '../work/blocks.ts';
import { severityOfGain } from './weigh.ts';

/** The stages that could hold an alarm, the most urgent first. Short ones can only together, so a few stand for their like. */
export function stagesNeeded({ overview, examined }: Pick<Evidence, 'overview' | 'examined'>): Stage[] {
  const known = new Set(examined.map(({ stage }) => stageKey(stage)));
  // In a short run, a stage of a few seconds is worth an alarm.
  const allMs = wallOf(overview.stages);
  const matters = (stage: Stage): boolean =>
    needsExamining(stage) || severityOfGain(stage.wallMs ?? 0, allMs) !== 'info';
  const short = overview.stages.filter((stage) => ran(stage) && !matters(stage));
  return [...overview.stages.filter(matters).sort(byUrgency), ...samplesOfShortStages(short)].filter(
    (stage) => !known.has(stageKey(stage)),
  );
}

/** The queries whose plans the rules ask for, and that have none yet. */
export function plansNeeded(context: ApplicationContext): Query[] {
  // A stream's batches share one plan, which comes with its stages.
  const queries = context.queries?.filter(({ description }) => !batchOf(description)) ?? [];
  const asked = RULES.toReversed().flatMap(
    (rule) => (applies(rule, context.scope) && rule.needs?.plans?.({ ...context, queries })) || [],
  );
  return unique(asked).filter(({ plan, gap }) => !plan && (!gap || canBeMended(gap)));
}

export function planGaps(context: ApplicationContext): Gap[] {
  const needed = plansNeeded(context);
  const unasked = needed.filter(({ gap }) => !gap).length;
  const reason =
    unasked === 1
      ? 'The plan of 1 query has not been read.'
      : `The plans of ${formatCount(unasked)} queries have not been read.`;
  return [...needed.flatMap(({ gap }) => gap ?? []), ...(unasked ? [{ kind: 'unread', reason } as const] : [])];
}
