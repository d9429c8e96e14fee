// What the rules about a whole query or application are given.

import { memoised } from '../../lib/memoised.ts';
import { clamp } from '../../lib/stats.ts';
import { SECOND } from '../../lib/units.ts';
import type { Application, Job } from '../../model/application.ts';
import { Config } from '../../model/config.ts';
import type { Evidence, Scope, StageEvidence, StageList } from '../../model/evidence.ts';
import type { Limits } from '../../model/limits.ts';
import { DEFAULT_LIMITS } from '../../model/limits.ts';
import type { PlanNode } from '../../model/plan.ts';
import type { Query } from '../../model/query.ts';
import type { Stage } from '../../model/stage.ts';
import { merged, ran } from '../../model/stage.ts';
import type { StageReport } from '../../model/stage-report.ts';
import { Lineage } from '../context/lineage.ts';
import { type Account, accountOf } from './account.ts';
import { endOf, type Lists } from './period.ts';

export interface QueryContext {
  app: Application;
  scope: Scope;
  query: Query;
  plan?: PlanNode;
  /** Those of its stages that are listed. */
  stages: Stage[];
  config: Config;
  limits: Limits;
}

/** On a job's or a query's page, the lists hold only what belongs to it. */
export interface ApplicationContext extends Lists {
  /** The stages that were examined. */
  reports: StageReport[];
  lineage: Lineage;
  /** Unset where the times could not be read. */
  account?: Account;
  config: Config;
  limits: Limits;
}

/** A query that a shut-down ends may do so a moment after its application. */
const CLOSING_MS = 5 * SECOND;

/** A query whose end is not in the log ran until the log ends. A History Server counts it up to today. */
function withinTheRun(lists: Lists): Lists {
  const end = endOf(lists);
  const clipped = (query: Query): Query => {
    const { submittedAt, durationMs = Number.POSITIVE_INFINITY } = query;
    if (!submittedAt) return query;
    const cutOff = lists.app.endedAt !== undefined && submittedAt + durationMs > end + CLOSING_MS;
    const withinMs = clamp(end - submittedAt, 0, durationMs);
    return withinMs === durationMs ? query : { ...query, cutOff, durationMs: withinMs };
  };
  return { ...lists, queries: lists.queries?.map(clipped) };
}

function listsOf(
  overview: StageList,
  examined: StageEvidence[],
  given: Pick<Lists, 'app' | 'scope' | 'jobs' | 'queries'>,
): Lists {
  const stages = merged(
    overview.stages,
    examined.map(({ stage }) => stage),
  );
  const unlisted = Math.max(0, overview.total - overview.stages.filter(ran).length);
  return withinTheRun({ ...given, stages, missing: { dropped: overview.dropped, unlisted } });
}

type Derived = Omit<ApplicationContext, 'reports' | 'limits'>;

/** Kept by the evidence's parts: the collector needs it too, before the evidence is whole. */
const derivedFrom = memoised(
  (
    examined: StageEvidence[],
    overview: StageList,
    app: Application,
    scope: Scope,
    jobs?: Job[],
    queries?: Query[],
  ): Derived => {
    const lists = listsOf(overview, examined, { app, scope, jobs, queries });
    const lineage = new Lineage(lists.stages, lists.jobs, lists.queries);
    return { ...lists, lineage, account: accountOf(lists, lineage), config: new Config(lists.app) };
  },
);

/** With no stage judged yet. */
export const applicationContextOf = (
  { examined, overview, app, scope, jobs, queries }: Evidence,
  limits = DEFAULT_LIMITS,
): ApplicationContext => ({
  ...derivedFrom(examined, overview, app, scope, jobs, queries),
  reports: [],
  limits,
});

/** Whether the listed stages hold all of the task time. A skipped stage has none to give. */
export const hasAllTaskTime = ({ stages, missing }: ApplicationContext): boolean =>
  !missing.dropped && !missing.unlisted && stages.every((stage) => !ran(stage) || stage.totals.runMs !== undefined);
