// For a loop on the driver that runs a small job in each turn.

import type { Fix } from '../../model/finding.ts';
import { linkPlan, ofKind, walk } from '../../model/plan.ts';
import type { Query } from '../../model/query.ts';
import { keepsRows } from '../context/plan-rows.ts';
import { advice } from './advice.ts';
import { columnLiteral, literal, sqlCall } from './code/quote.ts';
import { dataFrameCode } from './code/snippets.ts';

const ONE_QUERY = 'Do it in one query';

/** Only for a turn that filters one table by one value, and aggregates all that is left. */
export function oneQuery(sample: Query | undefined): Fix {
  const root = sample?.plan && linkPlan(sample.plan);
  const nodes = root ? walk(root).filter((node) => !keepsRows(node)) : [];
  const [filter, ...otherFilters] = ofKind(nodes, 'filter');
  const aggregates = ofKind(nodes, 'aggregate').map(({ op }) => op);
  const [column, ...otherColumns] = filter?.op.columns ?? [];
  const byValue = `(isnotnull(${column}) AND (${column} = `;
  const isSimple =
    !otherFilters.length &&
    !otherColumns.length &&
    filter?.op.condition?.startsWith(byValue) &&
    !/ (AND|OR) /.test(filter.op.condition.slice(byValue.length)) &&
    aggregates.length <= 2 &&
    aggregates.every(({ keys }) => !keys.length) &&
    nodes.every(
      ({ op }) => ['scan', 'filter', 'aggregate'].includes(op.kind) || (op.kind === 'project' && !op.defines.length),
    );
  const [{ calls = [], names = [] } = {}] = aggregates;
  if (!isSimple || column === undefined || !calls.length || names.length !== calls.length)
    return advice(
      'one-query',
      ONE_QUERY,
      `Put what the loop varies${column ? `, probably ${column},` : ''} into a column. Then group by it, join on it or partition the write by it, so that Spark plans and reads once.`,
    );
  return {
    id: 'group-by-loop',
    title: `${ONE_QUERY}, grouped by ${column}`,
    reasoning: [`df stands for the table, and items for the values of ${column} that the loop goes through.`],
    snippets: dataFrameCode((d) => [
      d.assign(
        'fixed',
        'df',
        `where(${d.col(column)}.isin(items${d.python ? '' : ': _*'}))`,
        `groupBy(${columnLiteral(column)})`,
        `agg(${calls.map((call, at) => `${d.expr(sqlCall(call))}.alias(${literal(names[at] ?? '')})`).join(', ')})`,
      ),
    ]),
    caveat: 'A value that has no rows is left out, where the loop gave a count of 0 and nulls.',
  };
}

export function loopFixes(sample: Query | undefined, cores: number): Fix[] {
  const threads = Math.max(4, Math.min(16, cores));
  return [
    oneQuery(sample),
    {
      id: 'loop-in-threads',
      title: 'If the loop’s iterations do not depend on each other, run several at once',
      reasoning: [
        `turn stands for the loop’s body as a function, and items for what it goes through. ${threads} threads let Spark plan one job while another runs.`,
      ],
      snippets: {
        pyspark: `from concurrent.futures import ThreadPoolExecutor\n\nwith ThreadPoolExecutor(${threads}) as pool:\n    results = list(pool.map(turn, items))`,
      },
      caveat: 'Iterations that write to one table or path must not run at once.',
    },
  ];
}

export const libraryLoop = (library: string): Fix =>
  advice(
    'library-loop',
    `Let ${library} run several of its loops at once, or ask less of it`,
    'The loop is the library’s own. Set parallelism on a CrossValidator or a TrainValidationSplit, or fit independent models from several threads.',
    'Fewer iterations, folds or levels also mean fewer jobs, but give another model.',
  );
