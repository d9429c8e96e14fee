// What the task time went into.

import type { VNode } from 'preact';
import type { Work } from '../analysis/work/work.ts';
import { sumBy } from '../lib/stats.ts';
import { formatDuration, formatPercent, plural } from '../lib/units.ts';
import { useHost } from './view.ts';

const SHOWN = 5;

export function Bar({ share, hot }: { share: number; hot?: boolean }): VNode {
  return (
    <span class={hot ? 'share hot' : 'share'} aria-hidden="true">
      <i style={{ width: `${Math.min(1, share || 0) * 100}%` }} />
    </span>
  );
}

export function WorkView({ work }: { work: Work[] }): VNode | null {
  const { openStage } = useHost();
  const allMs = sumBy(work, ({ taskMs }) => taskMs);
  const [shown, rest] = [work.slice(0, SHOWN), work.slice(SHOWN)];
  if (rest.length) shown.push({ name: plural(rest.length, 'other step'), taskMs: sumBy(rest, ({ taskMs }) => taskMs) });
  if (!allMs) return null;
  return (
    <table class="work-list">
      <caption class="muted">What the {formatDuration(allMs)} of task time went into</caption>
      <tbody>
        {shown.map(({ name, taskMs, stage }) => (
          <tr key={name} data-work={name} data-task-ms={taskMs}>
            <th scope="row">
              {stage ? (
                <button type="button" class="link" onClick={() => openStage(stage)}>
                  {name}
                </button>
              ) : (
                <span class="muted">{name}</span>
              )}
            </th>
            <td>
              <Bar share={taskMs / allMs} />
            </td>
            <td>{formatDuration(taskMs)}</td>
            <td>{formatPercent(taskMs / allMs)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
