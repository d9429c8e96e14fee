// Stands in for Spark's SQL tab where there is no Spark UI.

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Report } from '../analysis/report/judge.ts';
import type { QueryLine } from '../analysis/work/profile.ts';
import { clip, formatCount, formatDuration } from '../lib/units.ts';
import { isAlarm } from '../model/finding.ts';
import type { Cause } from '../model/stage-report.ts';
import { Chip } from './chip.tsx';
import { ProfileView } from './profile-view.tsx';
import { useHost } from './view.ts';

const ROWS = 10;

function QueryItem({ query, causes }: { query: QueryLine; causes: Cause[] }): VNode {
  const { examineQuery } = useHost();
  const [drawn, setDrawn] = useState(false);
  const { id, text, callSite, tables, error, durationMs } = query;
  const alarm = causes.find((cause) => isAlarm(cause) && cause.queryId === id);
  function draw(): void {
    setDrawn(true);
    if (!query.profile && !query.gap) examineQuery?.(id);
  }
  return (
    <details class="stage-line" id={`line-query-${id}`} data-query-line={id} onToggle={draw}>
      <summary>
        {error === undefined ? (
          <span>{alarm && <Chip tone={alarm.severity} word={alarm.title} />}</span>
        ) : (
          <Chip tone="critical" word="Failed" />
        )}
        <span class="what">
          <b>Query {id}</b> {clip(text ?? (tables ? `Reads ${tables}` : ''), 140)} <span class="muted">{callSite}</span>
        </span>
        <span class="cost muted">{durationMs !== undefined && `Took ${formatDuration(durationMs)}`}</span>
      </summary>
      {drawn && (
        <div class="inside">
          {[text && text.length > 140 && text, error].map(
            (part) =>
              part && (
                <pre key={part} class="snippets frames">
                  {part}
                </pre>
              ),
          )}
          <ProfileView query={query} causes={causes} />
        </div>
      )}
    </details>
  );
}

export function QueryList({ report: { queries, causes } }: { report: Report }): VNode | null {
  const [shown, setShown] = useState(ROWS);
  if (!queries.length) return null;
  return (
    <details class="queries" open>
      <summary class="muted">Queries: what failed, then the longest</summary>
      <div>
        {queries.slice(0, shown).map((query) => (
          <QueryItem key={query.id} query={query} causes={causes} />
        ))}
        {queries.length > shown && (
          <button type="button" class="button" onClick={() => setShown(5 * shown)}>
            Show more of the {formatCount(queries.length)} queries
          </button>
        )}
      </div>
    </details>
  );
}
