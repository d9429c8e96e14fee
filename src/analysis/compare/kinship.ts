// Whether two runs are of the same job. A name does not say: shells share one, and unrelated jobs can differ by a number.

import { sumBy, unique } from '../../lib/stats.ts';
import { isSession } from '../time/period.ts';
import { type Matches, overlap, withoutNumbers } from './match.ts';
import type { Run, StageSummary } from './run.ts';

/** Nearly any two jobs have a short listing or a count in common. */
const MOST = 0.5;
/** Jobs on one table often differ in no more than an operator or a key. */
const NEARLY_ALL = 0.8;

/** A fix may have the job read a compacted or bucketed copy, and tomorrow's table may have another date in its name. */
const tablesOf = ({ stages }: Run): string[] =>
  unique(
    stages.flatMap(({ shape = [] }) =>
      shape.flatMap((item) => /^table ([^\d=]*)/.exec(item)?.[1]?.replace(/[\W_]+$/, '') || []),
    ),
  );

const isCopy = (a: string, b: string): boolean => a === b || a.startsWith(`${b}_`) || b.startsWith(`${a}_`);

/** Unset unless both name a table. */
function sharesTable(a: Run, b: Run): boolean | undefined {
  const [ours, theirs] = [tablesOf(a), tablesOf(b)];
  return ours.length && theirs.length ? ours.some((one) => theirs.some((other) => isCopy(one, other))) : undefined;
}

/** What its author wrote of its steps. A call site says less: many jobs share a helper, or a file named job.py. */
const descriptionsOf = ({ stages }: Run): string[] =>
  unique(
    stages.flatMap(({ description }) =>
      description && !/^(Listing leaf|broadcast exchange|Delta: |\s*id = )/.test(description)
        ? withoutNumbers(description)
        : [],
    ),
  );

/** For each run, the share of its stages' time that these pairs hold. */
function sharesOf(baseline: Run, run: Run, pairs: [after: StageSummary, before: StageSummary][]): number[] {
  const timeOf = (some: StageSummary[]): number => sumBy(some, ({ wallMs = 0 }) => wallMs + 1);
  return [
    timeOf(pairs.map(([after]) => after)) / timeOf(run.stages),
    timeOf(pairs.map(([, before]) => before)) / timeOf(baseline.stages),
  ];
}

/** A date, a time or a long id marks one run. A short number may as well tell two jobs apart. */
const OF_ONE_RUN = /\d{4}[-_/.]?\d\d[-_/.]?\d\d[\d:._TZ+ -]*|(?=[a-f-]*\d)[\da-f]{6,}(-[\da-f]{4,})*/gi;
const DEFAULT_NAME = /^(pyspark-shell|spark|app|main(\.py)?)$/i;

export const jobNameOf = (name: string): string => name.replace(OF_ONE_RUN, '');

const haveOneName = (a: Run, b: Run): boolean =>
  jobNameOf(a.name) === jobNameOf(b.name) &&
  !DEFAULT_NAME.test(a.name) &&
  !isSession({ app: { name: a.name, live: false } });

/** `whole` is false where `run` holds only the stages of one page. */
export function areOneJob(baseline: Run, run: Run, matches: Matches, whole: boolean): boolean {
  const [named, table] = [haveOneName(baseline, run), sharesTable(baseline, run)];
  const described = overlap(descriptionsOf(baseline), descriptionsOf(run)) ?? 0;
  if (!matches.size || (table === false && !(named && described))) return false;
  if (!whole) return true;
  // A fix can leave the longest stage of one run with no match.
  if (named) return described > 0 || table || Math.max(...sharesOf(baseline, run, [...matches])) >= MOST;
  const isAlike = (a?: string[], b?: string[]): boolean => (overlap(a, b) ?? 1) >= NEARLY_ALL;
  const stepsOf = ({ stages }: Run): string[] => unique(stages.flatMap(({ shape = [] }) => shape));
  const same = [...matches].filter(([a, b]) => isAlike(a.shape, b.shape));
  return (
    (baseline.actions ?? run.actions) === (run.actions ?? baseline.actions) &&
    isAlike(stepsOf(baseline), stepsOf(run)) &&
    Math.min(...sharesOf(baseline, run, same)) >= MOST
  );
}
