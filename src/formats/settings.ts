// What the options page sets, as it is stored and exported.

import * as z from 'zod/mini';
import { maxBy } from '../lib/stats.ts';
import { GIB, KIB } from '../lib/units.ts';
import type { Price } from '../model/cost.ts';
import { LANGUAGES } from '../model/finding.ts';
import { DEFAULT_POLICY, type Limits } from '../model/limits.ts';
import { DataError, type Format, unwrap } from './file.ts';

export const StoredPolicy = z.object({
  limits: z.object({
    tinyBytes: z.number(),
    rightMinBytes: z.number(),
    rightMaxBytes: z.number(),
    largeBytes: z.number(),
    targetBytes: z.number(),
    skewRatio: z.number(),
    tasksPerCore: z.number(),
  }),
  /** An id that this release does not know is kept: it may be a newer one's. */
  rulesOff: z.array(z.string()),
});

const UserSettings = z.object({
  ...StoredPolicy.shape,
  language: z.enum(LANGUAGES),
  refreshSeconds: z.number(),
  sitesOff: z.array(z.string()),
  price: z.object({
    coreHour: z.optional(z.number()),
    gibHour: z.optional(z.number()),
    currency: z.optional(z.string()),
  }),
});
export type UserSettings = z.infer<typeof UserSettings>;

/** A limit that was added since gets its default. Beside a name that is not known, a missing one is more likely misspelt. */
function withNewLimits(stored: Record<string, unknown>): unknown {
  const limits = z.record(z.string(), z.unknown()).safeParse(stored.limits).data;
  const allKnown = limits && Object.keys(limits).every((name) => name in DEFAULT_POLICY.limits);
  return allKnown ? { ...stored, limits: { ...DEFAULT_POLICY.limits, ...limits } } : stored;
}

export const SETTINGS_FORMAT: Format<UserSettings> = {
  name: 'stagelight-settings',
  version: 2,
  what: 'Stagelight’s settings',
  schema: UserSettings,
  // Version 1 has no price.
  migrate: (stored, version) => withNewLimits(version < 2 ? { ...stored, price: {} } : stored),
};

export const DEFAULT_SETTINGS: UserSettings = {
  ...DEFAULT_POLICY,
  language: 'pyspark',
  refreshSeconds: 5,
  sitesOff: [],
  price: {},
};

export type Field = keyof Limits | keyof Price | 'refreshSeconds' | 'sitesOff';

const NO_PRICE = 'Give a number from 0, such as 0.05.';

const SITE = /^(\*\.)?([a-z\d_-]+(\.[a-z\d_-]+)*|\[[\da-f:]+\])(:\d{1,5})?$/;

/** Why each value that cannot be used is refused. */
export function objectionsTo({
  limits,
  refreshSeconds,
  sitesOff,
  price,
}: UserSettings): Partial<Record<Field, string>> {
  const { tinyBytes, rightMinBytes, rightMaxBytes, largeBytes, targetBytes, skewRatio, tasksPerCore } = limits;
  const within = (value: number, low: number, high: number): boolean => value >= low && value <= high;
  const size = (field: Field, bytes: number): [Field, boolean, string] => [
    field,
    within(bytes, KIB, 1024 * GIB),
    'Give a size from 1 KiB to 1 TiB.',
  ];
  const site = sitesOff.find((one) => !SITE.test(one));
  // A comparison with a missing number is left to that number's own field.
  const demands: [Field, met: boolean, string][] = [
    ['tinyBytes', !(tinyBytes > rightMinBytes), '“Too small” cannot be above the start of the right size.'],
    ['rightMaxBytes', !(rightMaxBytes <= rightMinBytes), 'The right size must end above where it starts.'],
    ['largeBytes', !(largeBytes < rightMaxBytes), '“Too large” cannot be below the end of the right size.'],
    [
      'targetBytes',
      !(targetBytes < rightMinBytes || targetBytes > rightMaxBytes),
      'The target must lie within the right size.',
    ],
    size('tinyBytes', tinyBytes),
    size('rightMinBytes', rightMinBytes),
    size('rightMaxBytes', rightMaxBytes),
    size('largeBytes', largeBytes),
    size('targetBytes', targetBytes),
    ['skewRatio', within(skewRatio, 1.5, 1000), 'Give a ratio from 1.5 to 1,000.'],
    ['tasksPerCore', within(tasksPerCore, 1, 100), 'Give a number from 1 to 100.'],
    ['coreHour', within(price.coreHour ?? 0, 0, 1e9), NO_PRICE],
    ['gibHour', within(price.gibHour ?? 0, 0, 1e9), NO_PRICE],
    [
      'currency',
      /^[\p{L}\p{Sc} .]{0,12}$/u.test(price.currency ?? ''),
      'Give a short name or a sign, such as USD or €.',
    ],
    ['refreshSeconds', within(refreshSeconds, 2, 600), 'Give 2 to 600 seconds.'],
    ['sitesOff', site === undefined, `“${site}” is not a host, such as spark.example.com:4040 or *.example.com.`],
  ];
  return Object.fromEntries(demands.filter(([, met]) => !met).map(([field, , message]) => [field, message]));
}

