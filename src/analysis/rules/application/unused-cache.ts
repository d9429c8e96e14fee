import { maxBy } from '../../../lib/stats.ts';
import { formatDuration, plural } from '../../../lib/units.ts';
import type { Outcome } from '../../../model/finding.ts';
import { stageKey } from '../../../model/stage.ts';
import { NOTICEABLE_MS } from '../../../model/thresholds.ts';
import { coresOf } from '../../context/cores.ts';
import { tablesBeneath } from '../../context/stage-name.ts';
import { shareOf } from '../../estimates/stage-saving.ts';
import { DROP_CACHE } from '../../fixes/caching.ts';
import { isSession } from '../../time/period.ts';
import type { ApplicationContext } from '../../time/wider-contexts.ts';
import type { CacheUse } from '../../work/caches.ts';
import { cacheUses, rowsComputed } from '../../work/caches.ts';
import { cannotTell, found, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';

/** Encoding and storing one value: bounds the cost where a stage spends its time computing the rows. */
const MOST_MS_A_VALUE = 0.0005;

function readOnce(use: CacheUse, context: ApplicationContext): Outcome[] {
  const { query, node, stages } = use;
  const { app, lineage } = context;
  const rows = rowsComputed(node);
  // A stage that reads a cache lists the RDDs that filled it, so no further plan need be read.
  const ids = new Set(stages.flatMap(({ rddIds = [] }) => rddIds));
  const own = lineage.stagesOfQuery(query);
  const isReadElsewhere = context.stages.some(
    (stage) =>
      !own.some(({ id }) => id === stage.id) && stage.status !== 'skipped' && stage.rddIds?.some((id) => ids.has(id)),
  );
  const filling = maxBy(stages, ({ wallMs = 0 }) => wallMs);
  if (!rows || !filling?.wallMs || isReadElsewhere) return [];
  const width = node.op.cache?.width ?? node.op.columns.length;
  const sideBySide = Math.min(filling.tasks.total, coresOf(filling, app.executors) ?? 1);
  const stakeMs = Math.min(filling.wallMs, (rows * width * MOST_MS_A_VALUE) / sideBySide);
  if (stakeMs < NOTICEABLE_MS) return [];
  const isFinal = app.endedAt !== undefined && !isSession(context);
  const used = node.op.columns.length;
  return [
    found({
      severity: isFinal ? severityOf(stakeMs, filling.wallMs) : 'info',
      headline: `${plural(rows, 'row')} of ${tablesBeneath(node) ?? 'a result'} were cached in a stage of ${formatDuration(filling.wallMs)}, and ${isFinal ? 'read once' : 'have been read once so far'}.`,
      isFirm: !isFinal,
      stakeMs,
      saving: shareOf(stakeMs, 0.3, 0.9, 'since the rows must still be computed once'),
      evidence: [
        `Only query ${query.id} reads the cache.${used < width ? ` It needs ${used} of the ${plural(width, 'column')} that were stored.` : ''}`,
      ],
      fixes: [DROP_CACHE],
      covers: stages.map(stageKey),
      queryId: query.id,
      nodeIds: [node.id],
    }),
  ];
}

export const unusedCache: Rule<'application'> = {
  id: 'unused-cache',
  subject: 'application',
  title: 'Unused cache',
  docs: {
    meaning: 'A costly cache is read once.',
    fires:
      'One query fills a cache and reads it in one place, and no other stage touches it. At stake is the stage that filled it, at most 0.5 µs for each value, from 5 s. In a session, or before the application has ended, it is a note.',
    quiet: 'It is read again, or is small.',
    remedy: 'Take it out.',
  },
  explains: ['spill', 'gc-pressure'],
  needs: { scope: 'application' },
  evaluate(context) {
    const { jobs, missing, stages } = context;
    if (
      !jobs ||
      missing.dropped ||
      missing.unlisted ||
      stages.some(({ status, rddIds }) => status === 'complete' && !rddIds)
    )
      return cannotTell('A stage that was not read may use a cache.', true);
    const outcomes = cacheUses(context).flatMap(([use, ...others]) =>
      use && !others.length ? readOnce(use, context) : [],
    );
    return outcomes.length ? outcomes : passed('No costly cache is read only once.');
  },
};
