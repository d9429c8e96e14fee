import type { VNode } from 'preact';
import { isAlarm, isAlarming } from '../model/finding.ts';
import { stageKey } from '../model/stage.ts';
import type { StageReport } from '../model/stage-report.ts';
import { Checks } from './checks.tsx';
import { FindingView, Lines } from './finding-view.tsx';
import { SummaryMetricsView } from './summary-metrics.tsx';
import { WhatIfChart } from './what-if.tsx';

interface Props {
  report: StageReport;
  /** True when a triage stands above it, so that this is only about the tasks that have finished. */
  watched?: boolean;
  /** True when a wider cause has the line above it. */
  led?: boolean;
}

/** All that stands under a stage's verdict, on its own page and in a list alike. */
export function StageView({ report, watched, led }: Props): VNode | null {
  const { stage, findings, checks, leads, metrics, whatIf } = report;
  if (stage.status === 'skipped' || stage.status === 'pending') return null;
  const key = stageKey(stage);
  const alarms = findings.filter(isAlarm);
  const notes = findings.filter((finding) => !isAlarm(finding));
  const remarks = [...leads, ...checks.filter(({ worked }) => worked).map(({ reason }) => reason)];
  const body = (
    <div class={alarms.length ? 'stage alarmed' : 'stage'}>
      {alarms.length + remarks.length > 0 && (
        <div class="causes">
          {alarms.map((finding, at) => (
            <FindingView
              key={finding.id}
              finding={finding}
              stage={key}
              query={report.queryId}
              leads={at === 0 && !watched && !led}
            />
          ))}
          <Lines lines={remarks} />
        </div>
      )}
      {metrics && (
        <div class="metrics">
          <SummaryMetricsView metrics={metrics} alarmed={isAlarming(report.verdict)} />
          {whatIf && <WhatIfChart whatIf={whatIf} />}
        </div>
      )}
      <div class="more">
        {notes.length > 0 && (
          <details>
            <summary>
              <span class="muted">Outside the guidance, but costing little:</span>{' '}
              {notes.map(({ title }) => title.toLowerCase()).join(', ')}
            </summary>
            {notes.map((finding) => (
              <FindingView key={finding.id} finding={finding} stage={key} query={report.queryId} leads={false} />
            ))}
          </details>
        )}
        <Checks checks={checks} />
      </div>
    </div>
  );
  if (!watched) return body;
  // The triage above has already told of failures.
  return (
    <details class="so-far" open={alarms.some(({ id }) => id !== 'task-failures')}>
      <summary class="muted">The tasks that have finished</summary>
      {body}
    </details>
  );
}
