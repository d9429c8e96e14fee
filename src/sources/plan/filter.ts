import { unique } from '../../lib/stats.ts';
import type { Filter } from '../../model/plan.ts';
import { columnIn, withoutIds } from './expressions.ts';

/** Functions whose result a directory's name could stand for. A hash, a pattern or a UDF rules nothing out. */
const PREDICTABLE =
  /^(|AND|OR|NOT|IN|Some|cast|date_format|to_date|date_trunc|trunc|year|month|dayofmonth|hour|substring|lower|upper|StartsWith)$/;

function isComparison(conjunct: string): boolean {
  const functions = [...conjunct.matchAll(/(\w*)\(/g)].map(([, name = '']) => name);
  const compares = /[<=>] |IN \(|INSET |StartsWith/.test(conjunct) && !/ [%*/+] | R?LIKE /.test(conjunct);
  return compares && conjunct.match(/#\d+/g)?.length === 1 && functions.every((name) => PREDICTABLE.test(name));
}

/** The forms of a column that keep its day: a month's or a week's first day, or a day in another format, does not. */
const KEEPS_DAY = [
  /cast\(@ as (?:date|timestamp|timestamp_ntz|string)\)/,
  /date_format\(@, yyyy-MM-dd(?:, Some\([^()]*\))?\)/,
  /date_trunc\((?:day|dd|hour|minute|second), @(?:, Some\([^()]*\))?\)/i,
  /substring\(@, [01], 10\)/,
];
const BOUND = /^@ (>=|<=|>|<|=) (\d{4}-\d\d-\d\d)( [\d:.]+)?\)*$/;

interface Bound {
  sign: string;
  day: string;
  time?: string;
}

function boundOf(term: string, column: string): Bound | undefined {
  let text = withoutIds(term.replace(`${column}#`, '@#')).replace(/^\(+/, '');
  // Twice, for a cast around one of the others.
  for (const form of [...KEEPS_DAY, ...KEEPS_DAY]) text = text.replace(form, '@');
  const [, sign, day, time] = BOUND.exec(text) ?? [];
  return sign && day && Date.parse(day) ? { sign, day, time } : undefined;
}

function daysOf(terms: string[], column: string): Filter['days'] {
  const bounds = terms.flatMap((term) => boundOf(term, column) ?? []);
  if (!bounds.length) return undefined;
  const upper = bounds.find(({ sign }) => !sign.startsWith('>'));
  const endsTheDayBefore = upper?.sign === '<' && (upper.time ?? ' 00:00:00') === ' 00:00:00';
  return {
    from: bounds.find(({ sign }) => !sign.startsWith('<'))?.day,
    to: endsTheDayBefore ? new Date(Date.parse(upper.day) - 1).toISOString().slice(0, 10) : upper?.day,
  };
}

/** The column, if a term only drops its nulls. */
const notNullColumn = (term: string): string | undefined =>
  columnIn(/^\(*isnotnull\((.+#\d+L?)\)+$/s.exec(term)?.[1] ?? '');

/** With one of these, the rows that are kept lie all over the table, whatever the filter were written like. */
const SCATTERS =
  /\b(hash|xxhash64|crc32|md5|sha\d?|pmod|randn?|length|size|\w*regexp\w*|Contains|EndsWith|\w*json\w*)\(| % | R?LIKE |pythonUDF/i;

function hiddenIn(term: string): Filter['hidden'] {
  const [column, ...others] = unique(term.match(/[^(, ]+#\d+L?/g) ?? []);
  const [operand = ''] = term.replace(/^\(+(?:NOT \(?)?/, '').split(/ (?:[<>]?=|[<>]|<=>|IN|INSET) /, 2);
  const isWhole = operand.split('(').length <= operand.split(')').length;
  const isWrapped = isWhole && /\w\(.*#\d|#\d+L? [-+*/] /s.test(operand) && / (?:[<>]?=|[<>]|IN|INSET) /.test(term);
  const name = column && columnIn(column);
  if (!name || others.length || !isWrapped || SCATTERS.test(term)) return undefined;
  const bare = withoutIds(term).replace(/^\(+/, '');
  const unopened = bare.split(')').length - bare.split('(').length;
  return { column: name, term: bare.slice(0, bare.length - Math.max(0, unopened)) };
}

export function readFilter(text: string): Filter {
  const condition = text.replace(/^Filter /, '');
  // Spark 2.4 prints && and ||.
  const all = condition.split(/ (?:AND|OR|&&|\|\|) /);
  // Delta adds a term of its own, for the rows that a deletion vector marks.
  const terms = all.filter((term) => !/^\(*(isnotnull\(|__delta_internal_|_databricks_internal_)/.test(term));
  // If any term is opaque, it may be the one that drops the rows.
  const columns = terms.every(isComparison)
    ? unique(terms.flatMap((term) => /([^(]+)#\d/.exec(term)?.[1]?.replace(/^(?:NOT |\w+, )/, '') ?? []))
    : [];
  // With OR or NOT, one term says nothing of the rows that are kept.
  const everyTermHolds = !/ (OR|\|\|) |NOT /.test(text);
  const notNull = all.flatMap((term) => notNullColumn(term) ?? []);
  const [column] = columns;
  return {
    kind: 'filter',
    columns,
    days: column !== undefined && columns.length === 1 && everyTermHolds ? daysOf(terms, column) : undefined,
    onlyNotNull: everyTermHolds && notNull.length === all.length ? notNull : undefined,
    condition: withoutIds(condition),
    columnIds: /subquery/i.test(condition)
      ? undefined
      : unique([...condition.matchAll(/#(\d+)/g)].map(([, id]) => Number(id))),
    hidden: terms.some((term) => SCATTERS.test(term)) ? undefined : terms.map(hiddenIn).find(Boolean),
  };
}
