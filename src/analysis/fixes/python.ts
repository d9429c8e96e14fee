import { unique } from '../../lib/stats.ts';
import { listOf } from '../../lib/units.ts';
import type { Config } from '../../model/config.ts';
import type { Fix } from '../../model/finding.ts';
import type { Python } from '../../model/plan.ts';
import { advice } from './advice.ts';
import { columnLiterals } from './code/quote.ts';

type Call = Python['calls'][number];

/** pandas turns a null into NaN, which this turns back. */
const WITH_PANDAS = [
  'import pandas as pd',
  'from pyspark.sql import functions as F',
  '',
  'def on_batch(*columns):',
  '    values = [column.astype(object).where(column.notna(), None) for column in columns]',
  '    return pd.Series([row_udf.func(*row) for row in zip(*values)], dtype=object)',
  '',
  'batch_udf = F.pandas_udf(on_batch, row_udf.returnType)',
];
const WITH_ARROW = [
  'from pyspark.sql import functions as F',
  '',
  'batch_udf = F.udf(row_udf.func, row_udf.returnType, useArrow=True)',
];

/** Arrow coerces types in other ways than pickle does, so the snippet compares the two forms on the data. */
function inBatches(id: string, title: string, definition: string[], { name, columns }: Call): Fix {
  const given = columns ? columnLiterals(columns.map(({ column = '' }) => column)) : '*arguments';
  const check = [
    '# This check fails if a value would change. It runs both forms: run it once, then delete it.',
    `assert df.where(~batch_udf(${given}).eqNullSafe(row_udf(${given}))).count() == 0`,
  ];
  return {
    id,
    title,
    reasoning: [
      'Rows then reach Python in Arrow batches, and are not pickled one by one.',
      `row_udf stands for your UDF of ${name}${columns ? '' : ', and arguments for the columns that you give it'}. Call batch_udf in its place.`,
    ],
    snippets: { pyspark: [...definition, ...check].join('\n') },
    caveat: 'It needs pandas and pyarrow on the executors. The function itself still runs once for each row.',
  };
}

function arrowFixes(call: Call, config: Config): Fix[] {
  // Neither form takes a function of no arguments.
  if (call.columns?.length === 0) return [];
  const pandas = inBatches('pandas-udf', `Make ${call.name} a pandas UDF`, WITH_PANDAS, call);
  // Until 4.1, useArrow passes rows through pandas too, and the function then gets NaN for a null.
  if (!config.since(4, 1)) return [pandas];
  return [inBatches('arrow-udf', `Send the rows of ${call.name} through Arrow`, WITH_ARROW, call), pandas];
}

/** Spark times all of a step's functions as one, so none of several is named as the slow one. */
export function pythonFixes(
  calls: Call[],
  config: Config,
  { isCostlyCall, isPickled }: { isCostlyCall: boolean; isPickled: boolean },
): Fix[] {
  const names = unique(calls.map(({ name }) => name));
  const [call = { name: 'the function' }] = names.length > 1 ? [{ name: `each of ${listOf(names)}` }] : calls;
  const builtIn = advice(
    'built-in-functions',
    `Write ${call.name} with Spark’s own functions, or on whole pandas columns`,
    'Built-in functions run in the JVM, with no rows sent to Python at all. That is the largest gain where it can be done.',
  );
  const cheaper = advice(
    'cheaper-python',
    `Make ${call.name} cheaper`,
    'Its time is in the function, not in moving rows, so Arrow alone will not help. Set up models and connections once for each partition, with mapInPandas, and send calls to a service in batches.',
  );
  return [isCostlyCall ? cheaper : builtIn, ...(isPickled ? arrowFixes(call, config) : [])];
}

export const WITHOUT_APPLY = advice(
  'built-in-functions',
  'Write the applied function with Spark’s own functions',
  'Series.spark.transform takes a function of a Spark column, which runs in the JVM. Some methods of Series.str also run in Python.',
);
