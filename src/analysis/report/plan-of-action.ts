// Makes the causes' fixes one plan: no setting hurts another stage, and no two steps disagree.

import { unique } from '../../lib/stats.ts';
import { listOf, MIB, SECOND } from '../../lib/units.ts';
import { Config, KEYS, parseSize } from '../../model/config.ts';
import type { Assignments, Fix } from '../../model/finding.ts';
import { isAlarm } from '../../model/finding.ts';
import type { Limits } from '../../model/limits.ts';
import type { Origin, Stage } from '../../model/stage.ts';
import { stageKey } from '../../model/stage.ts';
import type { Cause } from '../../model/stage-report.ts';
import { stagesIn } from '../../model/stage-report.ts';
import { busyMs, coresOf } from '../context/cores.ts';
import { READ_BYTES } from '../context/measures.ts';
import { MANY_FILES } from '../estimates/file-time.ts';
import { DEFAULT_PARALLELISM, localFix } from '../fixes/local.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';

const HURT_MS = SECOND;
/** What one more task costs, at the least. */
const TASK_MS = 15;
const USUAL_SPLIT_BYTES = 128 * MIB;

/** The tasks that a stage would have with a setting. Unset where it does not reach the stage. */
function countWith(key: string, value: string, stage: Stage, origin: Origin, cores: number): number | undefined {
  const [now, bytes = 0] = [stage.tasks.total, READ_BYTES.of(stage.totals)];
  const pieces = Math.ceil(bytes / (parseSize(value) ?? 1));
  switch (key) {
    case KEYS.shufflePartitions:
    case KEYS.initialPartitions:
      return origin === 'aqe'
        ? Math.min(now, Number(value))
        : origin === 'shuffle-setting' || (origin === 'table' && stage.tasks.total >= Number(value))
          ? Number(value)
          : undefined;
    case DEFAULT_PARALLELISM:
      if (origin === 'rdd-shuffle') return Number(value);
      // It is also the least count that a scan and AQE aim for.
      return origin === 'files' || origin === 'aqe'
        ? Math.min(now, Math.max(Number(value), Math.ceil(bytes / USUAL_SPLIT_BYTES)))
        : undefined;
    case KEYS.advisoryBytes:
      return origin === 'aqe' ? Math.max(now, Math.min(200, pieces)) : undefined;
    case KEYS.maxPartitionBytes:
      return origin === 'files' ? Math.max(pieces, Math.min(now, cores)) : undefined;
    default:
      return undefined;
  }
}

function isHurtBy(count: number, stage: Stage, cores: number, limits: Limits): boolean {
  const [now, workMs = 0, bytes = 0] = [stage.tasks.total, busyMs(stage), READ_BYTES.of(stage.totals)];
  if (count > now)
    return (
      (((count - now) * TASK_MS) / cores > HURT_MS && workMs / count < 20 * TASK_MS) ||
      (Boolean(stage.totals.outputBytes) && count >= Math.max(2 * now, MANY_FILES))
    );
  const slowerMs = workMs / Math.min(count, cores) - workMs / Math.min(now, cores);
  return (
    count < now && (slowerMs > HURT_MS || bytes / count > limits.rightMaxBytes || Boolean(stage.totals.diskSpillBytes))
  );
}

/** The stages outside a cause that these settings would hurt. */
function hurtBy(
  settings: Assignments,
  cause: Cause,
  origins: Map<string, Origin>,
  { stages, app, limits }: ApplicationContext,
): Stage[] {
  const own = new Set(stagesIn(cause));
  const like = cause.stage && origins.get(stageKey(cause.stage));
  return stages.filter((stage) => {
    if (own.has(stageKey(stage)) || !stage.tasks.succeeded) return false;
    // One that was not examined is taken to get the same count in the same way.
    const origin =
      origins.get(stageKey(stage)) ??
      (stage.totals.shuffleReadBytes && stage.tasks.total === cause.stage?.tasks.total ? like : undefined);
    return Object.entries(settings).some(([key, value]) => {
      const cores = (origin && coresOf(stage, app.executors)) || 1;
      const count = origin && countWith(key, String(value), stage, origin, cores);
      return count && isHurtBy(count, stage, cores, limits);
    });
  });
}

/** An RDD shuffle that names no count takes the setting's, or else that of an earlier stage of its job. */
function namesItsCount({ stage }: Cause, { stages, reports, lineage, app }: ApplicationContext): boolean {
  const own = stage && stages.find((one) => stageKey(one) === stageKey(stage));
  const job = own && lineage.jobOf(own);
  if (!job || reports.find((report) => report.stage === stage)?.traits.origin !== 'rdd-shuffle') return false;
  const set = new Config(app).text(DEFAULT_PARALLELISM);
  const earlier = job.stageIds
    .filter((id) => id < stage.id)
    .map((id) => stages.find((one) => one.id === id)?.tasks.total);
  const counts = set ? [Number(set)] : earlier;
  return counts.length > 0 && counts.every((count) => count && count !== stage.tasks.total);
}

const stagesNamed = (stages: Stage[]): string =>
  `${stages.length > 1 ? 'stages' : 'stage'} ${listOf(unique(stages.toSorted((a, b) => (b.wallMs ?? 0) - (a.wallMs ?? 0)).map(({ id }) => String(id))), 3)}`;

/** `causes` are in rank order, so an earlier step keeps its setting. `conf` has those of every alarm's first fix. */
export function planOfAction(
  causes: Cause[],
  context: ApplicationContext,
): { causes: Cause[]; conf: Record<string, string> } {
  const { lineage, reports } = context;
  const origins = new Map(reports.map(({ stage, traits }) => [stageKey(stage), traits.origin]));
  const conf: Record<string, string> = {};
  /** The query that each was set for. */
  const setFor = new Map<string, number | undefined>();
  const planned = causes.map((cause) => {
    const fixes = cause.fixes.flatMap((fix): Fix[] => {
      const { settings } = fix;
      if (!settings) return [fix];
      const hurt = hurtBy(settings, cause, origins, context);
      const taken = Object.keys(settings).filter((key) => key in conf && conf[key] !== String(settings[key]));
      const isNamed = DEFAULT_PARALLELISM in settings && namesItsCount(cause, context);
      if (!hurt.length && !taken.length && !isNamed) return [fix];
      const why = isNamed
        ? 'It names its own count, so no setting reaches it.'
        : hurt.length
          ? `Set for the whole application, it would hurt ${stagesNamed(hurt)}.`
          : `An earlier step gives ${listOf(taken)} another value.`;
      const isBeside =
        hurt.some((stage) => lineage.queryOf(lineage.jobOf(stage))?.id === cause.queryId) ||
        taken.some((key) => setFor.get(key) === cause.queryId);
      return [
        localFix(
          fix,
          why,
          isBeside,
          new Config(
            context.app,
            context.queries?.find(({ id }) => id === cause.queryId),
          ),
        ),
      ];
    });
    // Code that changes one stage comes before words that do.
    const [first, second] = fixes;
    if (
      first !== cause.fixes[0] &&
      first &&
      second &&
      !first.snippets.pyspark &&
      second.snippets.pyspark &&
      second.id !== 'count-at-run-time'
    )
      fixes.splice(0, 2, second, first);
    for (const [key, value] of Object.entries((isAlarm(cause) && fixes[0]?.settings) || {})) {
      conf[key] = String(value);
      setFor.set(key, cause.queryId);
    }
    return { ...cause, fixes };
  });
  return { causes: planned, conf };
}
