// Keeps a badge in each row of Spark's stage and job tables.

import { byUrgency, needsExamining } from '../../analysis/context/needs-examining.ts';
import type { JobCoverage } from '../../analysis/report/coverage.ts';
import { jobCoverageIn } from '../../analysis/report/coverage.ts';
import type { Job } from '../../model/application.ts';
import type { Evidence } from '../../model/evidence.ts';
import { byVerdict } from '../../model/finding.ts';
import { type Stage, stageKey } from '../../model/stage.ts';
import { OURS } from '../../sources/spark-ui/pages/dom.ts';
import { type Badge, drawBadge } from '../../ui/badges.tsx';

/** A stage's row has that one stage. */
export interface BadgeRow extends JobCoverage {
  holder: Element;
  jobId?: number;
  /** Unknown until the list of jobs, or the job itself, has said which stages it has. */
  job?: Job;
}

export function badgeRow(cell: Element, about: Stage | number): BadgeRow {
  const holder = document.createElement('span');
  holder.setAttribute(OURS, '');
  cell.append(holder);
  return typeof about === 'number'
    ? { holder, stages: [], jobId: about, rest: 'unread' }
    : { holder, stages: [about], rest: 'read' };
}

/** Gives each job's row the stages that are listed by now. */
export function tieJobsToStages(rows: BadgeRow[], { overview, jobs = [] }: Evidence): void {
  const [coverageOf, listed] = [jobCoverageIn(overview), new Map(jobs.map((job) => [job.id, job]))];
  for (const row of rows) {
    // A job that was read by itself has the count of its stages, and no status.
    if (!row.job || row.job.status) row.job = listed.get(row.jobId ?? -1) ?? row.job;
    if (!row.job) continue;
    const { stages, rest } = coverageOf(row.job);
    Object.assign(row, { stages: stages.sort(byUrgency), rest });
  }
}

const NOT_EXAMINED: Badge = {
  verdict: 'unknown',
  label: 'Not examined',
  headline: 'Not examined, to spare the driver. Click to examine it.',
};
const DROPPED: Badge = {
  verdict: 'unknown',
  label: 'Dropped',
  headline: 'Spark has dropped stages of this job (spark.ui.retainedStages), so they cannot be examined.',
};
const SHORT: Badge = {
  verdict: 'ok',
  label: 'OK',
  headline: 'No task failed, and it was too short to matter.',
};
const notRun = (label: string): Badge => ({ verdict: 'unknown', label, headline: 'No task has run here.' });

function withoutReport(stage: Stage): Badge {
  if (needsExamining(stage)) return NOT_EXAMINED;
  return stage.status === 'complete' ? SHORT : notRun(stage.status === 'skipped' ? 'Skipped' : 'Pending');
}

/** A job shows its worst stage, so it looks healthy only when every stage that ran does. */
export function drawBadges(
  rows: BadgeRow[],
  badgeOf: (key: string) => Badge | undefined,
  open: (row: BadgeRow, stage?: Stage) => void,
): void {
  for (const row of rows) {
    const { holder, stages, rest, job } = row;
    const badges: { stage?: Stage; badge: Badge }[] = stages.map((stage) => ({
      stage,
      badge: badgeOf(stageKey(stage)) ?? withoutReport(stage),
    }));
    if (rest !== 'read') badges.push({ badge: rest === 'dropped' ? DROPPED : NOT_EXAMINED });
    const [worst = { badge: job?.stagesRun ? SHORT : notRun('No stages') }] = badges.sort((a, b) =>
      byVerdict(a.badge, b.badge),
    );
    drawBadge(holder, worst.badge, worst.stage && stageKey(worst.stage), () => open(row, worst.stage));
  }
}
