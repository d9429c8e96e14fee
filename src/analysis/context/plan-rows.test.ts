import { expect, test } from 'vitest';
import { linkPlan } from '../../model/plan.ts';
import { exchange, flatten, join, key, node, other, scan } from '../testing/cases.ts';
import { comesFrom, ignoresPartitions, isRepeatable, isSorted, isStored, onlyWidens, outputOf } from './plan-rows.ts';

const linked = (tree) => linkPlan(flatten(tree));
const table = (more = {}) => scan('t', { columnIds: [1, 2], ...more });
const project = (more, child = table()) =>
  node('Project', { kind: 'project', defines: [], passes: [], ...more }, child);
const filter = (child) => node('Filter', { kind: 'filter', columns: [] }, child);
const sort = (...columns: string[]) => node('Sort', { kind: 'sort', keys: columns.map(key) }, table());
const aggregate = (phase: string, child = table()) =>
  node('HashAggregate', { kind: 'aggregate', phase, keys: [] }, child);

test.each([
  ['a projection', project({}), true],
  ['a random one', { ...project({}), varies: true }, false],
  ['a broadcast join', join(table(), table(), { strategy: 'broadcast' }), true],
  ['a shuffle join', join(table(), table()), false],
  ['a partial aggregate', aggregate('partial'), true],
  ['a final one', aggregate('final'), false],
  ['a UDF of rows', other('BatchEvalPython'), true],
  ['a function of partitions', other('MapPartitions'), false],
])('whether %s ignores partitions', (_, tree, expected) => expect(ignoresPartitions(linked(tree))).toBe(expected));

test.each([
  ['a sort under a filter', filter(sort('v')), true],
  ['a sort by the directories alone', filter(sort('day')), false],
  ['one by more than them', filter(sort('day', 'v')), true],
  ['a shuffle by range', filter(exchange(table(), 1, { by: 'range' })), true],
  ['a sort under a shuffle', filter(exchange(sort('v'), 1)), false],
  ['a sort under an aggregate', filter(aggregate('final', sort('v'))), false],
])('whether %s orders the rows', (_, tree, expected) => expect(isSorted(linked(tree), ['day'])).toBe(expected));

test('a database, a stream and a random column may give other rows when read again', () =>
  expect(
    [table(), table({ source: 'jdbc' }), table({ source: 'kafka' }), { ...table(), varies: true }].map((tree) =>
      isRepeatable(linked(filter(tree))),
    ),
  ).toEqual([true, false, false, false]));

test.each([
  ['a filtered scan', filter(table()), ['k', 'v']],
  ['a projection', project({ columns: ['a'] }), ['a']],
  ['a scan whose columns were cut short', table({ moreColumns: true }), undefined],
  ['two columns of one name', project({ columns: ['a', 'A'] }), undefined],
  ['an aggregate', aggregate('final'), undefined],
])('the columns of %s', (_, tree, expected) =>
  expect(outputOf(linked(tree))?.map(({ name }) => name)).toEqual(expected),
);

test('a column is the stored one unless a projection defines that name', () => {
  const top = linked(project({ defines: ['v'] }));
  expect(['k', 'v', 'w'].map((column) => isStored(top, table().op, column))).toEqual([true, false, false]);
  expect([2, 3].map((columnId) => comesFrom(top, { text: '', columnId }))).toEqual([true, false]);
});

test.each([
  ['tinyint', 'int', true],
  ['int', 'bigint', true],
  ['int', 'int', false],
  ['bigint', 'int', false],
  ['string', 'bigint', false],
  ['int', 'double', false],
])('whether a cast of %s to %s only widens', (from, to, expected) =>
  expect(onlyWidens(table({ types: { k: from } }).op, 'k', to)).toBe(expected),
);
