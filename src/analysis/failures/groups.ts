import { groupsOf, unique } from '../../lib/stats.ts';
import { listOf } from '../../lib/units.ts';
import type { Task } from '../../model/stage.ts';
import { type Failure, identify } from './catalogue.ts';

export interface FailureGroup extends Failure {
  tasks: Task[];
}

/** For a fetch failure, the host that could not be read from. */
export const sourceOf = ({ error = '' }: Task): string | undefined =>
  /FetchFailed\(BlockManagerId\([^,]+, ([^,]+),/.exec(error)?.[1];

/** Errors that differ only in their ids and numbers are one group. Largest first. */
export function groupFailures(tasks: Task[]): FailureGroup[] {
  const failures = tasks.map((task) => ({ task, ...identify(task.error) }));
  return groupsOf(failures, ({ kind, line }) => `${kind.id} ${kind.atSource ? '' : line.replace(/\d+/g, '#')}`).flatMap(
    ([, group]) => group.slice(0, 1).map((first) => ({ ...first, tasks: group.map(({ task }) => task) })),
  );
}

export const describeFailure = ({ line, at }: Failure): string => `${line}${at ? ` (in your code at ${at})` : ''}`;

export function describeFailures(group: FailureGroup): string {
  const sources = group.kind.atSource ? unique(group.tasks.flatMap((task) => sourceOf(task) ?? [])) : [];
  return `${group.tasks.length} × ${describeFailure(group)}${sources.length ? ` (reading from ${listOf(sources)})` : ''}`;
}

/** The largest group of the commonest kind, which may be spread over many messages. */
export const commonest = (groups: FailureGroup[]): FailureGroup | undefined =>
  groupsOf(
    groups.flatMap((group) => group.tasks.map(() => group)),
    ({ kind }) => kind.id,
  )[0]?.[1][0];

export const reportedAs = ({ outer }: Failure): string[] => (outer ? [`It was reported as: ${outer}`] : []);
