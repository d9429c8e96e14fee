// One finding for one cause: the same finding on a stream's batches, a loop's jobs, a stage's attempts or one table stands once.

import { overlapMs, spanOf } from '../../lib/spans.ts';
import { groupsOf, sumBy, unique } from '../../lib/stats.ts';
import { formatCount, formatDuration, listOf } from '../../lib/units.ts';
import { byRank, isAlarm, type Range } from '../../model/finding.ts';
import { type Stage, stageKey } from '../../model/stage.ts';
import type { Cause, StageCause, StageHeader } from '../../model/stage-report.ts';
import { stagesIn } from '../../model/stage-report.ts';
import { familyOf, likeness, SAMPLES } from '../context/families.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { elapsedIn, wallOf } from '../work/blocks.ts';
import { asFailedAttempts } from './reruns.ts';

const NEARLY_ALL = 0.9;

/** The stages that were not examined, but are like a sample in which nearly every stage had the finding. */
function unseenKin(found: Stage[], stages: Stage[], examined: Set<string>): Stage[] {
  const [first] = found;
  if (!first || found.length < SAMPLES) return [];
  const key = likeness(first);
  const kin = stages.filter(
    (stage) => stage.status === 'complete' && stage.tasks.total === first.tasks.total && likeness(stage) === key,
  );
  const sampled = kin.filter((stage) => examined.has(stageKey(stage))).length;
  const agreeing = found.filter((stage) => likeness(stage) === key).length;
  return sampled >= SAMPLES && agreeing >= NEARLY_ALL * sampled
    ? kin.filter((stage) => !examined.has(stageKey(stage)))
    : [];
}

/** Their stakes and savings add up; what the application gains by that is for its replay to say. */
function together(lead: Cause, group: Cause[], scale = 1): Cause {
  const saved = (end: keyof Range): number => Math.round(scale * sumBy(group, ({ saving }) => saving.range?.[end]));
  return {
    ...lead,
    stakeMs: scale * sumBy(group, ({ stakeMs }) => stakeMs),
    saving: { ...lead.saving, range: lead.saving.range && { lowMs: saved('lowMs'), highMs: saved('highMs') } },
    covers: unique(group.flatMap(stagesIn)),
    during: group.flatMap(({ during = [] }) => during),
  };
}

function asOne(lead: StageCause, group: StageCause[], unseen: Stage[], isOneStep: boolean): Cause {
  const seen = group.map(({ stage }) => stage);
  const seenMs = sumBy(seen, ({ wallMs }) => wallMs);
  const count = formatCount(group.length + unseen.length);
  const ids = unique(seen.map(({ id }) => id)).sort((a, b) => a - b);
  const sampled = unseen.length ? `, judging by the ${formatCount(group.length)} that were examined` : '';
  const others = isOneStep ? `runs of this step${sampled}` : `stages (${listOf(ids.map(String))})`;
  const whole = together(lead, group, seenMs ? 1 + wallOf(unseen) / seenMs : 1);
  return {
    ...whole,
    headline: `${lead.headline} It is the same in ${count} ${ids.length > 1 ? others : 'attempts of this stage'}, which took ${formatDuration(elapsedIn([...seen, ...unseen]))} in all.`,
    covers: [...(whole.covers ?? []), ...unseen.map(stageKey)],
  };
}

/** Those that share a key, directly or through others. */
function linked<T>(items: T[], keysOf: (item: T) => string[]): T[][] {
  const roots = new Map<string, string>();
  const rootOf = (key: string): string => {
    let root = key;
    while (roots.has(root)) root = roots.get(root) as string;
    return root;
  };
  for (const [first = '', ...others] of items.map(keysOf))
    for (const key of others) if (rootOf(key) !== rootOf(first)) roots.set(rootOf(key), rootOf(first));
  return groupsOf(items, (item) => rootOf(keysOf(item)[0] ?? '')).map(([, group]) => group);
}

