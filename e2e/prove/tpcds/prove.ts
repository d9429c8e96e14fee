// Runs TPC-DS, checks every profile, and follows the advice of every alarm that q72 raises.

import type { SparkInstall } from '../../../demo/spark-install.ts';
import { sumBy } from '../../../src/lib/stats.ts';
import { formatDuration, formatRange } from '../../../src/lib/units.ts';
import type { Fix } from '../../../src/model/finding.ts';
import { checkLog } from './check.ts';
import { queriesFor, runQueries } from './queries.ts';

const LATE = 'q72';
const ROUNDS = 3;

/** Does to the text what the fix says: each join that it names goes in front of the join that it names last. */
function follow(text: string, { title, reasoning }: Fix): string {
  const lines = text.split('\n');
  const lineOf = (column: string): number => lines.findIndex((line) => /^JOIN /.test(line) && line.includes(column));
  const [named, step] = title.split(' before “');
  const columns = [...[named, ...reasoning].join(' ').matchAll(/the join to \S+ on (\w+)/gi)].map(
    ([, column]) => column,
  );
  const before = lineOf(/ on (\w+)/.exec(step)?.[1] ?? step);
  const moved = [...new Set(columns.map(lineOf))].filter((at) => at > before).sort((a, b) => a - b);
  const stay = (from: number, to?: number): string[] =>
    lines.filter((_, at) => at >= from && at < (to ?? lines.length) && !moved.includes(at));
  return [...stay(0, before), ...moved.map((at) => lines[at]), ...stay(before)].join('\n');
}

/** Each form runs twice, and the second counts, as the first warms the JVM. */
async function proveLateFilter(spark: SparkInstall, first: string): Promise<string[]> {
  const measure = async (text: string) =>
    (
      await checkLog(
        await runQueries(spark, LATE, [
          ['cold', text],
          [LATE, text],
        ]),
      )
    ).queries[1];
  let [text, before] = [first, await measure(first)];
  if (before.alarms[0]?.id !== 'late-filter') return [`${LATE} raises no late-filter`];
  for (let round = 1; before.alarms.length; round++) {
    const [
      {
        id,
        fixes: [fix],
        saving,
      },
    ] = before.alarms;
    if (id !== 'late-filter' || round > ROUNDS) return [`${LATE} is left with ${id}`];
    text = follow(text, fix);
    const after = await measure(text);
    console.log(
      `${LATE}, round ${round}: ${fix.title}. Task time ${formatDuration(before.taskMs)} → ${formatDuration(after.taskMs)}; it ended ${formatDuration(before.wallMs - after.wallMs)} sooner, and ${saving.range && formatRange(saving.range)} was predicted.`,
    );
    if (after.digest !== before.digest) return [`the fix changed the rows of ${LATE}`];
    if (after.taskMs > 0.7 * before.taskMs) return [`the fix gains too little on ${LATE}`];
    before = after;
  }
  return [];
}

/** Resolves to what went wrong. `only` names the queries to run. */
export async function proveTpcds(spark: SparkInstall, only: string[]): Promise<string[]> {
  const all = queriesFor(spark).filter(([name]) => !only.length || only.includes(name));
  const { queries, together } = await checkLog(await runQueries(spark, only.join('-') || 'all', all));
  const alarms = [...queries, { name: 'The application', alarms: together }].flatMap(({ name, alarms }) =>
    alarms.map(({ id, headline }) => `${name}: ${id}: ${headline}`),
  );
  const faults = queries.flatMap(({ name, faults }) => faults.map((fault) => `${name}: ${fault}`));
  console.log(
    [
      `Spark ${spark.version}: ${queries.length} queries, the rows of ${sumBy(queries, ({ operators }) => operators)} operators, ${faults.length} faults.`,
      ...alarms,
    ].join('\n'),
  );
  const late = all.find(([name]) => name === LATE);
  return [...faults, ...(late ? await proveLateFilter(spark, late[1]) : [])];
}
