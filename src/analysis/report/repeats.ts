// One finding for one cause: the same finding on a stream's batches, a loop's jobs or a stage's attempts stands once.

import { groupsOf, sumBy, unique } from '../../lib/stats.ts';
import { formatCount, formatDuration } from '../../lib/units.ts';
import { byRank, type Range, worse } from '../../model/finding.ts';
import { type Stage, stageKey } from '../../model/stage.ts';
import type { Cause, StageCause, StageReport } from '../../model/stage-report.ts';
import { familyOf, likeness, SAMPLES } from '../context/families.ts';
import { NOTICEABLE_SHARE, severityInApplication } from '../rules/severity.ts';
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

function asOne(lead: StageCause, group: StageCause[], unseen: Stage[], applicationMs: number | undefined): Cause {
  const seenMs = sumBy(group, ({ stage }) => stage.wallMs);
  const allMs = seenMs + sumBy(unseen, ({ wallMs }) => wallMs);
  const scale = seenMs ? allMs / seenMs : 1;
  const stakeMs = scale * sumBy(group, (cause) => cause.stakeMs);
  const saved = (end: keyof Range): number => Math.round(scale * sumBy(group, ({ saving }) => saving.range?.[end]));
  const count = formatCount(group.length + unseen.length);
  const isRetried = group.every(({ stage }) => stage.id === lead.stage.id);
  const sampled = unseen.length ? `, judging by the ${group.length} that were examined` : '';
  const adds = applicationMs !== undefined && stakeMs >= allMs * NOTICEABLE_SHARE;
  return {
    ...lead,
    severity: adds ? worse(lead.severity, severityInApplication(stakeMs, applicationMs)) : lead.severity,
    headline: `${lead.headline} ${isRetried ? `It is the same in ${count} attempts of this stage` : `It is the same in ${count} runs of this step${sampled}`}, which took ${formatDuration(allMs)} in all.`,
    stakeMs,
    saving: { ...lead.saving, range: lead.saving.range && { lowMs: saved('lowMs'), highMs: saved('highMs') } },
    covers: unique([
      ...group.flatMap(({ stage, covers = [] }) => [stageKey(stage), ...covers]),
      ...unseen.map(stageKey),
    ]),
  };
}

export function stageCauses(reports: StageReport[], stages: Stage[], applicationMs: number | undefined): Cause[] {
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
  return groupsOf(causes, ({ id, stage }) => `${id}\n${steps.get(stage.id)}`).flatMap(([, group]) => {
    const retried = asFailedAttempts(group, stages, applicationMs);
    if (retried) return retried;
    const [lead] = group.toSorted(byRank);
    if (!lead || group.length === 1) return group;
    const found = group.flatMap(({ stage }) => listed.get(stageKey(stage)) ?? []);
    return asOne(lead, group, unseenKin(found, stages, examined), applicationMs);
  });
}
