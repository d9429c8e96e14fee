import { coveredMs, type Span } from '../../../lib/spans.ts';
import { groupsOf, maxBy, median, sumBy, unique } from '../../../lib/stats.ts';
import { formatCount, formatDuration, formatPercent, listOf, plural, SECOND } from '../../../lib/units.ts';
import { isBatch } from '../../../model/call-site.ts';
import { stageKey, upkeepOf } from '../../../model/stage.ts';
import { busyMs } from '../../context/cores.ts';
import { repeatKey } from '../../context/families.ts';
import { noEstimate, shareOf } from '../../estimates/stage-saving.ts';
import { libraryLoop, loopFixes } from '../../fixes/loops.ts';
import { accounted } from '../accounted.ts';
import { cannotTell, found, passed, type Rule } from '../rule.ts';
import { severityInApplication } from '../severity.ts';

const MANY = 100;
const FROM_ONE_SITE = 20;
/** The longest that a job, and the gap before it, can be and still count as overhead. */
const SHORT_MS = 2 * SECOND;
/** What Spark takes to run a job that does nothing; used where its stages were not read. */
const EMPTY_JOB_MS = 100;

export const manySmallJobs: Rule<'application'> = {
  id: 'many-small-jobs',
  subject: 'application',
  title: 'Many small jobs',
  docs: {
    meaning: 'A loop on the driver runs hundreds of short jobs from one call site.',
    fires:
      '100 jobs or more, each under 2 s, from call sites that ran 20 or more. At stake is their time and the gaps between them, less what their tasks would take on all the cores.',
    quiet: 'They are a stream’s batches, or Delta’s work on its own log.',
    remedy:
      'One query that groups by what the loop varies, written out where the plan shows it; or several iterations at once. A library’s own loop is not yours to rewrite: ask less of it, or fit several models at once.',
  },
  explains: ['recomputation', 'low-parallelism', 'tiny-partitions', 'driver-time', 'idle-executors'],
  needs: {
    scope: 'application',
    plans: ({ queries = [] }) =>
      groupsOf(queries, ({ description }) => repeatKey('', description))[0]?.[1]
        .slice(FROM_ONE_SITE - 1)
        .slice(-1) ?? [],
  },
  evaluate(context) {
    const { jobs, lineage } = context;
    if (!jobs) return cannotTell('The jobs could not be listed.', true);
    const account = accounted(context);
    if ('kind' in account) return account;
    const short = jobs.flatMap((job) => {
      const { submittedAt: from, completedAt: to, description } = job;
      const isUsers = !isBatch(description) && !lineage.stagesOf([job]).some(upkeepOf);
      return from !== undefined && to !== undefined && to - from < SHORT_MS && isUsers ? [{ job, from, to }] : [];
    });
    const sites = groupsOf(short, ({ job }) =>
      repeatKey(job.description ? job.name : lineage.actionOf(job), job.description),
    )
      .map(([, some]) => some)
      .filter((some) => some.length >= FROM_ONE_SITE);
    const turns = sites.flat().sort((a, b) => a.from - b.from);
    if (turns.length < MANY) return passed(`${plural(turns.length, 'short job')} came from call sites that repeat.`);

    const gaps = turns.flatMap(({ from }, at): Span[] => {
      const before = turns[at - 1]?.to ?? from;
      return from > before && from - before < SHORT_MS ? [[before, from]] : [];
    });
    const loopMs = coveredMs([...gaps, ...turns.map(({ from, to }): Span => [from, to])]);
    const cores = Math.max(1, maxBy(account.segments, ({ held }) => held)?.held ?? 1);
    const workMs = sumBy(turns, ({ job, from, to }) => {
      const timed = lineage.stagesOf([job]).flatMap((stage) => busyMs(stage) ?? []);
      return timed.length < (job.stagesRun ?? 0)
        ? Math.max(0, to - from - EMPTY_JOB_MS)
        : sumBy(timed, (ms) => ms) / cores;
    });
    const stakeMs = Math.max(0, loopMs - workMs);
    const queries = unique(turns.flatMap(({ job }) => lineage.queryOf(job) ?? []));
    const names = unique(sites.flatMap(([first]) => (first ? lineage.actionOf(first.job) : [])));
    const [library, byLibrary = []] = groupsOf(turns, ({ job }) => lineage.stagesOf([job])[0]?.library ?? '')[0] ?? [];
    const isLibrarys = library && 2 * byLibrary.length > turns.length;
    return found({
      severity: severityInApplication(stakeMs, account.activeMs),
      headline: `${queries.length >= FROM_ONE_SITE ? `${formatCount(queries.length)} queries, of ` : ''}${plural(turns.length, 'job')}${queries.length >= FROM_ONE_SITE ? ',' : ''} ran from ${listOf(names, 3)}, and took ${formatDuration(loopMs)} in all.`,
      stakeMs,
      saving: isLibrarys
        ? noEstimate(`The loop is ${library}’s own.`)
        : shareOf(stakeMs, 0.3, 1, 'the most if one query does it all'),
      evidence: [
        `The median job took ${formatDuration(median(turns.map(({ from, to }) => to - from)) ?? 0)}. Planning and scheduling them left the cores idle for about ${formatPercent(stakeMs / loopMs)} of that time.`,
      ],
      fixes: isLibrarys
        ? [libraryLoop(library)]
        : loopFixes(
            queries.findLast(({ plan }) => plan),
            Math.round(cores),
          ),
      covers: lineage.stagesOf(turns.map(({ job }) => job)).map(stageKey),
      during: gaps,
    });
  },
};
