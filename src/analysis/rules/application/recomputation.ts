import { groupsOf, sumBy, unique } from '../../../lib/stats.ts';
import { formatCount, formatDuration, listOf, plural } from '../../../lib/units.ts';
import type { Diagnosis } from '../../../model/finding.ts';
import type { NodeOf } from '../../../model/plan.ts';
import { type Stage, stageKey } from '../../../model/stage.ts';
import { NOTICEABLE_MS } from '../../../model/thresholds.ts';
import { tablesBeneath } from '../../context/stage-name.ts';
import { shareOf } from '../../estimates/stage-saving.ts';
import { CACHE_ON_DISK, KEEP_CACHE, persistShared } from '../../fixes/caching.ts';
import type { ApplicationContext } from '../../time/wider-contexts.ts';
import {
  cacheUses,
  queriesThatMayRepeat,
  rowsComputed,
  type SharedStep,
  sharedSteps,
  type Use,
  wallOf,
} from '../../work/shared-work.ts';
import { cannotTell, found, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';

/** A first `show` computes a partition that a later action then finds in the cache. */
const AGAIN = 1.3;
/** Stages that do the same work take about as long. */
const ALIKE = 0.6;
/** A file's RDD and the one that decodes it are only a scan. */
const SCAN_RDDS = 2;

type Repeat = Pick<Diagnosis, 'headline' | 'stakeMs' | 'evidence' | 'fixes'> & {
  stages: Stage[];
  /** True where the time may as well be in work that is not shared. */
  isGuess?: boolean;
};

function actionsOf(stages: Stage[], { lineage }: ApplicationContext): string[] {
  const jobs = stages.flatMap((stage) => lineage.jobOf(stage) ?? []);
  const named = jobs.map((job) => {
    const query = lineage.queryOf(job);
    return `${lineage.actionOf(job)} (${query ? `query ${query.id}` : `job ${job.id}`})`;
  });
  return unique(named);
}

function lostCache(uses: Use<NodeOf<'scan'>>[], context: ApplicationContext): Repeat[] {
  const computing = uses.filter(rowsComputed);
  const computed = sumBy(computing, rowsComputed);
  const held = Math.max(...uses.map(({ node }) => node.rows ?? 0));
  const once = Math.max(held, ...computing.map(rowsComputed));
  const [first, ...later] = computing;
  if (!first || !later.some(({ query }) => query !== first.query) || computed < AGAIN * once) return [];
  const stages = unique(computing.flatMap((use) => use.stages));
  // The first action has to compute it once; with AQE, that is a stage of its own.
  const needed = first.stages.slice(0, 1);
  const memoryOnly = uses.every(({ node }) => node.op.cache?.memoryOnly !== false);
  return [
    {
      stages,
      stakeMs: wallOf(stages) - wallOf(needed),
      headline: `A cache of ${tablesBeneath(first.node) ?? 'rows'} does not hold its ${plural(held, 'row')}: ${plural(computing.length, 'action')} computed ${formatCount(computed)} for it, in ${formatDuration(wallOf(stages))}.`,
      evidence: [
        ...(first.node.op.cache?.memoryOnly
          ? ['It is kept in memory only, so a partition that does not fit is dropped, and computed again at each use.']
          : []),
        `The actions are ${listOf(actionsOf(stages, context), 6)}.`,
      ],
      fixes: [memoryOnly ? CACHE_ON_DISK : KEEP_CACHE],
    },
  ];
}

/** The shared step can have cost no more than the quickest of the actions. */
function repeated(step: string, each: Stage[][], variable: 'df' | 'rdd', context: ApplicationContext): Repeat[] {
  const stages = each.flat();
  const onceMs = Math.min(...each.map(wallOf));
  const actions = unique(each.flatMap((own) => actionsOf(own.slice(-1), context)));
  const [first = '', last = ''] = [actions[0], actions.at(-1)];
  return [
    {
      stages,
      stakeMs: onceMs * (each.length - 1),
      headline: `${plural(each.length, 'action')} each did the same work again, in stages that took ${formatDuration(wallOf(stages))} in all.`,
      evidence: [
        `The shared step: ${step}. It takes up to ${formatDuration(onceMs)} each time.`,
        `The actions are ${listOf(actions, 6)}.`,
        'Spark keeps nothing between actions unless it is told to.',
      ],
      fixes: [persistShared(variable, 'that step', first, last)],
    },
  ];
}

function inQueries({ step, uses }: SharedStep, context: ApplicationContext): Repeat[] {
  const each = uses.map(({ stages }) => stages).filter((stages) => stages.length);
  const [seen] = each[0]?.length === 1 ? each[0] : [];
  const { lineage } = context;
  // Only a few plans are read. A stage of another query that reads the very same rows, as slowly, is the same step.
  const isTwin = (stage: Stage): boolean =>
    Boolean(seen?.totals.inputRecords) &&
    stage.totals.inputRecords === seen?.totals.inputRecords &&
    stage.tasks.total === seen?.tasks.total &&
    (stage.wallMs ?? 0) >= ALIKE * Math.min(...each.map(wallOf)) &&
    lineage.queryOf(lineage.jobOf(stage))?.plan === undefined;
  const twins = each.length > 2 ? context.stages.filter(isTwin).map((stage) => [stage]) : [];
  return each.length > 1
    ? repeated(
        step,
        [...each, ...twins].sort((a, b) => (a[0]?.id ?? 0) - (b[0]?.id ?? 0)),
        'df',
        context,
      )
    : [];
}

/** Stages of several jobs that begin with the same RDDs, none of them cached, and take about as long. */
function inRdds(context: ApplicationContext): Repeat[] {
  const { stages, lineage } = context;
  const own = stages.filter(
    ({ dag, status, attempt }) => dag && !dag.sql && !dag.cached && status === 'complete' && !attempt,
  );
  const firstOf = ({ rddIds = [] }: Stage): number[] => rddIds.toSorted((a, b) => a - b).slice(0, SCAN_RDDS + 1);
  return groupsOf(own, (stage) => String(firstOf(stage))).flatMap(([, same]) => {
    const longestMs = Math.max(...same.map(({ wallMs = 0 }) => wallMs));
    const alike = same.filter(({ wallMs = 0 }) => wallMs >= ALIKE * longestMs).sort((a, b) => a.id - b.id);
    const [first] = alike;
    if (!first || firstOf(first).length <= SCAN_RDDS || unique(alike.map((stage) => lineage.jobOf(stage))).length < 2)
      return [];
    const shared = first.rddIds?.filter((id) => alike.every(({ rddIds }) => rddIds?.includes(id))) ?? [];
    // One line in a loop may do new work on a cheap parent each time, and RDDs have no plan that could tell.
    const isGuess = unique(alike.map(({ name }) => name)).length < 2;
    return repeated(
      `everything up to RDD ${Math.max(...shared)}, in the picture of stage ${first.id}`,
      alike.map((stage) => [stage]),
      'rdd',
      context,
    ).map((repeat) => ({ ...repeat, isGuess }));
  });
}

export const recomputation: Rule<'application'> = {
  id: 'recomputation',
  subject: 'application',
  title: 'Recomputation',
  docs: {
    meaning:
      'The same costly work runs for several actions, or a cache that is too small to hold it computes it again.',
    fires:
      'Several queries run the same shuffle join, aggregate, window, UDF, costly function or parse of text on the same rows; several jobs run the same uncached RDDs; or later queries compute rows beneath a cache. At stake is each run after the first, at the time of the quickest. It takes 5 s, and is a warning from a quarter of the application. RDD jobs from one call site are a note.',
    quiet: 'Only a scan of Parquet or ORC, a plain filter or a join with no shuffle is shared.',
    remedy: 'Persist the shared step between its first and last action, or let the cache overflow to disk.',
  },
  // Not `repeated-shuffle`: its fix, buckets, also serves later applications, and would be hidden.
  explains: ['gc-pressure', 'waiting-tasks'],
  needs: { scope: 'application', plans: queriesThatMayRepeat },
  evaluate(context) {
    const { queries = [], account } = context;
    if (!context.jobs || !account) return cannotTell('The jobs and their times are unknown.', true);
    const repeats = [
      ...cacheUses(context).flatMap((uses) => lostCache(uses, context)),
      ...sharedSteps(context).flatMap((step) => inQueries(step, context)),
      ...inRdds(context),
    ].filter(({ stakeMs }) => stakeMs >= NOTICEABLE_MS);
    // The steps of one chain are all repeated together, and the last of them is the one to keep.
    const apart: Repeat[] = [];
    for (const repeat of repeats.sort((a, b) => b.stakeMs - a.stakeMs))
      if (!apart.some(({ stages }) => stages.some((stage) => repeat.stages.includes(stage)))) apart.push(repeat);
    const outcomes = apart.map(({ stages, isGuess, ...diagnosis }) =>
      found({
        ...diagnosis,
        severity: isGuess ? 'info' : severityOf(diagnosis.stakeMs, account.activeMs),
        saving: shareOf(diagnosis.stakeMs, 0.3, 0.9, 'after the cost of filling and reading a cache'),
        covers: stages.map(stageKey),
      }),
    );
    const read = queries.filter(({ plan }) => plan).length;
    return outcomes.length
      ? outcomes
      : passed(`No costly step is repeated in the ${plural(read, 'plan')} that took the most time.`);
  },
};
