// The form of a fix that changes one stage or one query, where its setting must not hold for the whole application.

import type { Config } from '../../model/config.ts';
import type { Assignments, Fix, Snippets } from '../../model/finding.ts';
import { literal, sqlSetting } from './code/quote.ts';
import { inSession } from './code/snippets.ts';

export const DEFAULT_PARALLELISM = 'spark.default.parallelism';

function forOneQuery(settings: Assignments, config: Config): Snippets {
  const { pyspark = '', sql = '' } = inSession(settings).snippets;
  const before = Object.keys(settings).map((key): [string, string | undefined] => [key, config.text(key)]);
  const calls = before.map(([key, value]) =>
    value === undefined ? `spark.conf.unset(${literal(key)})` : `spark.conf.set(${literal(key)}, ${literal(value)})`,
  );
  const statements = before.map(([key, value = '']) =>
    /^[\w.]+$/.test(value) ? `SET ${sqlSetting(key)} = ${value};` : `RESET ${sqlSetting(key)};`,
  );
  const around = (first: string, mark: string, last: string[]): string =>
    [first, `${mark} Run this query’s action here.`, ...last].join('\n');
  return {
    pyspark: around(pyspark, '#', calls),
    scala: around(pyspark, '//', calls),
    sql: around(sql, '--', statements),
  };
}

/** `isBeside` says that the setting would hurt a stage of the same query, which no order of statements can spare. */
export function localFix(
  { id, title, reasoning, snippets, settings = {}, sizing }: Fix,
  why: string,
  isBeside: boolean,
  config: Config,
): Fix {
  const local = { id, title, snippets: {}, sizing };
  if (DEFAULT_PARALLELISM in settings)
    return {
      ...local,
      reasoning: [...reasoning.filter((line) => line !== EVERY_RDD_SHUFFLE), `Change only this call. ${why}`],
    };
  if (!snippets.sql) return { ...local, reasoning: [`Take the earlier step first, and look again. ${why}`] };
  if (isBeside)
    return {
      ...local,
      reasoning: [
        ...reasoning,
        `${why} Give this step its own count instead: call repartition with that count and the step’s keys just before it, or coalesce after a read.`,
      ],
    };
  return {
    ...local,
    title: `${title}, for this query only`,
    reasoning: [...reasoning, why],
    snippets: forOneQuery(settings, config),
  };
}

export const EVERY_RDD_SHUFFLE =
  'This setting does it for every RDD shuffle that names no count; no SQL setting applies.';
