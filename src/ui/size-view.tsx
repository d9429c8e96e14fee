// What the run cost, its time and cost on other cores, and the size to give it.

import type { VNode } from 'preact';
import { useId, useState } from 'preact/hooks';
import type { Report } from '../analysis/report/judge.ts';
import { formatCost } from '../formats/jobs.ts';
import { formatDuration, formatRange, MINUTE, plural } from '../lib/units.ts';
import { costSentence } from '../model/cost.ts';
import type { RightSize } from '../model/size.ts';
import { FixBody } from './finding-view.tsx';
import { useHost } from './view.ts';

const MAX_MINUTES = 100_000;

function SizeChart({ size: { sizes, chosen, cores } }: { size: RightSize }): VNode {
  const all = [...sizes.filter((one) => one.cores !== chosen?.cores), ...(chosen ? [chosen] : [])].sort(
    (a, b) => a.cores - b.cores,
  );
  const [topMs, topHours] = [
    Math.max(1, ...all.map(({ highMs }) => highMs)),
    Math.max(...all.map(({ coreHours }) => coreHours)),
  ];
  const percent = (share: number): string => `${share * 100}%`;
  return (
    <table class="sizes">
      <thead class="muted">
        <tr>
          <th scope="col">Size</th>
          <th scope="col" colSpan={2}>
            Time, and its range where tasks share CPUs, a disk or a database
          </th>
          <th scope="col" colSpan={2}>
            Core-hours
          </th>
        </tr>
      </thead>
      <tbody>
        {all.map((one) => (
          <tr key={one.cores} data-size={one.cores} class={one === chosen ? 'chosen' : undefined}>
            <th scope="row">
              {plural(one.cores, 'core')}
              {one.cores === cores ? ' (this run)' : one === chosen && ' (advised)'}
            </th>
            <td class="bar" aria-hidden="true">
              <span>
                <i style={{ width: percent(one.predictedMs / topMs) }} />
                {one.highMs > one.lowMs && (
                  <b style={{ left: percent(one.lowMs / topMs), width: percent((one.highMs - one.lowMs) / topMs) }} />
                )}
              </span>
            </td>
            <td>
              {formatDuration(one.predictedMs)}{' '}
              {one.highMs > one.lowMs && <span class="muted">({formatRange(one)})</span>}
            </td>
            <td class="bar money" aria-hidden="true">
              <span>
                <i style={{ width: percent(one.coreHours / topHours) }} />
              </span>
            </td>
            <td>{formatCost(one)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function SizeView({ report: { cost, size }, open }: { report: Report; open: boolean }): VNode | null {
  const { setDeadline } = useHost();
  const [isWrong, setWrong] = useState(false);
  const id = useId();
  if (!cost) return null;
  function onInput({ currentTarget: { validity, valueAsNumber } }: { currentTarget: HTMLInputElement }): void {
    const isValid = validity.valid && valueAsNumber !== 0;
    setWrong(!isValid);
    if (isValid) setDeadline?.(valueAsNumber * MINUTE || undefined);
  }
  return (
    <details class="size" open={open} data-core-hours={cost.coreHours}>
      <summary>
        <b>Cost and size.</b> {costSentence(cost)}
      </summary>
      <div>
        <p data-right-size>{size?.headline}</p>
        {size && size.sizes.length > 0 && <SizeChart size={size} />}
        {size?.chosen && setDeadline && (
          <p class="muted sizing">
            <label>
              It must end within{' '}
              <input type="number" min="0" max={MAX_MINUTES} step="any" aria-describedby={id} onInput={onInput} />{' '}
              minutes
            </label>{' '}
            <b id={id} role="status">
              {isWrong && 'Give a number of minutes above 0, or leave it empty.'}
            </b>
          </p>
        )}
        {size?.fix && !isWrong && (
          <>
            <p class="fix-title">{size.fix.title}</p>
            <FixBody fix={size.fix} />
          </>
        )}
      </div>
    </details>
  );
}
