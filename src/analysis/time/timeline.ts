// An account as plain data for the panel and the exports: its sentence, its picture and its longest steps.

import { groupsOf, maxBy, sumBy } from '../../lib/stats.ts';
import { capitalise, formatCount, formatDuration, listOf } from '../../lib/units.ts';
import { type Stage, stageKey, stageLabel } from '../../model/stage.ts';
import { familyOf } from '../context/families.ts';
import { describedAs, shortName, stageNameOf } from '../context/stage-name.ts';
import type { Account } from './account.ts';
import { ACTIVITIES, isCalm, type Stretch } from './activities.ts';
import { PART_NAMES, PARTS, type Part } from './parts.ts';
import type { Segment } from './segments.ts';
import { lengthOf, placeOf } from './stretches.ts';
import type { ApplicationContext } from './wider-contexts.ts';

/** What a piece of the time was, and where to read more. */
export interface Named {
  name: string;
  part: Part;
  /** True for the driver's time that keeps nobody waiting. */
  calm?: boolean;
  stage?: string;
  jobId?: number;
}

export interface Block extends Named {
  from: number;
  to: number;
  /** Cores, on average. */
  held: number;
  used: number;
}

export interface Step extends Named {
  ms: number;
  /** True when it stands for several like it. */
  repeated: boolean;
}

export interface Timeline extends Pick<Account, 'period' | 'parts'> {
  sentence: string;
  /** The part of the driver's time that kept nobody waiting. */
  calmMs: number;
  blocks: Block[];
  /** The longest first. */
  steps: Step[];
}

/** A block is at least this share of the picture: about three pixels. */
const NARROWEST = 1 / 400;
const STEPS = 6;
const WORTH_SAYING = 0.05;

function sentenceOf(
  { period: [from, to], parts, stretches }: Account,
  { app }: ApplicationContext,
  allExamined: boolean,
): string {
  const spent = (...activities: Stretch['activity'][]): number =>
    sumBy(
      stretches.filter(({ activity }) => activities.includes(activity)),
      lengthOf,
    );
  const shares: [ms: number | undefined, words: string][] = [
    [parts.work, 'at full work'],
    [parts['few-tasks'], 'with only a few tasks running'],
    [parts.waiting, 'waiting for cores'],
    [(parts.driver ?? 0) - spent('start-up', 'rest', 'open'), 'in the driver’s own work'],
    [spent('start-up'), 'starting up'],
    [spent('rest'), 'at rest'],
    [spent('open'), 'with no stage since its last job'],
    [parts.unread, allExamined ? 'in jobs of short stages' : 'in jobs that are not examined yet'],
    [parts.unknown, 'in work that Spark has dropped'],
  ];
  const said = shares
    .filter(([ms = 0]) => ms >= WORTH_SAYING * (to - from))
    .sort(([a = 0], [b = 0]) => b - a)
    .slice(0, 3)
    .map(([ms = 0, words]) => `${formatDuration(ms)} ${words}`);
  const length = formatDuration(to - from);
  // A running application's lists are not read at every look, so they never reach up to now.
  const open = app.live ? `its first ${length}` : `${length} up to the end of its log`;
  return `Of ${app.endedAt === undefined ? open : length}, it spent ${listOf(said)}.`;
}

function namerFor({ lineage, reports }: ApplicationContext): (segment: Segment, count?: number) => Named {
  const headers = new Map(reports.map(({ stage }) => [stageKey(stage), stage]));
  const stageName = (stage: Stage): string => {
    const job = lineage.jobOf(stage);
    const listed = stageNameOf(stage, undefined, job && lineage.actionOf(job));
    const header = headers.get(stageKey(stage));
    return shortName(header?.title ? header : listed);
  };
  return ({ part, stage, job, stretch }, count = 1) => {
    const others = (noun: string): string =>
      count > 1 ? ` and ${formatCount(count - 1)} more ${noun}${count > 2 ? 's' : ''} like it` : '';
    if (stage) {
      const name = [`${stageLabel(stage)}${others('stage')}`, stageName(stage)].filter(Boolean).join(': ');
      return { part, name, stage: stageKey(stage) };
    }
    if (job)
      return {
        part,
        name: `Job ${job.id}${others('job')}: ${describedAs(job.description) ?? lineage.actionOf(job)}`,
        jobId: job.id,
      };
    if (!stretch) return { part, name: PART_NAMES[part] };
    const calm = isCalm(stretch);
    const place = calm ? '' : count > 1 ? `${formatCount(count)} times` : placeOf(stretch, lineage);
    const name = [
      calm ? capitalise(ACTIVITIES[stretch.activity]) : `The driver, ${ACTIVITIES[stretch.activity]}`,
      place,
    ];
    return { part, calm, name: name.filter(Boolean).join(', '), jobId: (stretch.before ?? stretch.next)?.id };
  };
}

