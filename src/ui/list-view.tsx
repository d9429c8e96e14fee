import type { VNode } from 'preact';
import { useCallback, useRef } from 'preact/hooks';
import { atLaunch } from '../analysis/fixes/code/snippets.ts';
import { alarmsByStage } from '../analysis/report/causes.ts';
import type { Report } from '../analysis/report/judge.ts';
import { leadingTriage } from '../analysis/report/summary.ts';
import type { Step } from '../analysis/time/timeline.ts';
import { unique } from '../lib/stats.ts';
import { formatRange } from '../lib/units.ts';
import { isAlarm } from '../model/finding.ts';
import { stageKey } from '../model/stage.ts';
import type { Cause, StageReport } from '../model/stage-report.ts';
import { Lines } from './finding-view.tsx';
import { CauseLine, StageLine, StepLine } from './list-lines.tsx';
import { ProfileView } from './profile-view.tsx';
import { QueryList } from './query-list.tsx';
import { SizeView } from './size-view.tsx';
import { SnippetTabs } from './snippet-tabs.tsx';
import { StageView } from './stage-view.tsx';
import { TimelineView } from './timeline.tsx';
import type { View } from './view.ts';
import { causeAnchor, useHost } from './view.ts';
import { WorkView } from './work-view.tsx';

const OTHERS_SHOWN = 6;

/** In rank order: each stage with an alarm once, and each alarm that has no stage. */
const linesOf = ({ causes, alarms }: Report): (StageReport | Cause)[] =>
  unique(causes.filter(isAlarm).map((cause) => alarms.find(({ stage }) => stage === cause.stage) ?? cause));

/** The longest steps that no alarm tells of, and the stage that was picked. */
function othersOf({ quiet, timeline, causes }: Report, picked: string | undefined): (StageReport | Step)[] {
  const told = alarmsByStage(causes);
  const driverIsTold = causes.some((cause) => isAlarm(cause) && cause.during?.length);
  const steps = (timeline?.steps ?? [])
    .filter(({ stage, part, calm }) => (stage ? !told.has(stage) : part !== 'driver' || calm || !driverIsTold))
    .map((step) => (!step.repeated && quiet.find(({ stage }) => stageKey(stage) === step.stage)) || step);
  const tookMs = (other: StageReport | Step): number => ('checks' in other ? (other.stage.wallMs ?? 0) : other.ms);
  const longest = unique([...steps, ...quiet.filter(({ stage }) => !told.has(stageKey(stage)))]).sort(
    (a, b) => tookMs(b) - tookMs(a),
  );
  return unique([...longest.slice(0, OTHERS_SHOWN), ...quiet.filter(({ stage }) => stageKey(stage) === picked)]);
}

/** The causes that are not this stage's own come first where they lead. */
export function StagePage({ report: { stage, causes, running } }: { report: Report }): VNode | null {
  if (!stage) return null;
  const wider = causes.filter((cause) => isAlarm(cause) && cause.stage !== stage.stage);
  const lines = wider.map((cause) => <CauseLine key={causeAnchor(cause)} cause={cause} open={cause === causes[0]} />);
  const isLed = wider[0] === causes[0];
  return (
    <>
      {isLed && lines}
      <StageView report={stage} watched={running.length > 0} led={wider.length > 0 && isLed} />
      {!isLed && lines}
    </>
  );
}

export function CauseList({ report, picked, hasMore, state }: View & { report: Report }): VNode {
  const { examineMore, pictured, sizeFirst, urlOf } = useHost();
  const scope = useRef<HTMLParagraphElement>(null);
  // The button goes once all is read, and would take the keyboard's place on the page with it.
  const keepFocus = useCallback(
    (button: HTMLButtonElement | null) => () => {
      if (button?.matches(':focus')) scope.current?.focus({ preventScroll: true });
    },
    [],
  );
  const [loading, isQuery] = [state === 'loading', report.about.kind === 'query'];
  // A running stage has taken the panel's first line, so the list needs its own.
  const headed = leadingTriage(report) !== undefined;
  const [lines, others] = [linesOf(report), othersOf(report, picked)];
  const notes = report.causes.filter((cause) => !cause.stage && !isAlarm(cause));
  const worked = isQuery
    ? unique(
        [...report.alarms, ...report.quiet].flatMap(({ checks }) =>
          checks.flatMap((check) => (check.worked ? check.reason : [])),
        ),
      )
    : [];
  const timeline = pictured ? report.timeline : undefined;
  return (
    <div>
      {sizeFirst && <SizeView report={report} open />}
      {headed && (lines.length > 0 || timeline) && (
        <p class="subhead">{lines.length ? report.finished.headline : timeline?.sentence}</p>
      )}
      {timeline && <TimelineView timeline={timeline} causes={report.causes} />}
      {timeline && !lines.length && <WorkView work={report.work} />}
      {lines.map((line, at) =>
        'checks' in line ? (
          <StageLine key={stageKey(line.stage)} report={line} open={at === 0 && !headed && !sizeFirst} />
        ) : (
          <CauseLine key={causeAnchor(line)} cause={line} open={at === 0 && !headed && !sizeFirst} />
        ),
      )}
      {lines.length > 1 && Object.keys(report.conf).length > 0 && (
        <div class="plan-settings" data-conf>
          <b>The settings of all these steps</b>
          <SnippetTabs snippets={atLaunch(report.conf).snippets} title="all the steps" />
        </div>
      )}
      {timeline && lines.length > 0 && <WorkView work={report.work} />}
      {pictured && <SizeView report={report} open={false} />}
      {isQuery && !loading && report.queries[0] && <ProfileView query={report.queries[0]} causes={report.causes} />}
      {!urlOf && !loading && <QueryList report={report} />}
      <div class="foot">
        <Lines lines={worked} />
        {others.length > 0 && (
          <details open={Boolean(timeline) && !report.work.length && !loading && !headed}>
            <summary>
              <span class="muted">{lines.length ? 'The longest of the other steps' : 'The longest steps'}</span>
            </summary>
            <div>
              {others.map((other) =>
                'checks' in other ? (
                  <StageLine key={stageKey(other.stage)} report={other} open={false} />
                ) : (
                  <StepLine key={other.name} step={other} />
                ),
              )}
            </div>
          </details>
        )}
        {notes.length > 0 && (
          <details>
            <summary>
              <span class="muted">Worth knowing, but costing little:</span>{' '}
              {unique(notes.map(({ title }) => title.toLowerCase())).join(', ')}
            </summary>
            <div>
              {notes.map((note) => (
                <CauseLine key={causeAnchor(note)} cause={note} open={false} />
              ))}
            </div>
          </details>
        )}
        <p class="muted" ref={scope} tabIndex={-1}>
          {report.saving && <b data-total-saving>The fixes would save {formatRange(report.saving)} in all. </b>}
          {!(loading && report.pending) && report.scope}{' '}
          {hasMore && (
            <button type="button" class="button" ref={keepFocus} onClick={examineMore}>
              Examine more
            </button>
          )}
        </p>
      </div>
    </div>
  );
}
