import { maxBy } from '../../../lib/stats.ts';
import { formatBytes, formatDuration, GIB, MIB, plural } from '../../../lib/units.ts';
import { type Broadcast, ofKind, walk } from '../../../model/plan.ts';
import { stageKey } from '../../../model/stage.ts';
import { NOTICEABLE_MS } from '../../../model/thresholds.ts';
import { fragmentOf } from '../../context/fragment.ts';
import { heapOf } from '../../context/memory.ts';
import { tablesBeneath } from '../../context/stage-name.ts';
import { shareOf } from '../../estimates/stage-saving.ts';
import { noBroadcast } from '../../fixes/unbroadcast.ts';
import { cannotTell, found, notApplicable, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';

/** Spark reports whole memory pages, of up to 64 MiB, for any table. */
const LARGE_BYTES = 128 * MIB;
const SPARKS_LIMIT_BYTES = 8 * GIB;
/** Collecting also counts the time to compute the rows, which a shuffle would take too. */
const COLLECT_BYTES_PER_MS = (50 * MIB) / 1000;

const costOf = ({ bytes = 0, collectMs = 0, buildMs = 0, sendMs = 0 }: Broadcast): number =>
  Math.min(collectMs, bytes / COLLECT_BYTES_PER_MS) + buildMs + sendMs;

export const largeBroadcast: Rule<'query'> = {
  id: 'large-broadcast',
  subject: 'query',
  title: 'Large broadcast',
  docs: {
    meaning: 'Collecting, building and sending a broadcast takes much of the query, or nears a limit.',
    fires:
      'A broadcast of 128 MiB or more. At stake is the time to build and send it, and to collect it at 50 MiB/s or faster. It is a warning anyway from half of Spark’s limit of 8 GiB, or half of the driver’s heap.',
    quiet: 'The broadcast is small, however long its rows took to compute.',
    remedy: 'Join by a shuffle instead.',
  },
  explains: ['driver-time'],
  needs: { plans: ({ queries = [] }) => queries.filter(({ durationMs = 0 }) => durationMs >= NOTICEABLE_MS) },
  evaluate({ app, query, plan, stages, config }) {
    const broadcasts = ofKind(plan ? walk(plan) : [], 'boundary').flatMap((node) =>
      node.op.broadcast ? [{ node, ...node.op.broadcast }] : [],
    );
    if (!broadcasts.length || !plan) return notApplicable('This query has no broadcast.');
    const worst = maxBy(
      broadcasts.filter(({ bytes = 0 }) => bytes >= LARGE_BYTES),
      costOf,
    );
    if (!worst)
      return broadcasts.some(({ bytes }) => bytes === undefined)
        ? cannotTell('The plan does not give the size of a broadcast.', true)
        : passed(`Its broadcasts are under ${formatBytes(LARGE_BYTES)}.`);
    const { node, bytes = 0, collectMs = 0, buildMs = 0, sendMs = 0 } = worst;
    const queryMs = query.durationMs ?? collectMs + buildMs + sendMs;
    const stakeMs = Math.min(queryMs, costOf(worst));
    const heapBytes = heapOf(config, true).bytes;
    const risks = [
      ...(bytes >= SPARKS_LIMIT_BYTES / 2 ? [`Spark refuses a broadcast of ${formatBytes(SPARKS_LIMIT_BYTES)}.`] : []),
      ...(app.settings && bytes >= heapBytes / 2 && bytes < heapBytes
        ? [
            `It must fit in the driver’s heap of ${formatBytes(heapBytes)}, together with the rows that it is built from.`,
          ]
        : []),
    ];
    const beneath = walk(node);
    const [side, scans] = [tablesBeneath(node), ofKind(beneath, 'scan')];
    const collecting = stages.filter((stage) => fragmentOf(stage, plan)?.nodes[0] === node.children[0]);
    const collectedAt = collecting[0]?.completedAt;
    return found({
      severity: severityOf(stakeMs, queryMs, risks.length > 0),
      headline: `Broadcasting ${formatBytes(bytes)}${side ? ` of ${side}` : ''} took ${formatDuration(Math.min(queryMs, collectMs + buildMs + sendMs))} of the query’s ${formatDuration(queryMs)}.`,
      isFirm: risks.length > 0,
      stakeMs,
      saving: shareOf(stakeMs, 0, 0.8, 'after the cost of shuffling the same rows'),
      evidence: [
        `The driver collected ${node.rows === undefined ? 'the rows' : plural(node.rows, 'row')} in ${formatDuration(collectMs)}, built the table in ${formatDuration(buildMs)} and sent it in ${formatDuration(sendMs)}. The join waits for all three.`,
        ...risks,
      ],
      fixes: [
        noBroadcast(
          config,
          side,
          scans.length === 1 && !ofKind(beneath, 'aggregate').length ? scans[0]?.op.bytes : undefined,
        ),
      ],
      nodeIds: [node.id],
      covers: collecting.map(stageKey),
      during: collectedAt === undefined ? [] : [[collectedAt, collectedAt + buildMs + sendMs]],
    });
  },
};
