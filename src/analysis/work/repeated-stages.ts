// Repeats that the stages themselves show: by the RDDs that they share, or by reading the very same rows.

import { groupsOf, quantile, unique } from '../../lib/stats.ts';
import { plural } from '../../lib/units.ts';
import { isBatch, mayInferSchema, readable } from '../../model/call-site.ts';
import type { Stage } from '../../model/stage.ts';
import { READ_RECORDS } from '../context/measures.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { taskMsOf } from './blocks.ts';
import type { Repeat } from './repeat.ts';
import { cacheCostMs, eachAlone, savedAmong, valuesIn } from './repeat.ts';

/** A first `show` computes a partition that a later action then finds in the cache. */
const NOT_ALL = 0.3;
/** Stages that do the same work take about as long. */
const ALIKE = 0.6;
/** A file's RDD and the one that decodes it are only a scan. */
const SCAN_RDDS = 2;
const USERS_STEP =
  /^(map|flatMap|filter|mapValues|flatMapValues|mapPartitions\w*|\w*[jJ]oin|cogroup|\w+ByKey|groupBy|keyBy|zip\w*|pipe) at /;
const PARSES = /^Scan (csv|json|xml|JDBC)/i;
const COSTLY = /EvalPython|InPandas|^Window$|^CartesianProduct$/;

const isWhole = ({ status, attempt, description, upkeep }: Stage): boolean =>
  status === 'complete' && !attempt && !isBatch(description) && !upkeep;

/** One stage may take far longer than the rest, as the first does when it starts Python or warms the JVM. */
function alikeAmong(stages: Stage[]): Stage[] {
  const [mostMs = 0, secondMs = 0, thirdMs = 0] = stages.map((stage) => taskMsOf([stage])).sort((a, b) => b - a);
  const usualMs = secondMs < ALIKE * mostMs && thirdMs > 0 && thirdMs >= ALIKE * secondMs ? secondMs : mostMs;
  return stages.filter((stage) => taskMsOf([stage]) >= ALIKE * usualMs).sort((a, b) => a.id - b.id);
}

/** "RDD 30 (map at Job.scala:40)". */
function rddName(id: number, { dag, id: stageId }: Stage): string {
  const callSite = dag?.rdds?.find((rdd) => rdd.id === id)?.callSite;
  return `RDD ${id} (${callSite ? readable(callSite) : `in the picture of stage ${stageId}`})`;
}

/** Stages that begin with the same RDDs, none of them cached. A stage that was not examined goes by those that were. */
export function sharedRdds({ stages }: ApplicationContext): Repeat[] {
  const firstOf = ({ rddIds = [], dag }: Stage): number[] =>
    // Python runs all of a stage's steps as one new RDD, so only its source is shared.
    rddIds.toSorted((a, b) => a - b).slice(0, dag?.otherProcess && !dag.sql ? 1 : SCAN_RDDS + 1);
  const own = stages.filter((stage) => isWhole(stage) && stage.rddIds?.length && !stage.dag?.cached);
  return groupsOf(own, (stage) => `${firstOf(stage)} ${stage.tasks.total}`).flatMap(([, same]): Repeat[] => {
    const alike = same.length > 1 ? alikeAmong(same) : [];
    const seen = alike.find(({ dag }) => dag);
    if (!seen?.dag || alike.length < 2) return [];
    const shared = seen.rddIds?.filter((id) => alike.every(({ rddIds }) => rddIds?.includes(id))) ?? [];
    const steps =
      seen.dag.rdds?.filter(({ id, callSite = '' }) => shared.includes(id) && USERS_STEP.test(callSite)) ?? [];
    const isSourceOnly = shared.length <= SCAN_RDDS;
    if (seen.dag.sql ? !steps.length : isSourceOnly && !(seen.dag.otherProcess && seen.totals.inputBytes)) return [];
    const sites = unique(alike.map(({ name }) => name)).length;
    const wasCached = stages.some(
      ({ id, dag }) => id < seen.id && dag?.rdds?.some((rdd) => rdd.cached && shared.includes(rdd.id)),
    );
    return [
      {
        saved: savedAmong(eachAlone(alike), Math.min(...alike.map((stage) => taskMsOf([stage])))),
        times: alike.length,
        result: isSourceOnly
          ? `what your Python code first makes of ${rddName(Math.max(...shared), seen)}`
          : rddName(Math.max(...shared), seen),
        variable: 'rdd',
        cacheMs: cacheCostMs(valuesIn(seen), alike.length),
        cache: wasCached ? { memoryOnly: false, dropped: true } : undefined,
        // One line in a loop may do new work on a cheap parent each time, and RDDs have no plan that could tell.
        isGuess: isSourceOnly ? sites < 3 : sites < 2 && steps.length < 3,
      },
    ];
  });
}

