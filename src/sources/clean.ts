// The one step between Spark's text and the model: it leaves no credential, no personal value, no control character
// and nothing of great length.

import { remembering } from '../lib/memoised.ts';
import { maskOf, maskPersonal, personalKindOf } from '../lib/personal.ts';
import { CUT, isSecretName, printable, redact } from '../lib/redact.ts';
import { clip } from '../lib/units.ts';
import type { SparkSettings } from '../model/application.ts';
import { withoutRows } from './quoted-rows.ts';

const MAX_TEXT_CHARS = 1000;
/** An error keeps room for its causes. */
const MAX_ERROR_CHARS = 8000;
/** A secret that the limit would cut in two must still be seen whole. */
const MARGIN_CHARS = 1000;

/** One word, shorter than any token of a known shape, with no long number. Most of the model's strings are, so they skip the patterns. */
const HARMLESS = /^(?!.*\d{3})[\w.-]{0,14}$|^\d{1,14}$/;

const REDACTION = 'spark.redaction.regex';
const HIDDEN_BY_SPARK = '*********(redacted)';

const escaped = (text: string): string =>
  text.replace(/[^\w]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** Java's pattern as JavaScript's. One that is not valid here, or that repeats a group and so could run for ever, gives its words. */
function translated(java: string): string[] {
  const source = java.replace(/\(\?[a-z]+\)/g, '').replace(/\(\?[a-z]+:/g, '(?:');
  try {
    if (!/\)[*+{]|\\[pPQAZz]/.test(source) && source.split(/[*+{]/).length <= 4 * source.split('|').length)
      return [new RegExp(source).source].filter((one) => !new RegExp(one).test(''));
  } catch {
    // Java has syntax that JavaScript lacks.
  }
  return source.replace(/\\\w(\{\w+\})?/g, ' ').match(/\w{3,}/g) ?? [];
}

/**
 * The names that the application calls secret. Spark hides any value that matches its pattern, and so nearly always the
 * pattern itself; the settings that it hid then show some of the names.
 */
export function secretNamesOf(settings: SparkSettings): string | undefined {
  const pattern = settings[REDACTION];
  if (pattern === undefined) return undefined;
  const hidden = Object.keys(settings).filter(
    (key) => settings[key] === HIDDEN_BY_SPARK && key !== REDACTION && !isSecretName(key),
  );
  const sources =
    pattern === HIDDEN_BY_SPARK
      ? hidden.map((key) => `(?:^|[._-])${escaped(key.split('.').at(-1) ?? key)}$`)
      : translated(pattern.slice(0, MAX_TEXT_CHARS));
  return sources.join('|') || undefined;
}

/** Returns the function that cleans every string in a piece of the model, so that a new field is covered without a thought. What is clean is not copied. */
export function cleaner(namePattern?: string): <T>(whole: T) => T {
  const secretNames = namePattern ? new RegExp(namePattern, 'i') : undefined;
  function cleanedText(value: string, isError: boolean): string {
    const most = isError ? MAX_ERROR_CHARS : MAX_TEXT_CHARS;
    const shown = printable(value.slice(0, most + MARGIN_CHARS));
    const quotesRows = isError || /\bVALUES ?\(/i.test(shown);
    const text = maskPersonal(redact(quotesRows ? withoutRows(shown) : shown, secretNames));
    return clip(value.length > most + MARGIN_CHARS ? text.replace(/\S{0,500}$/, CUT) : text, most);
  }
  const plainText = remembering((value) => (HARMLESS.test(value) ? value : cleanedText(value, false)));
  const isSecret = remembering((key) => isSecretName(key) || Boolean(secretNames?.test(key)));

  function setting(key: string, value: unknown): unknown {
    if (isSecret(key)) return CUT;
    const personal = /\d{6}/.test(String(value)) && personalKindOf(key);
    return personal ? maskOf(personal) : cleaned(value, key);
  }

  function cleaned(value: unknown, field: string): unknown {
    if (typeof value === 'string')
      return (field === 'error' || field === 'failureReason') && !HARMLESS.test(value)
        ? cleanedText(value, true)
        : plainText(value);
    // A link to a log is only ever followed, and needs its token for that.
    if (value === null || typeof value !== 'object' || field === 'logs') return value;
    if (Array.isArray(value)) {
      const items = value.map((item) => cleaned(item, field));
      return items.every((item, at) => item === value[at]) ? value : items;
    }
    if (value instanceof Map) return new Map([...value].map(([key, item]) => [key, cleaned(item, field)]));
    const given = value as Record<string, unknown>;
    let copy = given;
    for (const key in given) {
      const was = given[key];
      const is = field === 'settings' ? setting(key, was) : typeof was === 'number' ? was : cleaned(was, key);
      if (Object.is(is, was)) continue;
      if (copy === given) copy = { ...given };
      copy[key] = is;
    }
    return copy;
  }
  return <T>(whole: T): T => cleaned(whole, '') as T;
}

export const clean = <T>(whole: T, namePattern?: string): T => cleaner(namePattern)(whole);
