// The flags of `stagelight report`, checked before anything is read.

import parseDuration from 'parse-duration';
import { type Depth, stageRefOf } from '../library/examine.ts';
import type { Wishes } from '../library/policy.ts';
import { LANGUAGES, type Language } from '../model/finding.ts';
import { misuse } from './misuse.ts';

type Typed =
  | 'fail-on'
  | 'settings'
  | 'html'
  | 'pin'
  | 'tolerance'
  | 'query'
  | 'stage'
  | 'cause'
  | 'language'
  | 'examine'
  | 'deadline'
  | 'core-price'
  | 'gib-price'
  | 'currency';

export type Flags = Partial<
  Record<Typed, string> & Record<'json' | 'short', boolean> & Record<'baseline' | 'header', string[]>
>;

export interface ReportOptions extends Wishes, Depth {
  json?: boolean;
  short?: boolean;
  failOn?: 'warning' | 'critical' | 'regression';
  html?: string;
  pin?: string;
  baselines: string[];
  /** A share of the baseline's time. */
  tolerance?: number;
  /** Its place in the ranking, from 1. */
  cause?: number;
  language?: Language;
  examined?: number;
  headers?: string[];
}

function numberIn(typed: string | undefined, form: RegExp, complaint: string): number | undefined {
  if (typed !== undefined && !form.test(typed)) throw misuse(complaint);
  return typed === undefined ? undefined : Number.parseFloat(typed);
}

function oneOf<T extends string>(typed: string | undefined, choices: readonly T[], complaint: string): T | undefined {
  if (typed !== undefined && !choices.includes(typed as T)) throw misuse(complaint);
  return typed as T | undefined;
}

const WHOLE = /^\d{1,9}$/;
const AMOUNT = /^(\d+\.?\d*|\.\d+)$/;

function deadlineIn(typed: string | undefined): number | undefined {
  const ms = typed !== undefined && /^(\d+(\.\d+)? ?[a-z]+ ?)+$/i.test(typed) ? parseDuration(typed) : null;
  if (typed !== undefined && !ms) throw misuse('--deadline takes a time with its unit, such as 45min or 1h30min.');
  return ms ?? undefined;
}

export function reportOptionsOf(flags: Flags): ReportOptions {
  const { json, short, html, pin, settings, currency, baseline: baselines = [] } = flags;
  const failOn = oneOf(
    flags['fail-on'],
    ['warning', 'critical', 'regression'],
    '--fail-on takes warning or critical, or regression with --baseline.',
  );
  if (!baselines.length && (failOn === 'regression' || flags.tolerance !== undefined))
    throw misuse('--fail-on regression and --tolerance need --baseline FILE, which --pin FILE writes.');
  if (baselines.includes('')) throw misuse('--baseline takes the name of a file.');
  if ([json, short, flags.cause, flags.stage].filter((one) => one !== undefined).length > 1)
    throw misuse('Give only one of --json, --short, --cause and --stage.');
  const [coreHour, gibHour] = (['core-price', 'gib-price'] as const).map((flag) =>
    numberIn(flags[flag], AMOUNT, `--${flag} takes the price of an hour as a plain number, such as 0.05.`),
  );
  const isPriced = (coreHour ?? gibHour) !== undefined;
  if (currency !== undefined && !isPriced) throw misuse('--currency goes with --core-price or --gib-price.');
  const percent = numberIn(flags.tolerance, /^\d+(\.\d+)?%?$/, '--tolerance takes a percentage, such as 20.');
  return {
    json,
    short,
    html,
    pin,
    settings,
    baselines,
    failOn,
    headers: flags.header,
    price: isPriced ? { coreHour, gibHour, currency } : undefined,
    deadlineMs: deadlineIn(flags.deadline),
    tolerance: percent === undefined ? undefined : percent / 100,
    query: numberIn(flags.query, WHOLE, '--query takes a query’s number, such as 3.'),
    cause: numberIn(flags.cause, WHOLE, '--cause takes a cause’s place in the plan, such as 1.'),
    examined: numberIn(flags.examine, WHOLE, '--examine takes a number of jobs, such as 5.'),
    stage: flags.stage === undefined ? undefined : stageRefOf(flags.stage),
    language: oneOf(
      flags.language?.toLowerCase().replace(/^python$/, 'pyspark'),
      LANGUAGES,
      '--language takes pyspark, scala, sql or conf.',
    ),
  };
}