/** The cached RDD that all of a stage's rows pass through, if there is one. */
function shieldOf({ dag }: Stage): number | undefined {
  const rdds = new Map(dag?.rdds?.map((rdd) => [rdd.id, rdd]));
  const top = Math.max(...[...rdds.values()].flatMap(({ id, cached }) => (cached ? id : [])));
  const beneath = new Set(rdds.has(top) ? [top] : []);
  for (const id of beneath) for (const parent of rdds.get(id)?.parentIds ?? []) beneath.add(parent);
  return beneath.size && [...rdds.values()].every(({ id, parentIds }) => parentIds.length || beneath.has(id))
    ? top
    : undefined;
}

/** A stage that finds an RDD in the cache reads nothing of what lies beneath it. */
export function lostRddCaches({ stages }: ApplicationContext): Repeat[] {
  const own = stages.filter(
    (stage) => isWhole(stage) && stage.dag?.cached && !stage.dag.operators.includes('InMemoryTableScan'),
  );
  return groupsOf(own, (stage) => String(shieldOf(stage) ?? '')).flatMap(([id, same]): Repeat[] => {
    const [first, ...later] = same
      .filter(({ tasks }) => tasks.total === Math.max(...same.map((one) => one.tasks.total)))
      .sort((a, b) => a.id - b.id);
    if (!id || !first) return [];
    const { shuffleReadRecords, inputBytes } = first.totals;
    const shareOf = ({ totals }: Stage): number =>
      shuffleReadRecords
        ? (totals.shuffleReadRecords ?? 0) / shuffleReadRecords
        : Number(Boolean(inputBytes) && totals.inputBytes === inputBytes);
    const again = later.filter((stage) => shareOf(stage) >= NOT_ALL);
    const saved = again.map((stage): [Stage, number] => [
      stage,
      Math.min(1, shareOf(stage)) * Math.min(taskMsOf([stage]), taskMsOf([first])),
    ]);
    if (!again.length) return [];
    return [
      {
        saved: new Map([[first, 0], ...saved]),
        times: again.length + 1,
        result: rddName(Number(id), first),
        variable: 'rdd',
        cacheMs: 0,
        cache: { memoryOnly: true },
      },
    ];
  });
}

/** An action outside SQL, such as MLlib's, has no plan to compare: its stages read and write the very same rows as others. */
export function twinStages({ stages, lineage }: ApplicationContext): (Repeat & { isCostly: boolean })[] {
  const own = stages.filter(
    (stage) => isWhole(stage) && READ_RECORDS.of(stage.totals) && stage.dag?.sql !== false && !stage.dag?.cached,
  );
  const isParse = ({ dag }: Stage): boolean => Boolean(dag?.operators.some((name) => PARSES.test(name)));
  const inputOf = ({ totals }: Stage): string =>
    `${totals.inputRecords} ${totals.inputBytes?.toPrecision(2)} ${totals.shuffleReadRecords}`;
  const isPlanned = (stage: Stage): boolean => lineage.queryOf(lineage.jobOf(stage))?.plan !== undefined;
  const infers = (stage: Stage): boolean => mayInferSchema(stage) && !lineage.queryOf(lineage.jobOf(stage));
  return groupsOf(
    own.filter((stage) => !infers(stage)),
    inputOf,
  ).flatMap(([, readers]) => {
    const parsed = readers.find(isParse);
    const twins = parsed
      ? [readers]
      : groupsOf(readers, ({ totals, tasks }) => `${totals.shuffleWriteRecords} ${tasks.total}`).map(([, same]) =>
          alikeAmong(same),
        );
    return twins.flatMap((same) => {
      const seen = parsed ?? same.find(({ dag }) => dag) ?? same[0];
      if (!seen || same.length < 2 || same.every(isPlanned)) return [];
      const { operators = [], exchanges = 0 } = seen.dag ?? {};
      const format = operators.flatMap((name) => PARSES.exec(name)?.[1] ?? [])[0];
      const isRewritten = unique(same.map(({ rddIds = [] }) => Math.min(...rddIds))).length > 1;
      return {
        saved: savedAmong(
          eachAlone(same),
          quantile(
            same.map((stage) => taskMsOf([stage])),
            0.49,
          ) ?? 0,
        ),
        times: same.length,
        result: format
          ? `the ${plural(seen.totals.inputRecords ?? 0, 'row')} that stage ${seen.id} reads from ${format.toUpperCase()}, once they are filtered and prepared`
          : `the frame that stage ${seen.id} computes`,
        variable: 'df' as const,
        cacheMs: cacheCostMs(valuesIn(seen), same.length),
        mergedTo: seen.dag?.source === 'aqe-shuffle' ? seen.tasks.total : undefined,
        isCostly: Boolean(format) || operators.some((name) => COSTLY.test(name)) || (exchanges > 1 && isRewritten),
      };
    });
  });
}
