// Apache DataFusion Comet, as 1.2 prints it.

import { knownSum } from '../../../lib/stats.ts';
import { totalOf } from '../raw-operator.ts';
import type { Engine } from './engine.ts';

/** These print a list of their columns before what Spark prints. */
const COLUMNS_FIRST = /^(Project|Filter|Sort|Window) \[.*?(?:#\d+L?|more fields)\], /s;

/** Its mode, then its keys and its functions, of which an empty list is left out. */
function asAggregate(text: string): string {
  const [, name, lists] = /^(\w+Aggregate) .*?\[(?:Partial|Final|Complete)[\w, ]*\], \[(.*)\]$/s.exec(text) ?? [];
  if (lists === undefined) return text;
  const [first = '', second] = lists.split(/(?<=#\d+L?|more fields)\], \[/);
  const [keys, functions] = second === undefined && first.endsWith(')') ? ['', first] : [first, second ?? ''];
  return `${name}(keys=[${keys}], functions=[${functions}])`;
}

export const comet: Engine = {
  prefix: /^Comet/,
  operators: {
    NativeScan: 'Scan',
    ColumnarExchange: 'Exchange',
    HashJoin: 'ShuffledHashJoin',
    WindowExec: 'Window',
    NativeColumnarToRow: 'ColumnarToRow',
    SparkRowToColumnar: 'InputAdapter',
    SparkColumnarToColumnar: 'InputAdapter',
  },
  metrics: { 'Number of rows produced': 'number of output rows', 'total spilled bytes': 'spill size' },
  rdds: { CometShuffledBatchRDD: 'ShuffledRowRDD' },
  text: (text) => asAggregate(text).replace(COLUMNS_FIRST, '$1 '),
  ownMs: (operator) =>
    knownSum(
      totalOf(operator, 'Total time for collecting build-side of join'),
      totalOf(
        operator,
        'total time (in ms) spent in this operator',
        'Total time for joining',
        'Total elapsed wall clock time for scanning + record batch decompression / decoding',
        'native shuffle writer time',
      ),
    ),
};
