import { expect, test } from 'vitest';
import { comparedWith } from '../../formats/comparison.ts';
import { application } from '../testing/applications.ts';
import { key, node, scan, scanned, times } from '../testing/cases.ts';
import { runOf } from './summarise.ts';

let runs = 0;

function night({ seconds = 40, orders = 1e6, products = 2e4, joined = orders, strategy = 'broadcast', ...more } = {}) {
  const op = { kind: 'join', strategy, type: 'inner', keys: { left: [key('id')], right: [key('id')] } };
  const plan = { ...node('Join', op, scan('orders', {}, orders), scan('products', {}, products)), rows: joined };
  const tasks = times(8, scanned(100, seconds));
  runs += 1;
  return runOf(
    application({ seconds: seconds + 6, steps: [{ from: 5, tasks, plan }], app: { id: `app-${runs}` }, ...more }),
  );
}

const leadOf = (run, ...earlier) => comparedWith(earlier.length ? earlier : [night()], run, true).lead;
const kindsIn = (run) => leadOf(run).changes.map(({ kind }) => kind);

test('a table that was loaded six times is named first, then the join that it multiplied', () => {
  const { sentence, changes } = leadOf(night({ seconds: 80, products: 12e4, joined: 6e6, orders: 13e5 }));
  expect(sentence).toMatch(/^40 s slower: .* The table products gave 120,000 rows, against 20,000 before\.$/);
  expect(changes.map(({ kind }) => kind)).toEqual(['source', 'source', 'join']);
});

test.each([
  ['more input, which a join only passes on', { orders: 2e6 }, ['source']],
  ['keys that now repeat', { joined: 5e6 }, ['join']],
  ['a join that is no longer a broadcast', { strategy: 'shuffle' }, ['plan']],
  ['a setting', { settings: { 'spark.executor.memory': '1g' } }, ['setting']],
  ['more cores', { executors: [{}, {}, {}] }, ['cluster']],
  ['nothing else', {}, ['machines']],
])('it tells %s', (_, change, kinds) => expect(kindsIn(night({ seconds: 80, ...change }))).toEqual(kinds));

test('settings that changed together are named together', () => {
  const settings = { 'spark.executor.memory': '1g', 'spark.sql.shuffle.partitions': '8' };
  expect(leadOf(night({ seconds: 80, settings })).sentence).toMatch(
    /2 settings are different: spark\.executor\.memory: .* → 1g and spark\.sql\.shuffle\.partitions: .* → 8\.$/,
  );
});

test('a pin of an earlier release has no flows, and blames no machine', () => {
  const { flows, cores, ...older } = night();
  expect(leadOf(night({ seconds: 80 }), older).changes).toEqual([]);
});

test('with several earlier runs, usual is their range', () => {
  const earlier = [night(), night({ seconds: 70 }), night({ seconds: 100 })];
  const within = comparedWith(earlier, night({ seconds: 85 }), true);
  expect([within.lead.outcome, within.regression.found]).toEqual(['same', false]);
  expect(within.lead.notes).toContain('3 earlier runs took 46 s to 1 min 46 s.');
  expect(leadOf(night({ seconds: 150 }), ...earlier).sentence).toMatch(/^50 s slower than usual/);
});

test('a run from before a change of the settings is not usual', () => {
  const beforeTheFix = night({ seconds: 100, settings: { 'spark.sql.shuffle.partitions': '8' } });
  expect(comparedWith([night(), beforeTheFix], night({ seconds: 85 }), true).regression.found).toBe(true);
});
