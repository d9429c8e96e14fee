import { MIB } from '../../../lib/units.ts';
import type { Assignments, Fix, Snippets } from '../../../model/finding.ts';
import { columnLiteral, literal, shellWord, sqlSetting } from './quote.ts';

const linesOf = (settings: Assignments, line: (key: string, value: string) => string): string[] =>
  Object.entries(settings).map(([key, value]) => line(key, String(value)));

const confFlags = (settings: Assignments): string =>
  linesOf(settings, (key, value) => `--conf ${shellWord(`${key}=${value}`)}`).join(' \\\n');

type Setting = Required<Pick<Fix, 'settings' | 'snippets'>>;

/** Settings that a running session accepts. */
export function inSession(settings: Assignments): Setting {
  const calls = linesOf(settings, (key, value) => `spark.conf.set(${literal(key)}, ${literal(value)})`).join('\n');
  const sql = linesOf(settings, (key, value) => `SET ${sqlSetting(key)} = ${value};`).join('\n');
  return { settings, snippets: { pyspark: calls, scala: calls, sql, conf: confFlags(settings) } };
}

/** Settings that Spark reads once, when the application starts. */
export const atLaunch = (settings: Assignments): Setting => ({ settings, snippets: { conf: confFlags(settings) } });

/** A size as a setting's value, rounded down to a whole unit. */
export const sizeSetting = (bytes: number): string =>
  bytes >= MIB ? `${Math.floor(bytes / MIB)}m` : `${Math.max(1, Math.floor(bytes / 1024))}k`;

/** The same value, for the sentence beside a snippet. */
export const sizeSettingInWords = (bytes: number): string =>
  sizeSetting(bytes).replace('m', ' MiB').replace('k', ' KiB');

/** The little that differs between the DataFrame code of Python and Scala. */
export interface Dialect {
  python: boolean;
  /** `name = first.step.step`, over several lines when it has several steps. */
  assign(name: string, first: string, ...steps: string[]): string;
  /** The same, as a statement. */
  run(first: string, ...steps: string[]): string;
  /** A function of `org.apache.spark.sql.functions`. */
  fn(name: string, ...args: string[]): string;
  expr(sql: string): string;
  col(name: string): string;
  /** A list of names, for a join. */
  names(names: string[]): string;
  comment(text: string): string;
}

function dialect(python: boolean, used: Set<string>): Dialect {
  const fn = (name: string, ...args: string[]): string => {
    used.add(name);
    return `${python ? 'F.' : ''}${name}(${args.join(', ')})`;
  };
  // Brackets keep a chain together when it is pasted into either shell.
  const run = (first: string, ...steps: string[]): string => {
    const line = [first, ...steps].join('.');
    const indent = python ? '    ' : '  ';
    return line.length <= 70 || steps.length < 2 ? line : `(\n${indent}${[first, ...steps].join(`\n${indent}.`)}\n)`;
  };
  return {
    python,
    assign: (name, first, ...steps) => `${python ? '' : 'val '}${name} = ${run(first, ...steps)}`,
    run,
    fn,
    expr: (sql) => fn('expr', literal(sql)),
    col: (name) => fn('col', columnLiteral(name)),
    names: (names) => (python ? `[${names.map(literal).join(', ')}]` : `Seq(${names.map(literal).join(', ')})`),
    comment: (text) => `${python ? '#' : '//'} ${text}`,
  };
}

/** Writes DataFrame code once for PySpark and Scala, with the imports that it needs. */
export function dataFrameCode(write: (d: Dialect) => string[], sql?: string): Snippets {
  const render = (python: boolean): string => {
    const used = new Set<string>();
    const lines = write(dialect(python, used));
    const imports = python
      ? 'from pyspark.sql import functions as F\n'
      : `import org.apache.spark.sql.functions.{${[...used].sort().join(', ')}}\n`;
    return [...(used.size ? [imports] : []), ...lines].join('\n');
  };
  return { pyspark: render(true), scala: render(false), ...(sql && { sql }) };
}

/**
 * Deals a key's rows out over `count` values. Unlike `rand()`, a retried task gives each row the same one.
 * The row is hashed as text, since `hash` refuses a map.
 */
export const pieceOfRow = (count: number, columns = '*'): string =>
  `pmod(hash(cast(struct(${columns}) AS string)), ${count})`;

/** `df` in this many partitions. */
export const recountCode = (method: 'coalesce' | 'repartition', count: number): Snippets =>
  dataFrameCode(
    (d) => [d.assign('fixed', 'df', `${method}(${count})`)],
    `SELECT /*+ ${method.toUpperCase()}(${count}) */ * FROM df;`,
  );

/** One call on an RDD, where both languages spell it alike. */
export const rddCode = (call: string): Snippets => ({
  pyspark: `fixed = rdd.${call}`,
  scala: `val fixed = rdd.${call}`,
});
