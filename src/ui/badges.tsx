// The badges in Spark's stage and job tables.

import { render } from 'preact';
import { alarmsByStage, conclusionFrom } from '../analysis/report/causes.ts';
import type { Report } from '../analysis/report/judge.ts';
import { outdated } from '../analysis/report/summary.ts';
import { stageKey } from '../model/stage.ts';
import type { Conclusion } from '../model/stage-report.ts';
import { Icon } from './chip.tsx';

export type Badge = Pick<Conclusion, 'verdict' | 'label' | 'headline'>;

/** A running stage shows its triage; any other, the worst alarm that took its time in it. Unset for one that was not examined. */
export function badgesOf({ causes, alarms, quiet, running, stale }: Report): (stageKey: string) => Badge | undefined {
  const badges = new Map<string, Badge>([
    ...[...alarms, ...quiet].map((report) => [stageKey(report.stage), report] as const),
    ...[...alarmsByStage(causes)].map(([key, cause]) => [key, conclusionFrom(cause)] as const),
    ...running.map(
      (triage) => [triage.key, stale ? { ...triage, verdict: outdated(triage.verdict) } : triage] as const,
    ),
  ]);
  return (key) => badges.get(key);
}

const drawn = new WeakMap<Element, string>();

export function drawBadge(
  holder: Element,
  { verdict, label, headline }: Badge,
  stageKey: string | undefined,
  onClick: () => void,
): void {
  // A list can have thousands of rows, and each update changes only a few.
  const look = [stageKey, verdict, label, headline].join('\n');
  if (drawn.get(holder) === look) return;
  drawn.set(holder, look);
  render(
    <button
      type="button"
      class="stagelight-badge"
      data-stagelight-stage={stageKey}
      data-verdict={verdict}
      title={`Stagelight: ${headline}`}
      onClick={onClick}
    >
      <Icon tone={verdict} />
      {label}
    </button>,
    holder,
  );
}
