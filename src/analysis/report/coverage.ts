// The one account of what was read of an application. Every verdict, badge, export and exit code follows from it.

import { groupedBy, groupsOf, sum, unique } from '../../lib/stats.ts';
import { formatCount, listOf, plural } from '../../lib/units.ts';
import type { Job } from '../../model/application.ts';
import type { Evidence, StageList } from '../../model/evidence.ts';
import type { Gap } from '../../model/gap.ts';
import { canBeMended } from '../../model/gap.ts';
import type { Stage } from '../../model/stage.ts';
import { ran } from '../../model/stage.ts';
import type { StageReport, WiderReport } from '../../model/stage-report.ts';
import { ALWAYS_SHORT_MS } from '../context/needs-examining.ts';
import type { Timeline } from '../time/timeline.ts';
import { stagesNeeded } from './needs.ts';

export interface Coverage {
  /** Stages that ran and that Spark still holds. */
  total: number;
  /** Stages cleared by their totals alone: no task failed, and they were too short to matter. */
  short: number;
  /** Stages that Spark has dropped from its UI. */
  dropped: number;
  /** The stages that were examined, each with its own gaps. Any other stage is not yet read. */
  reports: StageReport[];
  /** The queries and the application, as far as any rule is about them. */
  wider?: WiderReport[];
  /** Every stage that is listed. */
  stages?: Stage[];
  timeline?: Timeline;
  workSentence?: string;
  /** What is missing from the lists themselves. */
  gaps: Gap[];
}

/** A stage for which a request failed is still to be examined. */
const examinedCount = ({ reports, short }: Coverage): number =>
  short + reports.filter(({ stage, gaps }) => ran(stage) && !gaps.some(canBeMended)).length;

/** Each cause once, with the stages that it touches. */
function stageProblems({ reports, gaps }: Coverage): string[] {
  const touched = reports.flatMap(({ stage, verdict, headline, needless, gaps: own }) => {
    const unexplained =
      verdict === 'unknown' && !needless && stage.status === 'complete' && !own.some(({ kind }) => kind !== 'blocked');
    return [...own.map(({ reason }) => reason), ...(unexplained ? [headline] : [])]
      .filter((reason) => !gaps.some((gap) => gap.reason === reason))
      .map((reason) => ({ reason, id: String(stage.id) }));
  });
  return groupsOf(touched, ({ reason }) => reason).map(
    ([reason, stages]) => `${stages.length > 1 ? 'Stages' : 'Stage'} ${listOf(stages.map(({ id }) => id))}: ${reason}`,
  );
}

/** All that is missing. While there is any, the application is not healthy. */
export function problemsOf(coverage: Coverage): string[] {
  const { total, short, dropped, reports, wider = [], gaps } = coverage;
  const doubts = wider.flatMap(({ checks }) => checks.filter(({ kind, minor }) => kind === 'cannot-tell' && !minor));
  const unread = total - short - reports.filter(({ stage }) => ran(stage)).length;
  return [
    ...unique([...gaps, ...doubts].map(({ reason }) => reason)),
    ...stageProblems(coverage),
    ...(dropped ? [`Spark has dropped ${plural(dropped, 'older stage')} (spark.ui.retainedStages).`] : []),
    ...(unread > 0 ? [`${plural(unread, 'stage')} ${unread === 1 ? 'has' : 'have'} not been read.`] : []),
  ];
}

/** How much of the application a verdict rests on. */
export function describeScope(coverage: Coverage): string {
  const { total, short, dropped } = coverage;
  const examined = examinedCount(coverage);
  const brief = short
    ? `; ${formatCount(short)} of them ${short > 1 ? 'were short, so only their' : 'was short, so only its'} totals were checked`
    : '';
  const gone = dropped ? ` Spark has dropped ${plural(dropped, 'older stage')}, which cannot be examined.` : '';
  return `Examined ${formatCount(examined)} of ${plural(Math.max(total, examined), 'stage')}${brief}.${gone}`;
}

/** How many stages ran that are not listed yet. They may matter unless they are known to be short and free of failures. */
export function unlistedIn({ stages, total, unlisted }: StageList): { count: number; mayMatter: boolean } {
  const listed = stages.filter(ran);
  const short =
    unlisted?.failedTasks !== undefined &&
    unlisted.maxMs < ALWAYS_SHORT_MS &&
    unlisted.failedTasks <= sum(listed.map(({ tasks }) => tasks.failed));
  const count = Math.max(0, total - listed.length);
  return { count, mayMatter: count > 0 && !short };
}

export function countsOf(evidence: Evidence): Pick<Coverage, 'total' | 'dropped' | 'short'> & { unread: number } {
  const { total, dropped } = evidence.overview;
  const { count, mayMatter } = unlistedIn(evidence.overview);
  const unread = stagesNeeded(evidence).length + (mayMatter ? count : 0);
  const examined = evidence.examined.filter(({ stage }) => ran(stage)).length;
  return { total, dropped, unread, short: Math.max(0, total - unread - examined) };
}

export interface JobCoverage {
  /** Those of its stages that ran and are listed. */
  stages: Stage[];
  /** What is known of the others. */
  rest: 'read' | 'unread' | 'dropped';
}

export function jobCoverageIn(overview: StageList): (job: Job) => JobCoverage {
  const { count, mayMatter } = unlistedIn(overview);
  const listed = groupedBy(overview.stages, ({ id }) => id);
  return ({ stageIds, stagesRun = 0 }) => {
    const attempts = stageIds.map((id) => listed.get(id)?.filter(ran));
    const stages = attempts.flatMap((some) => some ?? []);
    const fewer = attempts.filter((some) => some?.length).length < stagesRun;
    // Its other stages were skipped, and a list of the longest has no row for those.
    if (count && (fewer || !stagesRun) && attempts.includes(undefined))
      return { stages, rest: mayMatter || overview.dropped ? 'unread' : 'read' };
    return { stages, rest: fewer && overview.dropped ? 'dropped' : 'read' };
  };
}
