import { listOf } from '../../lib/units.ts';
import type { Fix } from '../../model/finding.ts';
import { type Aggregate, columnKeys, type NodeOf, walk } from '../../model/plan.ts';
import { endsFragment } from '../context/fragment.ts';
import { ignoresPartitions } from '../context/plan-rows.ts';
import { advice } from './advice.ts';
import { sqlCall, sqlKey, sqlName } from './code/quote.ts';
import { dataFrameCode } from './code/snippets.ts';
import { type Pieces, SET_ASIDE } from './hot-key.ts';

const collects = ({ calls }: Aggregate): boolean => Boolean(calls?.some(({ name }) => name.startsWith('collect_')));

/** The aggregate as code, where the plan shows all that it puts out. */
function restated({ keys: all, calls, names }: Aggregate): Fix['snippets'] {
  const keys = columnKeys(all)?.map((key) => sqlKey(key));
  if (!keys || !calls?.length || !names) return {};
  const named = [...keys, ...calls.map(sqlCall)].map((value, at) => {
    const name = sqlName(names[at] ?? '');
    return value === name ? value : `${value} AS ${name}`;
  });
  return dataFrameCode(
    (d) => [
      d.assign(
        'fixed',
        'df',
        `groupBy(${named.slice(0, keys.length).map(d.expr).join(', ')})`,
        `agg(${named.slice(keys.length).map(d.expr).join(', ')})`,
      ),
    ],
    `SELECT ${named.join(', ')} FROM df GROUP BY ${keys.join(', ')};`,
  );
}

function aggregateFirst({ op }: NodeOf<'aggregate'>): Fix {
  const snippets = restated(op);
  return {
    id: 'aggregate-first',
    title: 'Drop the repartition before the aggregate',
    reasoning: [
      'Left alone, Spark combines each key’s rows before the shuffle, and a hot key shrinks to one row a task.',
      ...(snippets.sql ? ['df stands for the rows as they enter the aggregate, without the repartition.'] : []),
    ],
    snippets,
  };
}

const collectInPieces = ({ keys }: Aggregate, { reasoning }: Pieces): Fix =>
  advice(
    'collect-in-pieces',
    `Collect each ${listOf(keys.map(({ text }) => text))} in pieces, if several rows for one key will do`,
    'One row that holds all of a hot key’s values can only be built by one task, so no rewrite keeps this result.',
    `Add a column to the key that splits its rows, such as the day. ${reasoning}`,
  );

const SPLIT_GROUPS: Fix = advice(
  'split-groups',
  'Group by a finer key, if the function allows',
  'A grouped function gets all of a key’s rows in one call. Add a column to the key, such as the day, where parts can be processed apart.',
);

export function skewedAggregateFixes(
  node: NodeOf<'aggregate'>,
  { op: { asker = 'operator' } }: NodeOf<'exchange'>,
  pieces: Pieces,
): Fix[] {
  const { op } = node;
  if (op.phase === 'whole') return [SPLIT_GROUPS];
  if (collects(op)) return [collectInPieces(op, pieces)];
  // After a repartition the rows have crossed uncombined. Spark then aggregates in two halves, or from 4.3 in one.
  const isUncombined = op.phase === 'partial' || asker !== 'operator';
  const needless =
    isUncombined &&
    !node.varies &&
    walk(node, endsFragment).every((one) => one === node || endsFragment(one) || ignoresPartitions(one));
  return [needless ? aggregateFirst(node) : SET_ASIDE];
}
