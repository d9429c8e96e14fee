// Names from a plan are untrusted text. Every one reaches a snippet through these functions.
import type { Call, ColumnKey, PlanNode } from '../../../model/plan.ts';
import { namesBeneath } from '../../context/plan-rows.ts';

const PLAIN = /^[A-Za-z_][A-Za-z0-9_]*$/;

/** Words that Spark's parser can refuse as a bare name. */
const RESERVED = new Set(
  `all and anti any array as authorization between both by case cast check cluster collate column constraint create cross current_date
  current_time current_timestamp current_user default distinct distribute else end escape except exists false fetch filter for foreign
  from full grant group having in inner intersect interval into is join lateral leading left like limit minus natural not null offset on
  only or order outer over overlaps pivot primary references right select semi session_user some sort table then time to trailing true
  union unique unknown user using values when where window with`.split(/\s+/),
);

const backticked = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

/** A name in SQL. */
export const sqlName = (name: string): string =>
  PLAIN.test(name) && !RESERVED.has(name.toLowerCase()) ? name : backticked(name);

export const sqlNames = (names: string[]): string => names.map(sqlName).join(', ');

/** A table's name, which may have a catalog and a database before it. */
export const sqlTable = (name: string): string => name.split('.').map(sqlName).join('.');

/** Spark substitutes `${…}` before it parses SQL, so the brace is written as an escape. */
export const sqlString = (text: string): string =>
  `'${text.replace(/[\\']/g, '\\$&').replaceAll('\n', '\\n').replaceAll('\r', '\\r').replaceAll('${', '$\\u007b')}'`;

/** A string literal, the same in Python and Scala. */
export const literal = (text: string): string => JSON.stringify(text);

/** A column's name as `col` and `groupBy` take it: they read a dot as a struct's field. */
export const columnLiteral = (name: string): string => literal(/[.`]/.test(name) ? backticked(name) : name);

export const columnLiterals = (names: string[]): string => names.map(columnLiteral).join(', ');

export const shellWord = (text: string): string =>
  /^[\w.,:=/+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;

/** A variable for a table. The suffix keeps it clear of keywords. */
export function variableFor(table: string, suffix = 'df'): string {
  const stem = table.replace(/[^A-Za-z0-9]+/g, '_').replace(/^[\d_]+|_+$/g, '');
  return `${stem.slice(0, 40).toLowerCase() || 'table'}_${suffix}`;
}

/** A key in SQL, with its cast. */
export function sqlKey({ column, castTo }: ColumnKey, alias?: string): string {
  const name = `${alias ? `${alias}.` : ''}${sqlName(column)}`;
  return castTo ? `cast(${name} AS ${castTo})` : name;
}

export function sqlCall({ name, argument }: Call): string {
  if (argument?.column !== undefined) return `${name}(${sqlKey({ ...argument, column: argument.column })})`;
  return name === 'count' ? 'count(1)' : `${name}()`;
}

/** Names a snippet's own columns so that none replaces one of the user's, even where an earlier snippet left it. */
export function scratchNames(top: PlanNode): (stem: string) => string {
  const taken = namesBeneath(top);
  let prefix = '__';
  while (taken.some((name) => name.startsWith(prefix))) prefix += '_';
  return (stem) => prefix + stem;
}

/** A setting's key in SET, which takes one with a hyphen only between backticks. */
export const sqlSetting = (key: string): string => (/^[\w.]+$/.test(key) ? key : backticked(key));