/** New values for some fields. */
export type Edits = Partial<Limits & Price & Pick<UserSettings, 'refreshSeconds' | 'sitesOff'>>;

function withEdits(settings: UserSettings, edits: [string, unknown][]): UserSettings {
  const { limits, price } = settings;
  const { refreshSeconds, sitesOff, coreHour, gibHour, currency, ...rest } = {
    refreshSeconds: settings.refreshSeconds,
    sitesOff: settings.sitesOff,
    ...limits,
    ...price,
    ...(Object.fromEntries(edits) as Edits),
  };
  return { ...settings, refreshSeconds, sitesOff, limits: rest, price: { coreHour, gibHour, currency } };
}

/**
 * Takes as many of the edits as can stand together, and says why each of the others cannot.
 * Sizes that are refused one by one, as when all of them are raised, are taken once they fit each other.
 */
export function applyEdits(
  saved: UserSettings,
  edits: Edits,
): { settings: UserSettings; refusals: Partial<Record<Field, string>> } {
  const all = Object.entries(edits);
  const choices = all.reduce<(typeof all)[]>((sofar, edit) => sofar.flatMap((some) => [[...some, edit], some]), [[]]);
  const usable = choices.filter((some) => !Object.keys(objectionsTo(withEdits(saved, some))).length);
  const taken = maxBy(usable, ({ length }) => length) ?? [];
  const refusals = all
    .filter((edit) => !taken.includes(edit))
    .map((edit) => {
      const field = edit[0] as Field;
      const alone = objectionsTo(withEdits(saved, [...taken, edit]));
      return [field, alone[field] ?? Object.values(alone)[0]];
    });
  return { settings: withEdits(saved, taken), refusals: Object.fromEntries(refusals) };
}

export function parseSettings(value: unknown): UserSettings {
  const settings = unwrap(SETTINGS_FORMAT, value);
  const [objection] = Object.entries(objectionsTo(settings));
  const misspelt = settings.rulesOff.find((id) => !/^[a-z][a-z\d-]*$/.test(id));
  if (misspelt !== undefined)
    throw new DataError(`“${misspelt}” in rulesOff is not a rule’s id, such as tiny-partitions.`);
  if (objection) throw new DataError(`${objection[0]} cannot be used. ${objection[1]}`);
  return settings;
}

const HasSites = z.object({ sitesOff: z.union([z.array(z.unknown()), z.string()]) });

/** What can still be read of the sites, in settings that are damaged or from a newer release: to act on one is a leak. */
export function sitesOffIn(stored: unknown): string[] {
  const listed =
    typeof stored === 'string'
      ? /"sitesOff"\s*:(.*?)(?:\](?!:|")|$)/s.exec(stored)?.[1]
      : HasSites.safeParse(stored).data?.sitesOff;
  return JSON.stringify(listed ?? '')
    .toLowerCase()
    .split(/\\.|https?:\/\/|[\s",{}]|\/[^"\s,]*/)
    .filter((word) => SITE.test(word));
}

/** A host with no port stands for every port. */
export function isSiteOff({ sitesOff }: UserSettings, url: Pick<URL, 'hostname' | 'port' | 'protocol'>): boolean {
  const port = url.port || (url.protocol === 'https:' ? '443' : '80');
  return [url.hostname, `${url.hostname}:${port}`].some((host) =>
    sitesOff.some((site) => (site.startsWith('*.') ? host.endsWith(site.slice(1)) : host === site)),
  );
}
