import { sumBy, unique } from '../../../lib/stats.ts';
import { formatDuration, listOf, SECOND } from '../../../lib/units.ts';
import type { Outcome } from '../../../model/finding.ts';
import { type Stage, stageKey } from '../../../model/stage.ts';
import { shareOf } from '../../estimates/stage-saving.ts';
import { cacheOnDisk, KEEP_CACHE, persistShared } from '../../fixes/caching.ts';
import { oneQuery } from '../../fixes/loops.ts';
import type { ApplicationContext } from '../../time/wider-contexts.ts';
import { elapsedIn, taskMsOf, wallOf } from '../../work/blocks.ts';
import { lostCaches, queriesThatMayRepeat } from '../../work/caches.ts';
import type { Repeat } from '../../work/repeat.ts';
import { savedBy } from '../../work/repeat.ts';
import { sharedSteps } from '../../work/repeated-plans.ts';
import { lostRddCaches, sharedRdds, twinStages } from '../../work/repeated-stages.ts';
import { cannotTell, found, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';

const WORTH_SAYING_MS = 2 * SECOND;
/** A cache is worth its trouble where it takes no more than this share of what it saves. */
const CACHE_AT_MOST = 2 / 3;

function actionsOf(stages: Stage[], { lineage }: ApplicationContext): string[] {
  const jobs = stages.toSorted((a, b) => a.id - b.id).flatMap((stage) => lineage.jobOf(stage) ?? []);
  // Outside a query, AQE makes a job of each stage of one action.
  return unique(
    jobs.map((job) => `${lineage.actionOf(job)}${lineage.queryOf(job) ? ` (query ${lineage.queryOf(job)?.id})` : ''}`),
  );
}

const stagesOf = ({ saved }: Repeat): Stage[] => [...saved.keys()];

/** The steps of one chain are all repeated together, and the one that saves the most is the one to keep. */
function apart(repeats: Repeat[]): Repeat[] {
  const worth = (repeat: Repeat): number => savedBy(repeat) - repeat.cacheMs;
  const kept: Repeat[] = [];
  for (const repeat of repeats.sort((a, b) => worth(b) - worth(a)))
    if (!kept.some(({ saved }) => stagesOf(repeat).some((stage) => saved.get(stage) && repeat.saved.get(stage))))
      kept.push(repeat);
  return kept;
}

/** Stages outside any plan belong to the repeat that has a twin of theirs, or another stage of their action. */
function withTwins(repeats: Repeat[], context: ApplicationContext): Repeat[] {
  const all = repeats.map((repeat) => ({ ...repeat, saved: new Map(repeat.saved) }));
  const outside = (repeat: Repeat): string[] =>
    stagesOf(repeat).flatMap((stage) => (context.lineage.queryOf(context.lineage.jobOf(stage)) ? [] : stage.name));
  for (const twin of twinStages(context).sort(
    (a, b) => Number(b.isCostly) - Number(a.isCostly) || savedBy(b) - savedBy(a),
  )) {
    const sites = outside(twin);
    const whole =
      all.find(({ saved }) => stagesOf(twin).some((stage) => saved.has(stage))) ??
      all.find((repeat) => repeat.variable === 'df' && outside(repeat).some((site) => sites.includes(site)));
    if (!whole && twin.isCostly) all.push(twin);
    if (!whole || whole.variable === 'rdd') continue;
    for (const [stage, ms] of twin.saved) whole.saved.set(stage, Math.max(ms, whole.saved.get(stage) ?? 0));
    whole.times = Math.max(whole.times, twin.times);
  }
  return all;
}

function findingOn(repeat: Repeat, context: ApplicationContext): Outcome[] {
  const { times, result, variable, cache, cacheMs, isGuess, nodeIds } = repeat;
  const [stages, savedMs] = [stagesOf(repeat), savedBy(repeat)];
  const inWall = (taskMs: number): number => (wallOf(stages) * taskMs) / (taskMsOf(stages) || 1);
  const stakeMs = inWall(savedMs);
  if (stakeMs < WORTH_SAYING_MS || cacheMs > CACHE_AT_MOST * savedMs) return [];
  const actions = actionsOf(stages, context);
  const [queryId, ...others] = unique(stages.map((stage) => context.lineage.queryOf(context.lineage.jobOf(stage))?.id));
  const took = `${times} times, in stages that took ${formatDuration(elapsedIn(stages))}`;
  const isLost = cache && !cache.dropped;
  const keep = persistShared(variable, result, actions, repeat.mergedTo);
  if (repeat.isPandas) keep.reasoning.push('In pandas on Spark, the call is df.spark.persist().');
  const isCrowded = sumBy(stages, ({ totals }) => totals.gcMs) > taskMsOf(stages) / 4;
  return [
    found({
      severity: isGuess ? 'info' : severityOf(stakeMs, context.account?.activeMs ?? stakeMs),
      isFirm: isGuess,
      headline: isLost
        ? `The cache of ${result} does not hold its rows: they were computed ${took}.`
        : `The same work was done ${took}${cache ? ': its cache was dropped too early' : ''}.`,
      stakeMs,
      saving: repeat.loopTurn
        ? shareOf(stakeMs, 0.4, 1, 'if one query does it all')
        : shareOf(inWall(savedMs - cacheMs), 0.4, 1, 'after the cost of filling and reading a cache'),
      evidence: [
        isLost
          ? cache.memoryOnly
            ? 'A partition that does not fit in memory is dropped, and computed again at each use.'
            : 'It may overflow to disk, so its partitions were dropped.'
          : `What is repeated is ${result}.`,
        ...(cache?.dropped
          ? [
              'It was persisted at first, and no longer when these stages ran: unpersist takes effect at once, and a transformation only at its action.',
            ]
          : []),
        actions.length > 1
          ? `The actions are ${listOf(actions, 6)}.`
          : `It is all for one action, ${actions[0]}: Spark computes a frame, or a WITH clause, again at each place that uses it.`,
      ],
      fixes: isLost
        ? [cache.memoryOnly ? cacheOnDisk(variable, isCrowded) : KEEP_CACHE]
        : [...(repeat.loopTurn ? [oneQuery(repeat.loopTurn)] : []), keep],
      covers: stages.map(stageKey),
      queryId: others.length ? undefined : queryId,
      nodeIds,
    }),
  ];
}

export const recomputation: Rule<'application'> = {
  id: 'recomputation',
  subject: 'application',
  title: 'Recomputation',
  docs: {
    meaning:
      'The same costly work runs more than once, or a cache that does not fit, or was dropped, computes it again.',
    fires:
      'Several queries, or several places in one, run the same join, aggregate, window, UDF, costly function or parse of text on the same rows; several stages compute the same uncached RDDs; an action outside SQL, as in MLlib, reads and writes the very same rows as another; or later stages compute rows beneath a cache. At stake is each run after the first. RDD stages from one line are a note, unless they share three steps.',
    quiet:
      'Only a scan of Parquet or ORC, a plain filter or a join with no shuffle is shared; a shuffle or a cache is reused; or a cache would cost two thirds of what it saves.',
    remedy:
      'Persist the frame that is named, between its first and last action, or let the cache overflow to disk. For a loop that filters it differently each time, one query.',
  },
  // Not `repeated-shuffle`: its fix, buckets, also serves later applications, and would be hidden.
  explains: ['gc-pressure', 'waiting-tasks'],
  needs: { scope: 'job', plans: queriesThatMayRepeat },
  evaluate(context) {
    if (!context.jobs || !context.account) return cannotTell('The jobs and their times are unknown.', true);
    const repeats = apart([
      ...lostCaches(context),
      ...lostRddCaches(context),
      ...sharedSteps(context),
      ...sharedRdds(context),
    ]);
    const outcomes = withTwins(repeats, context).flatMap((repeat) => findingOn(repeat, context));
    return outcomes.length ? outcomes : passed('No costly step is repeated.');
  },
};
