// Where the time went, as a picture: the cores in use against the cores held, coloured by what the time was.

import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { alarmsByStage } from '../analysis/report/causes.ts';
import { PART_NAMES, PARTS, type Part } from '../analysis/time/parts.ts';
import type { Block, Named, Timeline } from '../analysis/time/timeline.ts';
import { overlapMs } from '../lib/spans.ts';
import { groupsOf, maxBy } from '../lib/stats.ts';
import { formatDuration, formatNumber, formatPercent, plural } from '../lib/units.ts';
import { isAlarm } from '../model/finding.ts';
import type { Cause } from '../model/stage-report.ts';
import { causeAnchor, type Host, useHost } from './view.ts';

const WIDTH = 1000;
/** From the top: the cores, a ribbon that shows the part even where no core is held, and the alarms. */
const [CORES_HEIGHT, RIBBON_END, ALARM_TOP, HEIGHT] = [72, 82, 85, 89];
const TICKS = [0, 0.25, 0.5, 0.75, 1];

const toHundredths = (value: number): number => Math.round(value * 100) / 100;

const classOf = ({ part, calm }: Named): string => (calm ? 'calm' : part);

/** Leads to a piece's finding or, if it has none, to its stage or its job. */
export function follow(host: Host, { stage, jobId }: Named, cause?: Cause): void {
  if (cause) host.reveal(causeAnchor(cause));
  else if (stage) host.openStage(stage);
  else if (jobId !== undefined && host.urlOf) location.assign(host.urlOf({ kind: 'job', id: jobId }));
}

function causesOfBlocks(blocks: Block[], causes: Cause[]): Map<Block, Cause | undefined> {
  const [byStage, alarms] = [alarmsByStage(causes), causes.filter(isAlarm)];
  const during = ({ from, to }: Block): Cause | undefined =>
    alarms.find((cause) => cause.during?.some((span) => 2 * overlapMs(span, [from, to]) > to - from));
  return new Map(
    blocks.map((block) => [block, (block.part !== 'waiting' && byStage.get(block.stage ?? '')) || during(block)]),
  );
}

export function TimelineView({ timeline, causes }: { timeline: Timeline; causes: Cause[] }): VNode {
  const host = useHost();
  const {
    blocks,
    parts,
    period: [start, end],
  } = timeline;
  const [pointedAt, setPointedAt] = useState<number>();
  const alarmsKey = causes.filter(isAlarm).map(causeAnchor).join();
  const causeOf = useMemo(() => causesOfBlocks(blocks, causes), [blocks, alarmsKey]);
  const mostCores = Math.max(1, ...blocks.map(({ held }) => Math.round(held)));
  const x = (at: number): number => toHundredths(((at - start) / (end - start)) * WIDTH);
  const y = (cores: number): number => toHundredths(CORES_HEIGHT - Math.min(1, cores / mostCores) * (CORES_HEIGHT - 1));
  const boxes = (some: Block[], top: (block: Block) => number, bottom: number): string =>
    some.map((block) => `M${x(block.from)} ${top(block)}H${x(block.to)}V${bottom}H${x(block.from)}z`).join('');
  const picture = useMemo(
    () => (
      <>
        {groupsOf(blocks, classOf).map(([name, some]) => (
          <g key={name} class={`part ${name}`}>
            <path class="held" d={boxes(some, ({ held }) => y(held), CORES_HEIGHT)} />
            <path d={boxes(some, ({ used }) => y(used), RIBBON_END)} />
          </g>
        ))}
        <path
          class="ceiling"
          d={blocks.map(({ from, to, held }, at) => `${at ? 'L' : 'M'}${x(from)} ${y(held)}H${x(to)}`).join('')}
        />
        {groupsOf(blocks, (block) => causeOf.get(block)?.severity ?? '').map(
          ([severity, some]) =>
            severity && <path key={severity} class={`alarm ${severity}`} d={boxes(some, () => ALARM_TOP, HEIGHT)} />,
        )}
      </>
    ),
    [causeOf],
  );

  const timeAt = ({ clientX, currentTarget }: MouseEvent): number => {
    const { left, width } = (currentTarget as Element).getBoundingClientRect();
    return start + ((clientX - left) / width) * (end - start);
  };
  const blockAt = (at: number | undefined): Block | undefined =>
    at === undefined ? undefined : blocks.find(({ to }) => at <= to);
  const go = (block: Block | undefined): void => block && follow(host, block, causeOf.get(block));
  const longestOf = (part: Part): Block | undefined =>
    maxBy(
      blocks.filter((block) => block.part === part),
      ({ from, to, calm }) => (calm ? 0 : to - from),
    );
  const pointed = blockAt(pointedAt);
  const pointedCause = pointed && causeOf.get(pointed);
  const whole = blocks.filter((block) => block.name === pointed?.name && block.part === pointed.part);

  return (
    <div class="timeline">
      <div class="plot">
        <span class="scale muted" aria-hidden="true">
          {plural(mostCores, 'core')}
        </span>
        {/* biome-ignore lint/a11y/useKeyWithClickEvents: the legend and the longest steps lead to the same places by keyboard */}
        <svg
          viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
          preserveAspectRatio="none"
          role="img"
          aria-label={`The cores in use against the cores held, over time. ${timeline.sentence}`}
          data-timeline
          onPointerMove={(event) => setPointedAt(timeAt(event))}
          onPointerLeave={() => setPointedAt(undefined)}
          onClick={(event) => go(blockAt(timeAt(event)))}
        >
          {picture}
          {pointed && <path class="pointed" d={boxes(whole, () => 0, RIBBON_END)} />}
        </svg>
        <div class="ticks muted" aria-hidden="true">
          {TICKS.map((share) => (
            <span key={share}>{share ? formatDuration(share * (end - start)) : '0'}</span>
          ))}
        </div>
      </div>
      <p class="legend">
        {PARTS.map((part) => {
          const ms = parts[part];
          return (
            ms !== undefined && (
              <button
                key={part}
                type="button"
                data-time={part}
                data-ms={ms}
                hidden={ms < (end - start) / 200}
                onClick={() => go(longestOf(part))}
                onFocus={() => setPointedAt(longestOf(part)?.to)}
                onBlur={() => setPointedAt(undefined)}
                onPointerEnter={() => setPointedAt(longestOf(part)?.to)}
                onPointerLeave={() => setPointedAt(undefined)}
              >
                <i class={`part ${part}`} />
                {PART_NAMES[part]} <b>{formatDuration(ms)}</b>{' '}
                <span class="muted">{formatPercent(ms / (end - start))}</span>
                {part === 'driver' && timeline.calmMs >= ms / 20 && (
                  <span class="muted">
                    , of which <i class="part calm" />
                    start-up or rest {formatDuration(timeline.calmMs)}
                  </span>
                )}
              </button>
            )
          );
        })}
      </p>
      <p class="pointing" data-pointing>
        {pointed ? (
          <>
            <b>{pointed.name}.</b>{' '}
            {pointed.stage &&
              `${PART_NAMES[pointed.part]}${pointed.part === 'waiting' ? '' : `, on ${formatNumber(pointed.used)} of ${plural(Math.round(pointed.held), 'core')}`}. `}
            {pointedCause && `Finding: ${pointedCause.title}.`}
          </>
        ) : (
          <span class="muted">
            Solid is cores in use, pale is cores held. Point at a part to name it, and click to open it.
          </span>
        )}
      </p>
    </div>
  );
}
