// Many runs as jobs, the one to fix first on top: for a folder, a saved page and a History Server.

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatCost, JOB_TITLES, type JobLine, jobCells, nextToExamine, type RunLine } from '../formats/jobs.ts';
import { clip, formatDuration } from '../lib/units.ts';
import { Chip } from './chip.tsx';
import { ShowMore } from './show-more.tsx';
import { TableHead } from './table-head.tsx';

/** The table offers only what its surroundings can do. */
export interface JobActions {
  open?(run: RunLine): void;
  /** Each run's place is then its address. */
  isLinked?: boolean;
  examine?(run: RunLine): void;
  /** The place of the run that is open, or that is being examined. */
  current?: string;
}

const ROWS = 50;
const SPARK_RUNS = 20;

export const formatTime = (at: number): string =>
  new Date(at).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });

function Sparkline({ lines }: JobLine): VNode | null {
  const times = lines
    .slice(0, SPARK_RUNS)
    .flatMap(({ durationMs }) => durationMs ?? [])
    .reverse();
  const top = Math.max(...times);
  return times.length > 1 ? (
    <svg class="spark" width={4 * times.length} height="14" aria-hidden="true">
      <path d={times.map((ms, at) => `M${4 * at} 14v${-Math.max(1, (14 * ms) / top)}h3V14z`).join('')} />
    </svg>
  ) : null;
}

function ExamineButton({ run, label, examine, current }: { run: RunLine; label: string } & JobActions): VNode {
  return (
    <button
      type="button"
      class="button"
      aria-disabled={current !== undefined}
      onClick={(event) => event.isTrusted && current === undefined && examine?.(run)}
    >
      {current === run.place ? 'Examining…' : label}
    </button>
  );
}

function RunRow({ run, ...actions }: { run: RunLine } & JobActions): VNode {
  const { place, id = place, startedAt, durationMs, verdict, cause, cost, wasted, failed, error } = run;
  const { open, isLinked, examine, current } = actions;
  const label = clip(isLinked ? id : place, 80);
  return (
    <tr class="run" data-run={place}>
      <th scope="row">
        {open ? (
          <button type="button" class="button" aria-current={place === current} onClick={() => open(run)}>
            {label}
          </button>
        ) : isLinked ? (
          <a href={place}>{label}</a>
        ) : (
          label
        )}
      </th>
      <td class="figure">{startedAt ? formatTime(startedAt) : ''}</td>
      <td class="figure">{durationMs ? formatDuration(durationMs) : ''}</td>
      <td class="figure">{formatCost(cost)}</td>
      <td class="figure">{wasted?.coreHours ? formatCost(wasted) : ''}</td>
      <td />
      <td>{failed && 'Failed'}</td>
      <td>
        {verdict ? (
          <Chip tone={verdict} word={verdict === 'ok' ? undefined : cause} />
        ) : (
          examine && <ExamineButton run={run} label="Examine" {...actions} />
        )}{' '}
        {error}
      </td>
    </tr>
  );
}

function JobRows({ job, ...actions }: { job: JobLine } & JobActions): VNode {
  const [shown, show] = useState(0);
  const [name = '', ...cells] = jobCells(job);
  const [next, latest] = [nextToExamine(job), job.lines[0]];
  return (
    <tbody data-job={job.name} data-runs={job.runs} data-core-hours={job.coreHours}>
      <tr>
        <th scope="row">
          <button type="button" class="name" aria-expanded={shown > 0} onClick={() => show(shown ? 0 : ROWS)}>
            {clip(name, 100) || 'No name'}
          </button>
        </th>
        {cells.map((cell, at) => (
          <td key={JOB_TITLES[at + 1]} class={at < cells.length - 1 ? 'figure' : undefined}>
            {JOB_TITLES[at + 1] === 'Trend' && <Sparkline {...job} />}
            {cell}
            {at === cells.length - 1 && job.lines.find(({ error }) => error)?.error?.replace(/^/, '. ')}
          </td>
        ))}
        <td>
          {actions.examine && next && (
            <ExamineButton run={next} label={job.examined ? 'Examine another' : 'Examine'} {...actions} />
          )}
          {actions.open && latest && (
            <button type="button" class="button" onClick={() => actions.open?.(latest)}>
              {job.runs > 1 ? 'Open the latest' : 'Open'}
            </button>
          )}
        </td>
      </tr>
      {job.lines.slice(0, shown).map((run) => (
        <RunRow key={run.place} run={run} {...actions} />
      ))}
      {shown > 0 && job.runs > shown && (
        <tr class="run">
          <th>
            <ShowMore noun="runs" count={job.runs} shown={shown} show={show} />
          </th>
        </tr>
      )}
    </tbody>
  );
}

export function JobTable({ jobs, ...actions }: { jobs: JobLine[] } & JobActions): VNode | null {
  const [shown, show] = useState(ROWS);
  return jobs.length ? (
    <div class="jobs">
      <table>
        <TableHead titles={JOB_TITLES} />
        {jobs.map((job, at) => (at < shown ? <JobRows key={job.name} job={job} {...actions} /> : null))}
      </table>
      <ShowMore noun="jobs" count={jobs.length} shown={shown} show={show} />
    </div>
  ) : null;
}
