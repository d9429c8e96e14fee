import { expect, test } from 'vitest';
import { ranked } from '../../testing/applications.ts';
import { node, scan } from '../../testing/cases.ts';

const column = (text: string, columnId: number) => ({ text, column: text, columnId });
const sales = (rows = 1e9) => scan('sales', { columnIds: [1, 2, 3] }, rows);

/** A broadcast join whose other side has the columns `id` and `id + 1`. */
const joined = (left, table: string, [on, id]: number[], rows?: number, more = {}) => ({
  ...node(
    'BroadcastHashJoin',
    {
      kind: 'join',
      strategy: 'broadcast',
      type: 'inner',
      keys: { left: [column(`${table}_id`, on)], right: [column('id', id)] },
      hasCondition: false,
      ...more,
    },
    left,
    node('BroadcastExchange', { kind: 'boundary', broadcast: {} }, scan(table, { columnIds: [id, id + 1] }, 100)),
  ),
  rows,
});
const stock = (more = {}) => joined(sales(), 'stock', [1, 10], 2e9, more);
const run = (plan) => ranked({ seconds: 66, steps: [{ from: 5, seconds: 60, plan }] });

test('a join makes rows, and a later one drops nearly all', () => {
  const { raised, lead } = run(joined(stock(), 'promotions', [2, 20], 2e7));
  expect([raised, lead.headline, lead.fixes[0].title]).toEqual([
    ['late-filter'],
    '“Join sales to stock on stock_id” puts out 2 billion rows, and then the join to promotions on promotions_id keeps 1%.',
    'Move the join to promotions on promotions_id before “Join sales to stock on stock_id”',
  ]);
});

test('several joins that each keep a fifth are one cause, with one fix', () => {
  const { raised, lead } = run(joined(joined(stock(), 'promotions', [2, 20], 4e8), 'regions', [3, 30], 8e7));
  expect([raised, lead.headline, lead.fixes[0].title]).toEqual([
    ['late-filter'],
    expect.stringContaining('2 later steps keep 4%'),
    expect.stringMatching(/promotions.* and the join to regions/),
  ]);
});

test('a join that brings a column which the last one needs moves with it', () =>
  expect(
    run(joined(joined(stock(), 'shops', [2, 20], 2e9), 'regions', [21, 30], 2e7)).lead.fixes[0].reasoning[0],
  ).toMatch(/^Move the join to shops .* too/));

const over = (op, child, rows) => ({ ...node(op.kind, op, child), rows });

test.each([
  ['it keeps a fifth', joined(stock(), 'promotions', [2, 20], 4e8)],
  ['it is first already', joined(joined(sales(), 'promotions', [2, 20], 1e7), 'stock', [1, 10], 2e7)],
  ['it needs a column of the only join beneath', joined(stock(), 'promotions', [11, 20], 2e7)],
  ['an outer join may make its key null', joined(stock({ type: 'full' }), 'promotions', [2, 20], 2e7)],
  [
    'a window sees the rows first',
    joined(over({ kind: 'window', keys: [] }, stock(), 2e9), 'promotions', [2, 20], 2e7),
  ],
  ['a limit sees them first', joined(over({ kind: 'other' }, stock(), 2e9), 'promotions', [2, 20], 2e7)],
  ['a step between is random', joined({ ...stock(), varies: true }, 'promotions', [2, 20], 2e7)],
  ['its condition may need any column', joined(stock(), 'promotions', [2, 20], 2e7, { hasCondition: true })],
  ['the rows are few', joined(joined(sales(4e5), 'stock', [1, 10], 8e5), 'promotions', [2, 20], 10)],
])('near miss: %s', (_, plan) => expect(run(plan).check('late-filter').kind).toBe('passed'));

test('cannot tell without row counts', () => expect(run(scan('sales')).check('late-filter').kind).toBe('cannot-tell'));
