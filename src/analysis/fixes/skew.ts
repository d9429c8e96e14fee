// Picks the remedy for uneven partitions by the operator that needs the rows together.

import { listOf } from '../../lib/units.ts';
import type { Fix } from '../../model/finding.ts';
import { columnKeys, type Key, ofKind } from '../../model/plan.ts';
import { readsShuffle } from '../context/fragment.ts';
import { shuffleJoins } from '../context/join-sides.ts';
import { ignoresPartitions, isSorted } from '../context/plan-rows.ts';
import type { StageContext } from '../context/stage-context.ts';
import { tableWriteOf } from '../context/table-write.ts';
import type { Outlier } from '../context/tail.ts';
import { advice } from './advice.ts';
import { aqeSplitFix } from './aqe-split.ts';
import { EVEN_BARRIER } from './barrier.ts';
import { DF, frameOf } from './code/frame.ts';
import { inSession, rddCode, recountCode } from './code/snippets.ts';
import { hotFrom, piecesFor, SET_ASIDE, type SkewRemedy } from './hot-key.ts';
import { hudiFixes } from './hudi.ts';
import { unevenReadFixes } from './read.ts';
import { skewedAggregateFixes } from './skewed-aggregate.ts';
import { skewedJoinRemedy } from './skewed-join.ts';
import { skewedRddFixes } from './skewed-rdd.ts';
import { skewedWindowFixes } from './skewed-window.ts';
import { spreadWrite } from './skewed-write.ts';
import { tableDistribution } from './table-distribution.ts';
import { targetCount } from './target.ts';

const dealEvenly = (count: number): Fix => ({
  id: 'round-robin',
  title: 'Repartition without the key',
  reasoning: ['Nothing in this stage needs a key’s rows together, so they can be spread evenly.'],
  snippets: recountCode('repartition', count),
});

const NEEDS_KEY: Fix = advice(
  'finer-key',
  'Repartition by a finer key, if the code after it allows',
  'This stage sorts each partition, or runs code over it, so spreading the rows in another way could change the result.',
);

const LOCAL_READER = 'spark.sql.adaptive.localShuffleReader.enabled';

/** AQE turned the join into a broadcast after its shuffle had run. */
function unneededShuffle({ config }: StageContext): Fix[] {
  const early = advice(
    'broadcast-from-the-start',
    'Put a broadcast hint on the small side',
    'The join is then planned as a broadcast, and the large side is never shuffled by its key.',
  );
  if (config.flag(LOCAL_READER, true)) return [early];
  return [
    {
      id: 'local-shuffle-reader',
      title: 'Turn the local shuffle reader back on',
      reasoning: ['Each task then reads one map task’s output, whatever its keys. It is on by default.'],
      ...inSession({ [LOCAL_READER]: true }),
      caveat: 'With a remote shuffle service it may be off on purpose. Then use the hint.',
    },
    early,
  ];
}

function withoutPlan(context: StageContext, worst: Outlier): Fix[] {
  const joins = context.stage.dag?.exchanges === 2 && !context.stage.dag.operators.includes('Union');
  return [...(joins ? aqeSplitFix(context, worst).fixes : []), SET_ASIDE];
}

const textOf = (keys: Key[]): string => String(keys.map(({ text }) => text));

