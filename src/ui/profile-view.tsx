// A query's plan as a tree, stage by stage. What is trivial stays in the page, folded.

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { QueryLine } from '../analysis/work/profile.ts';
import { blockTitle, causesByOperator, FUSED, foldingOf } from '../formats/profile-text.ts';
import { maxBy, sumBy } from '../lib/stats.ts';
import { formatBytes, formatCount, formatDuration, plural } from '../lib/units.ts';
import type { Cause } from '../model/stage-report.ts';
import { Chip } from './chip.tsx';
import { TableHead } from './table-head.tsx';
import { causeAnchor, useHost } from './view.ts';
import { Bar } from './work-view.tsx';

const TITLES = ['Operator', 'Rows in', 'Rows out', 'Size', 'Spill', 'Task time'];
const DEEPEST = 14;

const indent = (depth: number): { paddingLeft: string } => ({ paddingLeft: `${8 + 12 * Math.min(depth, DEEPEST)}px` });
const shown = (value: number | undefined, format: (value: number) => string): string =>
  value === undefined ? '' : format(value);

function Time({ ms, allMs, hot }: { ms?: number; allMs: number; hot?: boolean }): VNode {
  return (
    <td class="time">
      {ms !== undefined && (
        <>
          <Bar share={ms / allMs} hot={hot} />
          {formatDuration(ms)}
        </>
      )}
    </td>
  );
}

interface Props {
  query: QueryLine;
  causes: Cause[];
}

export function ProfileView({ query, causes }: Props): VNode | null {
  const { reveal } = useHost();
  const [isWhole, setWhole] = useState(false);
  const { profile, taskMs: allMs } = query;
  if (!profile) return query.gap ? <p class="muted profile">{query.gap}</p> : null;
  const blamed = causesByOperator(query.id, causes);
  const { isFolded, isHidden } = foldingOf(query, blamed);
  const operators = profile.flatMap((block) => block.operators);
  const hiddenCount = sumBy(profile, (block) => block.operators.filter((operator) => isHidden(block, operator)).length);
  const mostRows = Math.max(1, maxBy(operators, ({ rows = 0 }) => rows)?.rows ?? 0);
  const heaviest = maxBy(profile, ({ taskMs }) => taskMs);
  return (
    <div class="profile">
      <table>
        <caption class="unseen">The plan of query {query.id}, from its result down to its tables</caption>
        <TableHead titles={TITLES} />
        {profile.map((block, at) => (
          <tbody key={at} hidden={!isWhole && isFolded(block)}>
            <tr class="block">
              <th scope="rowgroup" colSpan={5} style={indent(block.depth)}>
                {blockTitle(block)} <span class="muted">{block.tasks > 0 && plural(block.tasks, 'task')}</span>
              </th>
              <Time ms={block.tasks ? block.taskMs : undefined} allMs={allMs} hot={block === heaviest} />
            </tr>
            {block.operators.map((operator) => {
              const { id, name, detail, depth, rowsIn, rows, bytes, spillBytes, ms } = operator;
              const cause = blamed.get(id);
              return (
                <tr
                  key={id}
                  data-operator={name}
                  data-rows={rows}
                  data-ms={ms && Math.round(ms)}
                  hidden={!isWhole && isHidden(block, operator)}
                >
                  <th scope="row" style={indent(block.depth + 1 + depth)}>
                    {name.replace(/^(Scan \w+) .*/, '$1')} <span class="muted">{detail}</span>{' '}
                    {cause && (
                      <button type="button" class="link" onClick={() => reveal(causeAnchor(cause))}>
                        <Chip tone={cause.severity} word={cause.title} />
                      </button>
                    )}
                  </th>
                  <td>{shown(rowsIn, formatCount)}</td>
                  <td class="rows">
                    {rows !== undefined && (
                      <>
                        <Bar share={rows / mostRows} />
                        {formatCount(rows)}
                      </>
                    )}
                  </td>
                  <td>{shown(bytes, formatBytes)}</td>
                  <td>{shown(spillBytes, formatBytes)}</td>
                  <Time ms={ms} allMs={allMs} />
                </tr>
              );
            })}
            {block.operators.length > 0 && block.tasks > 0 && (
              <tr class="muted">
                <th scope="row" colSpan={5} style={indent(block.depth + 1)}>
                  {FUSED}
                </th>
                <Time ms={block.fusedMs} allMs={allMs} />
              </tr>
            )}
          </tbody>
        ))}
      </table>
      {hiddenCount > 0 && (
        <button type="button" class="button" aria-expanded={isWhole} onClick={() => setWhole(!isWhole)}>
          {isWhole ? 'Fold what is trivial' : `Show all ${plural(operators.length, 'operator')}`}
        </button>
      )}
    </div>
  );
}
