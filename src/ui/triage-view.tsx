import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Report } from '../analysis/report/judge.ts';
import { hasEnded, leadingTriage, outdated } from '../analysis/report/summary.ts';
import { incidentSummary } from '../formats/incident.ts';
import { messageOf } from '../lib/errors.ts';
import { capitalise } from '../lib/units.ts';
import { isAlarming } from '../model/finding.ts';
import { stageKey } from '../model/stage.ts';
import type { TaskTrace, TimedTriage, Triage } from '../model/triage.ts';
import { Chip } from './chip.tsx';
import { CopyButton } from './copy-button.tsx';
import { FoldedFix, Lines } from './finding-view.tsx';
import { StageLink } from './list-lines.tsx';
import { TableHead } from './table-head.tsx';
import { useHost } from './view.ts';

function Trace({ points, late }: TaskTrace): VNode {
  const placed = points.map(([x, y]) => `${(3 + x * 84).toFixed(1)},${(19 - y * 16).toFixed(1)}`);
  return (
    <svg class={late ? 'trace hot' : 'trace'} viewBox="0 0 90 22" aria-hidden="true">
      <polyline points={placed.join(' ')} />
      <polyline class="tip" points={`${placed.at(-1) ?? ''} ${placed.at(-1) ?? ''}`} />
    </svg>
  );
}

function Traces({ traces, progress }: Triage): VNode {
  return (
    <div>
      <p class="caption">
        <b>{progress}</b>
      </p>
      {traces.length > 0 && (
        <table class="spread">
          <TableHead titles={['Slowest tasks', 'Running', 'Records', 'Since watched']} />
          <tbody>
            {traces.map((trace) => (
              <tr key={trace.id}>
                <th scope="row">
                  {trace.id}{' '}
                  <span class="muted">{trace.executorId === 'driver' ? 'driver' : `executor ${trace.executorId}`}</span>
                </th>
                <td class={trace.late ? 'hot' : undefined}>{trace.elapsed}</td>
                <td>{trace.progress}</td>
                <td>{trace.points.length ? <Trace {...trace} /> : '–'}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </div>
  );
}

interface Props {
  triage: TimedTriage;
  report: Report;
}

function TriageView({ triage, report: { app, stale } }: Props): VNode {
  const { dump, urlOf } = useHost();
  const [failure, setFailure] = useState<string>();
  const [dumping, setDumping] = useState(false);
  const { key, stage, dumps, thread, logs } = triage;

  async function takeDump(): Promise<void> {
    if (dumping || !dump) return;
    setDumping(true);
    setFailure(await dump(key).then(() => undefined, messageOf));
    setDumping(false);
  }

  return (
    <div class={triage.progress ? 'stage alarmed' : 'stage'}>
      <div>
        <Lines lines={triage.evidence} />
        <p class="fix-title">
          <span class="eyebrow">Now</span> {triage.now[0]}
        </p>
        <Lines lines={triage.now.slice(1)} />
        {triage.nextRun.map((fix) => (
          <FoldedFix key={fix.id} fix={fix} prefix="Next run:" />
        ))}
        <p class="actions">
          {dumps.length > 0 && !hasEnded(stale) && (
            <button
              type="button"
              class="button"
              title={`Takes ${dumps.length > 1 ? 'a thread dump of each of two executors' : 'one thread dump'}, which pauses the JVM for a moment`}
              aria-busy={dumping}
              onClick={takeDump}
            >
              {dumping ? 'Taking a thread dump…' : 'Where is it stuck?'}
            </button>
          )}
          <CopyButton
            label="Copy incident summary"
            text={() =>
              incidentSummary({
                app,
                triage,
                link: urlOf?.(stage ? { kind: 'stage', ...stage } : { kind: 'application' }) ?? '',
                stale,
                now: Date.now(),
              })
            }
          />
          {Object.entries(logs?.links ?? {})
            .filter(([, url]) => /^https?:\/\//.test(url))
            .map(([name, url]) => (
              <a key={name} href={url} target="_blank" rel="noreferrer">
                Executor {logs?.executorId} {name}
              </a>
            ))}
        </p>
        <div role="status">
          {failure && <p data-thread="error">{failure}</p>}
          {thread && !failure && (
            <p data-thread={thread.kind}>
              <b>{thread.subject}:</b> {thread.explanation}
            </p>
          )}
        </div>
        {thread?.frames.length && !failure ? <pre class="snippets frames">{thread.frames.join('\n')}</pre> : null}
      </div>
      {triage.progress && (
        <div class="metrics">
          <Traces {...triage} />
        </div>
      )}
    </div>
  );
}

/** More would push Spark's own page out of sight. */
const UNFOLDED = 3;

/** The one that leads has its sentence in the panel's own first line. */
export function Triages({ report }: { report: Report }): VNode {
  const { running: triages, stale, stage: own } = report;
  const ended = hasEnded(stale);
  const lead = ended ? undefined : leadingTriage(report);
  return (
    <>
      {triages.map((triage, at) => {
        const { key, state, candidates, stage, verdict, label, headline } = triage;
        const marks = { 'data-triage': state, 'data-candidates': candidates?.join(' '), 'data-stage': stage && key };
        const body = (
          <>
            <TriageView triage={triage} report={report} />
            {stage && key !== (own && stageKey(own.stage)) && <StageLink stage={stage} />}
          </>
        );
        return triage === lead ? (
          <div key={key} class="running" {...marks}>
            {body}
          </div>
        ) : (
          <details key={key} class="running" open={!ended && isAlarming(verdict) && at < UNFOLDED} {...marks}>
            <summary>
              <Chip
                tone={stale ? outdated(verdict) : verdict}
                word={ended ? `Last seen: ${label.toLowerCase()}` : label}
              />{' '}
              {triage.place && <b>{capitalise(triage.place)}. </b>}
              {headline}
            </summary>
            {body}
          </details>
        );
      })}
    </>
  );
}