/** Stages that ran side by side hold each other up: neither's fix saves anything alone. Each maps to the first of its run. */
function sideBySide(causes: StageCause[]): Map<StageCause, string> {
  const leaders = new Map<StageCause, string>();
  for (const [, same] of groupsOf(
    causes.filter((cause) => isAlarm(cause) && !cause.isFirm),
    ({ id }) => id,
  )) {
    let first: StageHeader | undefined;
    for (const cause of same.sort((a, b) => (a.stage.firstLaunchAt ?? 0) - (b.stage.firstLaunchAt ?? 0))) {
      const { stage } = cause;
      const [a, b] = [first, stage].flatMap((one) => spanOf(one?.firstLaunchAt, one?.completedAt));
      if (!first || !a || !b || 2 * overlapMs(a, b) < Math.max(a[1] - a[0], b[1] - b[0])) first = stage;
      leaders.set(cause, stageKey(first));
    }
  }
  return leaders;
}

export function stageCauses(context: ApplicationContext): Cause[] {
  const { reports, stages } = context;
  const listed = new Map(stages.map((stage) => [stageKey(stage), stage]));
  const examined = new Set(reports.map(({ stage }) => stageKey(stage)));
  // The attempts of a stage all go by the first that was examined.
  const steps = new Map<number, string>();
  for (const { stage, traits } of reports.toReversed()) {
    const own = listed.get(stageKey(stage));
    steps.set(stage.id, own ? `${familyOf(own)}\n${traits.shape.toSorted()}` : String(stage.id));
  }
  const causes = reports.flatMap(({ stage, queryId, findings }) =>
    findings.map((finding): StageCause => ({ ...finding, subject: 'stage', stage, queryId })),
  );
  const leaders = sideBySide(causes);
  const keysOf = (cause: StageCause): string[] =>
    [
      `step ${steps.get(cause.stage.id)}`,
      ...[cause.about ?? []].flat().map((about) => about && `about ${about}`),
      leaders.has(cause) && `beside ${leaders.get(cause)}`,
    ].flatMap((key) => (key ? `${cause.id} ${key}` : []));
  return linked(causes, keysOf).flatMap((group) => {
    const retried = asFailedAttempts(group, context);
    if (retried) return retried;
    const [lead] = group.toSorted(byRank);
    if (!lead || group.length === 1) return group;
    const found = group.flatMap(({ stage }) => listed.get(stageKey(stage)) ?? []);
    const isOneStep = unique(group.map(({ stage }) => steps.get(stage.id))).length === 1;
    return asOne(lead, group, unseenKin(found, stages, examined), isOneStep);
  });
}

const MOST_OF_A_KIND = 3;
const MOST_NAMED = 8;

/** A list of ten alarms of one kind hides the others, so the last entry of a kind stands for the rest. They are in rank order. */
export function fewOfAKind(causes: Cause[]): Cause[][] {
  const rests = groupsOf(causes.filter(isAlarm), ({ id }) => id).map(([, same]) => same.slice(MOST_OF_A_KIND - 1));
  return causes.flatMap((cause) => {
    const rest = rests.find((some) => some.includes(cause)) ?? [cause];
    return rest[0] === cause ? [rest] : [];
  });
}

export function withTheRest([lead, ...rest]: Cause[]): Cause {
  const first = lead as Cause;
  const placeOf = ({ stage, queryId }: Cause): string =>
    stage ? `Stage ${stage.id}: ` : queryId === undefined ? '' : `Query ${queryId}: `;
  return {
    ...together(first, [first, ...rest]),
    headline: `${first.headline} ${rest.length > 1 ? `${rest.length} more are of this kind; each has its` : 'One more is of this kind, and has its'} fix on its own page.`,
    evidence: [...first.evidence, ...rest.slice(0, MOST_NAMED).map((cause) => placeOf(cause) + cause.headline)],
  };
}
