import { overlapMs, type Span } from '../../../lib/spans.ts';
import { groupedBy, maxBy, sumBy } from '../../../lib/stats.ts';
import { formatDuration, plural } from '../../../lib/units.ts';
import { type Stage, stageKey } from '../../../model/stage.ts';
import { NOTICEABLE_MS } from '../../../model/thresholds.ts';
import { shareOf } from '../../estimates/stage-saving.ts';
import { executorsSooner, fairShare } from '../../fixes/cluster.ts';
import type { Account } from '../../time/account.ts';
import type { Segment } from '../../time/segments.ts';
import { lengthOf } from '../../time/stretches.ts';
import type { ApplicationContext } from '../../time/wider-contexts.ts';
import { accounted } from '../accounted.ts';
import { found, passed, type Rule } from '../rule.ts';
import { severityInApplication } from '../severity.ts';

interface Wait {
  stage: Stage;
  lostMs: number;
  /** When no task ran at all. */
  during: Span[];
  sentence: string;
  /** Unset for a wait for executors. */
  behind?: Stage;
}

/** No task could start, or those that could had a part of the cores that the stage came to have. */
function forExecutors(stage: Stage, own: Segment[]): Wait {
  const idle = own.filter(({ part }) => part === 'waiting');
  const working = own.filter(({ part }) => part === 'work');
  const most = Math.min(stage.tasks.total, working.at(-1)?.held ?? 0);
  const rampMs = sumBy(working, (segment) => lengthOf(segment) * Math.max(0, 1 - segment.held / most));
  const idleMs = sumBy(idle, lengthOf);
  const ramp =
    rampMs >= 1000
      ? `, and lost about ${formatDuration(rampMs)} while its cores grew from ${Math.round(working[0]?.held ?? 0)} to ${Math.round(most)}`
      : '';
  return {
    stage,
    lostMs: idleMs + rampMs,
    during: idle.map(({ from, to }) => [from, to]),
    sentence: `Stage ${stage.id} waited ${formatDuration(idleMs)} for its first executor${ramp}.`,
  };
}

/** The work ahead had to be done anyway. The loss is the time after it in which this stage's query left cores idle. */
function behindOthers(stage: Stage, { segments }: Account, { lineage }: ApplicationContext): Wait[] {
  const { submittedAt = 0, firstLaunchAt = 0, completedAt = 0 } = stage;
  if (firstLaunchAt - submittedAt < NOTICEABLE_MS) return [];
  const ahead = segments.filter(
    (one) => one.part === 'work' && overlapMs([one.from, one.to], [submittedAt, firstLaunchAt]),
  );
  const behind = maxBy(ahead, lengthOf)?.stage;
  const query = lineage.queryOf(lineage.jobOf(stage));
  // A query's own stages are all needed for its next one, in whatever order they run.
  if (
    !behind ||
    lineage.jobOf(behind) === lineage.jobOf(stage) ||
    (query && lineage.queryOf(lineage.jobOf(behind)) === query)
  )
    return [];
  const chain = new Set(query ? lineage.stagesOfQuery(query) : [stage]);
  const endedAt = Math.max(completedAt, ...[...chain].map((one) => one.completedAt ?? 0));
  const alone = segments.filter(
    (one) =>
      one.part === 'few-tasks' && one.stage && chain.has(one.stage) && one.from >= firstLaunchAt && one.to <= endedAt,
  );
  const waitedMs = sumBy(ahead, lengthOf);
  const aloneMs = sumBy(alone, lengthOf);
  const sentence = `Stage ${stage.id} waited ${formatDuration(waitedMs)} behind stage ${behind.id}, and its work then ran for ${formatDuration(aloneMs)} with most cores idle.`;
  return [{ stage, behind, lostMs: Math.min(waitedMs, aloneMs), during: [], sentence }];
}

export const waitedForCores: Rule<'application'> = {
  id: 'waited-for-cores',
  subject: 'application',
  title: 'Waited for cores',
  docs: {
    meaning: 'A stage waited for executors to start, or behind other jobs, and that made the application longer.',
    fires:
      'At stake is the time in which stages had no executor, or a part of those that they came to have; and, for a stage that queued, the time that its work then ran with most cores idle. It takes 5 s of these.',
    quiet: 'It queued beside work that took longer anyway.',
    remedy: 'More executors from the start, or a fair pool for the job that waits.',
  },
  explains: ['idle-executors'],
  needs: { scope: 'job' },
  evaluate(context) {
    const account = accounted(context);
    if ('kind' in account) return account;
    const byStage = groupedBy(account.segments, ({ stage }) => stage);
    // On a job's or a query's page, the stages that were ahead are out of sight.
    const isExplained = ({ part, held }: Segment): boolean => part !== 'waiting' || !held;
    const waits = [
      ...[...byStage].flatMap(([stage, own]) => (stage ? forExecutors(stage, own.filter(isExplained)) : [])),
      ...context.stages.flatMap((stage) => behindOthers(stage, account, context)),
    ]
      .filter(({ lostMs }) => lostMs >= 1000)
      .sort((a, b) => b.lostMs - a.lostMs);
    const stakeMs = sumBy(waits, ({ lostMs }) => lostMs);
    const [lead] = waits;
    if (!lead || stakeMs < NOTICEABLE_MS)
      return passed('No stage’s wait for cores made the application longer by 5 s.');
    const { completedAt = Number.POSITIVE_INFINITY } = lead.stage;
    const executors = context.app.executors?.filter(
      ({ slots, addedAt = 0, removedAt = completedAt }) => slots && addedAt <= completedAt && removedAt >= completedAt,
    );
    return found({
      severity: severityInApplication(stakeMs, account.activeMs),
      headline: `Waiting ${lead.behind ? 'behind other jobs' : 'for executors'} made the application about ${formatDuration(stakeMs)} longer${waits.length > 1 ? `, in ${plural(waits.length, 'stage')}` : ''}.`,
      stakeMs,
      saving: shareOf(stakeMs, 0.3, 1, 'if the cores are there when the stage begins'),
      evidence: waits.slice(0, 3).map(({ sentence }) => sentence),
      fixes: [lead.behind ? fairShare(context.config) : executorsSooner(context.config, executors?.length || 1)],
      covers: waits
        .filter(({ lostMs, during }) => lostMs - sumBy(during, ([from, to]) => to - from) >= 1000)
        .map(({ stage }) => stageKey(stage)),
      during: waits.flatMap(({ during }) => during),
    });
  },
};
