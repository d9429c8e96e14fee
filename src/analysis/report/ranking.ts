import { unique } from '../../lib/stats.ts';
import { plural } from '../../lib/units.ts';
import type { Scope } from '../../model/evidence.ts';
import { isAlarm, isAlarming, type Verdict } from '../../model/finding.ts';
import { ran, stageKey } from '../../model/stage.ts';
import type { Cause, StageReport } from '../../model/stage-report.ts';
import { byUrgency } from '../context/needs-examining.ts';
import type { Timeline } from '../time/timeline.ts';
import type { Causes } from './causes.ts';
import { alarmsByStage, inList } from './causes.ts';
import { type Coverage, describeScope, problemsOf } from './coverage.ts';
import { causeSentence } from './headline.ts';

export interface Ranking extends Causes {
  verdict: Verdict;
  headline: string;
  /** Only for a whole application whose times could be read. */
  timeline?: Timeline;
  /** Stages with an alarm, the one that matters most first. */
  alarms: StageReport[];
  /** The other stages that were examined, the longest first. */
  quiet: StageReport[];
  /** How much of the application the verdict rests on. */
  scope: string;
  /** What was not read, and why. */
  problems: string[];
  /** True when every stage has a verdict, and nothing is missing. Only then is no alarm good news. */
  complete: boolean;
  /** True when Spark has dropped some of the evidence. */
  hasDropped: boolean;
}

const ABOUT_FAILURES = ['job-failed', 'task-failures'];

/** It claims no more than was seen: an error in the driver's own code leaves no trace in Spark. */
function allWell({ reports, wider = [], stages = [] }: Coverage, causes: Cause[]): string {
  const off = [...wider, ...reports].flatMap(({ checks }) => checks.filter((check) => check.off));
  if (off.some(({ id }) => ABOUT_FAILURES.includes(id)))
    return 'The rules that are turned on found nothing that needs a fix. A rule about failures is turned off.';
  const nothing = `no cause costs enough to need a fix${off.length ? ', by the rules that are turned on' : ''}.`;
  if (causes.some(({ id }) => ABOUT_FAILURES.includes(id))) return `A statement was refused, but ${nothing}`;
  const cancelled = stages.some(({ status }) => status === 'failed');
  return `Spark recorded no failure${cancelled ? ' other than work that was cancelled' : ''}, and ${nothing}`;
}

/** `isWhole` says that the whole application has been judged, here or on its own page. */
export function rankCauses(coverage: Coverage, found: Causes, scope: Scope, isWhole: boolean): Ranking {
  const [{ timeline, workSentence }, { causes }] = [coverage, found];
  const byStage = alarmsByStage(causes);
  const listed = new Map(
    coverage.reports.map((report) => [
      report.stage,
      inList(report, causes, byStage.get(stageKey(report.stage)), scope.kind === 'stage'),
    ]),
  );
  const alarms = unique(causes.filter(isAlarm).flatMap(({ stage }) => (stage && listed.get(stage)) ?? []));
  const reports = coverage.reports.filter(({ stage }) => ran(stage));
  const problems = problemsOf(coverage);
  // Only the whole application shows whether a cache keeps being computed again.
  const doubtful = reports.filter(
    ({ verdict, needless, stage }) => verdict === 'unknown' && !(needless && (isWhole || stage.status !== 'complete')),
  );
  const anyRan = coverage.total + reports.length > 0;
  const ended = reports.every(({ stage }) => stage.status === 'complete' || stage.status === 'failed');
  const complete = anyRan && ended && !problems.length && !doubtful.length;
  const [lead] = causes;
  const ranked = (verdict: Verdict, conclusion: string): Ranking => ({
    verdict,
    headline: [...(isAlarming(verdict) ? [conclusion, workSentence] : [workSentence, conclusion]), timeline?.sentence]
      .filter(Boolean)
      .join(' '),
    timeline,
    ...found,
    alarms,
    quiet: [...listed.values()]
      .filter((report) => !alarms.includes(report))
      .sort((a, b) => byUrgency(a.stage, b.stage)),
    scope: describeScope(coverage),
    problems,
    complete,
    hasDropped:
      coverage.dropped > 0 || [coverage, ...reports].some(({ gaps }) => gaps.some(({ kind }) => kind === 'dropped')),
  });
  if (lead && lead.severity !== 'info')
    return ranked(lead.severity, lead.failed ? lead.headline : causeSentence(lead, causes));
  if (complete)
    return ranked(
      'ok',
      allWell(coverage, causes) +
        (isWhole
          ? ''
          : ` That is of this ${scope.kind} alone: causes that span several, such as repeated work or an unused cache, show on the Jobs page.`),
    );
  if (!anyRan)
    return ranked('unknown', problems[0] ? `No stage can be examined. ${problems[0]}` : 'No stage has run here yet.');
  if (doubtful[0]) {
    const others = doubtful.length > 1 ? ` and ${plural(doubtful.length - 1, 'other')}` : '';
    return ranked(
      'unknown',
      `No problem was found, but there is no verdict on stage ${doubtful[0].stage.id}${others}. ${doubtful[0].headline}`,
    );
  }
  return ranked('unknown', 'No problem was found, but not everything could be read.');
}