export function skewRemedy(context: StageContext, worst: Outlier): SkewRemedy {
  const { stage, fragment } = context;
  const frame = frameOf(context);
  const table = tableWriteOf(stage, fragment);
  // Delta's optimised write reads its shuffle in a way that Spark does not count.
  const shuffled = readsShuffle(context) || table === 'delta-optimized';
  if (context.origin === 'library') return { evidence: [], fixes: hudiFixes(stage), frame };
  if (stage.dag?.barrier) return { evidence: [], fixes: [EVEN_BARRIER], frame };
  if (!frame.view) {
    const afterRead: Fix = {
      id: 'rdd-source-count',
      title: 'Repartition straight after the read',
      reasoning: ['The source’s partitions are uneven.'],
      snippets: rddCode(`repartition(${stage.tasks.total})`),
    };
    return { evidence: [], fixes: shuffled ? skewedRddFixes(context, piecesFor(context, worst)) : [afterRead], frame };
  }
  const nodes = fragment?.nodes ?? [];
  const pieces = piecesFor(context, worst);
  const [join] = fragment ? shuffleJoins(fragment) : [];
  if (join) return skewedJoinRemedy(context, join, worst, pieces);
  if (!shuffled) {
    const evidence = [
      worst.load?.measure.verb === 'read'
        ? 'The unevenness is in what was read, not in a shuffle.'
        : 'The input is even, but a join or an explode multiplies the rows of a few partitions.',
    ];
    return {
      evidence,
      fixes: unevenReadFixes(context, worst),
      frame,
      nodeIds: ofKind(nodes, 'scan').map(({ id }) => id),
    };
  }
  const exchange = fragment?.inputs[0];
  if (!exchange)
    return {
      evidence: [],
      fixes: table ? tableDistribution(context, table, pieces.count) : withoutPlan(context, worst),
      frame,
    };

  const keys = columnKeys(exchange.op.keys);
  const partitions = Math.max(targetCount(context).count, pieces.count, stage.tasks.total);
  const remedy = (operator: string, fixes: Fix[], nodeId?: number): SkewRemedy => ({
    evidence: [
      `The rows are shuffled by ${listOf(exchange.op.keys.map(({ text }) => text)) || 'position'} for ${operator}, which AQE does not split.`,
    ],
    fixes,
    keys,
    frame: DF,
    nodeIds: [exchange.id, ...(nodeId === undefined ? [] : [nodeId])],
  });
  if (table)
    return {
      ...remedy('', tableDistribution(context, table, targetCount(context).count)),
      evidence: [
        `${table === 'iceberg' ? 'Iceberg' : 'Delta'} shuffles the rows by the table’s partitions before it writes them.`,
      ],
    };
  // The operator nearest the shuffle is the one that asked for it.
  const window = ofKind(nodes, 'window').at(-1);
  const aggregate = ofKind(nodes, 'aggregate').findLast(
    ({ op }) => op.keys.length > 0 && (op.phase !== 'partial' || exchange.op.asker !== 'operator'),
  );
  if (window && (!aggregate || nodes.indexOf(window) > nodes.indexOf(aggregate)))
    return remedy('a window', skewedWindowFixes(context, window, partitions), window.id);
  if (aggregate) return remedy('an aggregate', skewedAggregateFixes(aggregate, exchange, pieces), aggregate.id);
  const broadcast = ofKind(nodes, 'join').at(-1);
  const joinsOnKey = Object.values(broadcast?.op.keys ?? {}).some((side) => textOf(side) === textOf(exchange.op.keys));
  if (broadcast && joinsOnKey && (exchange.op.asker ?? 'operator') === 'operator' && context.config.adaptive)
    return remedy('a join that has since become a broadcast', unneededShuffle(context), broadcast.id);
  const [write] = ofKind(nodes, 'write');
  const dealtFreely = nodes.every((node) => node === write || node.op.kind === 'sort' || ignoresPartitions(node));
  const free = dealtFreely && (write ? !isSorted(write, write.op.partitionColumns) : !ofKind(nodes, 'sort').length);
  if (write && exchange.op.by === 'hash') {
    const fix = free && keys ? spreadWrite(write, keys, pieces, hotFrom(worst), partitions) : NEEDS_KEY;
    return remedy('a write', [fix], write.id);
  }
  if (exchange.op.by === 'range')
    return remedy('a sort', [
      advice(
        'sort-key',
        'Add a column with many values to the sort key',
        'Rows that compare equal stay in one partition.',
      ),
    ]);
  if (exchange.op.asker === 'operator' || exchange.op.by === 'unknown') return remedy('an operator', [SET_ASIDE]);
  // Before Spark 3.1 the plan does not say what asked for a shuffle.
  return remedy(exchange.op.asker ? 'a repartition' : 'a repartition or an operator', [
    free ? dealEvenly(partitions) : NEEDS_KEY,
  ]);
}
