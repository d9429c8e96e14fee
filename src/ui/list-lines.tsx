// The lines of a list: a stage, a cause that is not one stage's, or a step.

import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { shortName } from '../analysis/context/stage-name.ts';
import type { Step } from '../analysis/time/timeline.ts';
import { unique } from '../lib/stats.ts';
import { clip, formatBytes, formatDuration, formatRange, KIB, listOf, plural } from '../lib/units.ts';
import { isAlarm, type Range } from '../model/finding.ts';
import { stageKey, stageLabel } from '../model/stage.ts';
import type { Cause, StageHeader, StageReport } from '../model/stage-report.ts';
import { stagesIn } from '../model/stage-report.ts';
import { Chip } from './chip.tsx';
import { FindingView } from './finding-view.tsx';
import { StageView } from './stage-view.tsx';
import { follow } from './timeline.tsx';
import { causeAnchor, useHost } from './view.ts';

/** Spark's own stage page downloads 2 kB for every task before it draws. */
const HUGE_STAGE_TASKS = 20_000;

export function StageLink({ stage }: { stage: StageHeader }): VNode | null {
  const url = useHost().urlOf?.({ kind: 'stage', ...stage });
  if (!url) return null;
  const count = stage.tasks.total;
  return (
    <p class="muted">
      <a href={url} data-stage-link={count >= HUGE_STAGE_TASKS ? 'huge' : 'safe'}>
        Open Spark’s page for this stage
      </a>
      {count >= HUGE_STAGE_TASKS && (
        <b>
          {' '}
          Careful: with {plural(count, 'task')}, that page makes the driver send about {formatBytes(count * 2 * KIB)}.
        </b>
      )}
    </p>
  );
}

interface LineProps {
  anchor: string;
  open: boolean;
  chip: VNode;
  what: ComponentChildren;
  headline: string;
  range?: Range;
  took?: number;
  /** An alarm's snippets are always in the DOM; the rest is drawn when it is first opened. */
  eager: boolean;
  children: ComponentChildren;
}

function Line({ anchor, open, chip, what, headline, range, took, eager, children }: LineProps): VNode {
  const [drawn, setDrawn] = useState(false);
  return (
    <details class="stage-line" id={`line-${anchor}`} open={open} onToggle={() => setDrawn(true)}>
      <summary>
        {chip}
        <span class="what">
          {what}
          <br />
          {headline}
        </span>
        <span class="cost">
          {range && (
            <>
              <span class="muted">Saves</span> <b>{formatRange(range)}</b>
              <br />
            </>
          )}
          {took !== undefined && <span class="muted">Took {formatDuration(took)}</span>}
        </span>
      </summary>
      {(eager || drawn) && <div class="inside">{children}</div>}
    </details>
  );
}

export function StageLine({ report, open }: { report: StageReport; open: boolean }): VNode {
  const {
    stage,
    findings: [lead],
  } = report;
  const alarm = lead && isAlarm(lead) ? lead : undefined;
  const name = stage.title ? shortName(stage) : undefined;
  return (
    <Line
      anchor={stageKey(stage)}
      open={open}
      chip={<Chip tone={report.verdict} word={report.label} />}
      what={
        <>
          <b>{[stageLabel(stage), name].filter(Boolean).join(': ')}</b>{' '}
          <span class="muted">{clip(stage.callSite ?? '', 70)}</span>
        </>
      }
      headline={report.headline}
      range={alarm?.saving.range}
      took={stage.wallMs}
      eager={Boolean(alarm)}
    >
      <StageView report={report} />
      <StageLink stage={stage} />
    </Line>
  );
}

/** A cause that is not that of one stage on this page. */
export function CauseLine({ cause, open }: { cause: Cause; open: boolean }): VNode {
  const { urlOf } = useHost();
  const { queryId, stage } = cause;
  const ids = unique(stagesIn(cause).map((key) => key.replace(/\..*/, '')));
  return (
    <Line
      anchor={causeAnchor(cause)}
      open={open}
      chip={<Chip tone={cause.severity} word={cause.title} />}
      what={
        <>
          <b>{queryId === undefined ? 'The application' : `Query ${queryId}`}</b>{' '}
          <span class="muted">
            {[ids.length > 0 && `${ids.length > 1 ? 'stages' : 'stage'} ${listOf(ids, 6)}`, cause.callSite]
              .filter(Boolean)
              .join('; ')}
          </span>
        </>
      }
      headline={cause.headline}
      range={isAlarm(cause) ? cause.saving.range : undefined}
      eager
    >
      <div class="stage">
        <FindingView finding={cause} stage={stage && stageKey(stage)} query={queryId} leads />
      </div>
      {queryId !== undefined && urlOf && (
        <p class="muted">
          <a href={urlOf({ kind: 'query', id: queryId })}>Open Spark’s page for this query</a>
        </p>
      )}
    </Line>
  );
}

/** A step that has no verdict of its own to open. */
export function StepLine({ step }: { step: Step }): VNode {
  const host = useHost();
  return (
    <button type="button" class="step" onClick={() => follow(host, step)}>
      <span class="muted">
        <i class={`part ${step.calm ? 'calm' : step.part}`} />
        {step.stage ? 'Stage' : step.part === 'driver' ? 'Driver' : 'Job'}
      </span>
      <span>{step.name}</span>
      <span class="cost muted">Took {formatDuration(step.ms)}</span>
    </button>
  );
}
