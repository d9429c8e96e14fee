// Stands in for Spark's Stages list where there is no Spark UI.

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { byUrgency } from '../analysis/context/needs-examining.ts';
import { plainName } from '../analysis/context/stage-name.ts';
import type { Report } from '../analysis/report/judge.ts';
import { clip, formatCount, formatDuration } from '../lib/units.ts';
import { stageKey, stageLabel } from '../model/stage.ts';
import type { StageHeader } from '../model/stage-report.ts';
import { badgesOf } from './badges.tsx';
import { Chip } from './chip.tsx';
import { ShowMore } from './show-more.tsx';
import { TableHead } from './table-head.tsx';

const ROWS = 50;

interface Props {
  stages: StageHeader[];
  report: Report;
  open(stageKey: string): void;
}

export function StageTable({ stages, report, open }: Props): VNode | null {
  const [shown, setShown] = useState(ROWS);
  const named = new Map([...report.alarms, ...report.quiet].map(({ stage }) => [stageKey(stage), stage]));
  const badgeOf = badgesOf(report);
  if (!stages.length) return null;
  return (
    <section>
      <h2>Stages, the longest first</h2>
      <table class="grid">
        <TableHead titles={['Stage', 'Name', 'Took', 'Tasks', 'Verdict']} />
        <tbody>
          {stages
            .toSorted(byUrgency)
            .slice(0, shown)
            .map((listed) => {
              const key = stageKey(listed);
              const [stage, conclusion] = [named.get(key) ?? listed, badgeOf(key)];
              return (
                <tr key={key} data-stagelight-stage={key} data-verdict={conclusion?.verdict}>
                  <td>
                    <button type="button" class="button" onClick={() => open(key)}>
                      {stageLabel(stage)}
                    </button>
                  </td>
                  <td>{clip(plainName(stage), 120)}</td>
                  <td class="change">{stage.wallMs === undefined ? '' : formatDuration(stage.wallMs)}</td>
                  <td class="change">{formatCount(stage.tasks.total)}</td>
                  <td class="change">
                    {conclusion ? (
                      <Chip tone={conclusion.verdict} word={conclusion.label} />
                    ) : (
                      <span class="muted">Brief</span>
                    )}
                  </td>
                </tr>
              );
            })}
        </tbody>
      </table>
      <ShowMore noun="stages" count={stages.length} shown={shown} show={setShown} />
    </section>
  );
}