const subjectOf = ({ stage, job, stretch }: Segment): object | undefined => stage ?? job ?? stretch;

/** Neighbours that look alike, or are too narrow to see, become one block that is named after most of its time. */
function blocksOf(segments: Segment[], narrowestMs: number, named: (segment: Segment) => Named): Block[] {
  const runs: { first: Segment; segments: Segment[] }[] = [];
  for (const segment of segments) {
    const run = runs.at(-1);
    const last = run?.segments.at(-1);
    const alike =
      last?.part === segment.part &&
      subjectOf(last) === subjectOf(segment) &&
      last.held === segment.held &&
      last.used === segment.used;
    const isNarrow = run && segment.from - run.first.from < narrowestMs && lengthOf(segment) < narrowestMs;
    if (run && (alike || isNarrow)) run.segments.push(segment);
    else runs.push({ first: segment, segments: [segment] });
  }
  return runs.map(({ first, segments: run }) => {
    const ms = sumBy(run, lengthOf);
    const mean = (field: 'held' | 'used'): number => sumBy(run, (segment) => segment[field] * lengthOf(segment)) / ms;
    const [, most = run] =
      maxBy(
        groupsOf(run, ({ part }) => part),
        ([, some]) => sumBy(some, lengthOf),
      ) ?? [];
    return {
      ...named(maxBy(most, lengthOf) ?? first),
      from: first.from,
      to: first.from + ms,
      held: mean('held'),
      used: mean('used'),
    };
  });
}

/** A step that is repeated this often stands once, with its sum. */
const REPEATED = 10;

function stepsOf(segments: Segment[], named: (segment: Segment, count: number) => Named): Step[] {
  const bySubject = new Map<object | undefined, { segment: Segment; ms: number }>();
  for (const segment of segments.filter((one) => subjectOf(one))) {
    const known = bySubject.get(subjectOf(segment));
    const longer = known && lengthOf(known.segment) >= lengthOf(segment) ? known.segment : segment;
    bySubject.set(subjectOf(segment), { segment: longer, ms: (known?.ms ?? 0) + lengthOf(segment) });
  }
  const kindOf = ({ stage, job, stretch }: Segment): string =>
    stage ? familyOf(stage) : (stretch?.activity ?? `job ${job?.name}`);
  return groupsOf([...bySubject.values()], ({ segment }) => kindOf(segment))
    .flatMap(([, alike]) => {
      const ms = sumBy(alike, (one) => one.ms);
      // One that is a large part of its kind's time is not just another turn of a loop.
      const apart = alike.filter(
        (one) => !(one.segment.stretch && isCalm(one.segment.stretch)) && (alike.length < REPEATED || one.ms >= ms / 4),
      );
      return [...apart.map((one) => [one]), alike.filter((one) => !apart.includes(one))];
    })
    .map((group) => ({ group, ms: sumBy(group, (one) => one.ms) }))
    .sort((a, b) => b.ms - a.ms)
    .slice(0, STEPS)
    .flatMap(({ group, ms }) => {
      const longest = maxBy(group, (one) => one.ms);
      return longest ? [{ ...named(longest.segment, group.length), ms, repeated: group.length > 1 }] : [];
    });
}

/** With `allExamined`, a stage whose times were not read is known to be short. */
export function timelineOf(account: Account, context: ApplicationContext, allExamined: boolean): Timeline {
  const { period, parts, segments } = account;
  const named = namerFor(context);
  const blocks = blocksOf(segments, (period[1] - period[0]) * NARROWEST, named);
  const steps = stepsOf(segments, named);
  return {
    period,
    parts: Object.fromEntries(
      PARTS.flatMap((part) => (parts[part] || part === 'driver' ? [[part, parts[part] ?? 0]] : [])),
    ),
    calmMs: sumBy(account.stretches.filter(isCalm), lengthOf),
    sentence: sentenceOf(account, context, allExamined),
    blocks,
    steps,
  };
}
