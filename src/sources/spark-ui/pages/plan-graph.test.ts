import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readRecording } from '../../../../demo/recording.ts';
import { SPARK_LINES } from '../../../../demo/spark-install.ts';
import { parseHtml } from '../../../library/node-runtime.ts';
import { linkPlan, walk } from '../../../model/plan.ts';
import { readOperator } from '../../plan/operators.ts';
import { PlanError, readPlan } from '../../plan/read-plan.ts';
import { readGraph } from './plan-graph.ts';
import { readQueryPage } from './query-page.ts';

const pageOf = (line: string) => parseHtml(readRecording(`${line}-live`).answers['/SQL/execution/?id=1'].body);
const DOT = pageOf('4.1').querySelector('.dot-file').textContent;
const read = (text: string) => readOperator(text, { name: text.split(/[ (]/)[0], metrics: new Map() });

test.each(SPARK_LINES)('Spark %s’s plan gives the join, its key and both shuffles', (line) => {
  const operators = readQueryPage(pageOf(line), 1, true).plan.map(({ op }) => op);
  const key = [{ column: 'customer_id' }];
  expect(operators.filter(({ kind }) => kind === 'join')).toMatchObject([
    { type: 'inner', strategy: 'shuffle', keys: { left: key, right: key } },
  ]);
  expect(operators.filter(({ kind }) => kind === 'exchange')).toMatchObject(
    Array(2).fill({ by: 'hash', count: 24, keys: key, dataBytes: expect.any(Number) }),
  );
});

test.each([
  ['cut short', DOT.slice(0, DOT.length / 2)],
  ['not known', '{"nodes": []}'],
  ['not connected', DOT.replace(/\d+->\d+;/, '')],
  ['not known', DOT.replaceAll('->', ' -> ')],
  ['operators is known', 'digraph G {\n0 [label="Mystery" tooltip=""];\n}'],
  [
    'over 5000 operators',
    `digraph G {\n${Array.from({ length: 5001 }, (_, id) => `${id} [label="Project" tooltip=""];${id ? `\n${id}->${id - 1};` : ''}`).join('\n')}\n}`,
  ],
])('a plan is refused as: %s', (reason, dot) =>
  expect(() => readPlan(readGraph(dot, { texts: new Map() }))).toThrow(reason),
);

test('any cut, splice or extra edge gives a plan that can be walked, or a reason', () => {
  const inserts = fc.constantFrom('', '"', '\\', '\n}\n', '\n1->1;\n', '\n1->4;\n', '[', '((((');
  fc.assert(
    fc.property(fc.nat(DOT.length), fc.nat(400), inserts, (at, length, insert) => {
      try {
        const entries = readPlan(readGraph(DOT.slice(0, at) + insert + DOT.slice(at + length), { texts: new Map() }));
        expect(walk(linkPlan(entries)).length).toBeLessThanOrEqual(entries.length);
      } catch (error) {
        expect(error).toBeInstanceOf(PlanError);
      }
    }),
    { seed: 4, numRuns: 500 },
  );
});

test('a key’s name comes back whole, whatever it holds', () => {
  const name = fc
    .array(fc.constantFrom('a', 'Z', '9', ' ', ',', '.', '"', '`', "'", '(', ')', '[', ']', 'é', '$'), {
      minLength: 1,
      maxLength: 8,
    })
    .map((chars) => `k${chars.join('')}z`);
  fc.assert(
    fc.property(fc.array(name, { minLength: 1, maxLength: 3 }), (names) => {
      const list = (from: number) => names.map((one, at) => `${one}#${from + at}L`).join(', ');
      const keys = names.map((column) => ({ column }));
      expect(read(`Exchange hashpartitioning(${list(1)}, 200), ENSURE_REQUIREMENTS, [plan_id=9]`)).toMatchObject({
        keys,
        count: 200,
      });
      expect(read(`SortMergeJoin [${list(1)}], [${list(11)}], LeftOuter`)).toMatchObject({
        type: 'left',
        keys: { left: keys, right: keys },
      });
    }),
    { seed: 5, numRuns: 500 },
  );
});

test('any text after a known name gives an operator', () => {
  const names = fc.constantFrom(
    'Exchange',
    'SortMergeJoin',
    'HashAggregate',
    'Window',
    'Filter',
    'BatchScan',
    'Coalesce',
  );
  const tokens = fc.array(
    fc.constantFrom(
      '[',
      ']',
      '(',
      ')',
      ', ',
      'a#1',
      'keys=',
      'functions=',
      ' AS ',
      'Inner',
      ' >= 2026-13-45',
      'Location: ',
    ),
    { maxLength: 40 },
  );
  fc.assert(
    fc.property(names, tokens, (name, parts) => {
      expect(read(`${name} ${parts.join('')}`).kind).toMatch(
        /^(exchange|join|aggregate|window|filter|scan|coalesce|other)$/,
      );
    }),
    { seed: 6, numRuns: 1000 },
  );
});
