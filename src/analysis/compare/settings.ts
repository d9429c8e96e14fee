// Which of Spark's settings a run keeps, and which of them differ between two runs.

import { CUT, isSecretName } from '../../lib/redact.ts';
import { unique } from '../../lib/stats.ts';
import type { Application, SparkSettings } from '../../model/application.ts';

export interface SettingChange {
  key: string;
  /** Unset where Spark's default applied. */
  before?: string;
  after?: string;
}

/** Spark, or the cluster manager, gives each run its own. */
const OF_ONE_RUN = [
  /^spark\.(app\.|repl\.|job\.|jobGroup\.|org\.apache\.hadoop\.yarn\.|metrics\.namespace$|r\.sql\.derby\.)/,
  /^spark\.(driver\.(host|port|bindAddress|appUIAddress|tempDirectory)|executor\.id|ui\.(port|proxyBase))$/,
  /^spark\.(yarn\.(app\.|tags$|cache\.)|sql\.execution\.(root\.)?id$|livy\.(session|owner))/,
  /^spark\.kubernetes\.(driver\.pod\.name|executor\.podNamePrefix|\w+\.(label|annotation)\.)/,
  /^spark\.databricks\.(sparkContextId|clusterUsageTags\.(\w*(Id|Ip|Dns)|cluster(Name|AllTags|State\w*)))$/,
];

const SWITCH_OR_AMOUNT = /^(true|false|-?\d{1,9}(\.\d{1,9})?[a-z]{0,3})$/i;
const TUNING_KEY =
  /^spark\.(sql\.(adaptive|shuffle|files|autoBroadcast|bucketing|sources|join)|default\.|dynamicAllocation\.|speculation|memory\.|task\.|shuffle\.|cores\.|(executor|driver)\.(memory|cores|instances))/;
const TUNING_VALUE = /^(true|false|-?[\d.]{1,16}[a-z]{0,3})$/i;
/** Settings that name one of a few choices, or a class. */
const CHOICE_KEY =
  /(serializer|codec|compression|mode|policy|manager|impl|implementation|class|classes|extensions|plugins|listeners|registrator|timeZone|queue|algorithm|NodeTypeId|sources\.default)$/i;
const CHOICE_VALUE = /^[A-Za-z][\w.$,/-]{0,200}$/;
const LOCAL_MASTER = /^(yarn|local(-cluster)?(\[[\d*, ]+\])?)$/;

export const isTuningKey = (key: string): boolean => TUNING_KEY.test(key) || key === 'spark.master';

const isTuning = (key: string, value: string): boolean =>
  TUNING_KEY.test(key) && TUNING_VALUE.test(value) && !/secret|passw|token|port$/i.test(key);

const isPlain = (key: string, value: string): boolean =>
  isTuning(key, value) ||
  SWITCH_OR_AMOUNT.test(value) ||
  (CHOICE_KEY.test(key) && CHOICE_VALUE.test(value)) ||
  (key === 'spark.master' && LOCAL_MASTER.test(value));

/** Enough to see that a text changed, and far too little to get it back. */
function checksumOf(text: string): string {
  let sum = 0;
  for (let at = 0; at < text.length; at += 1) sum = (sum * 257 + text.charCodeAt(at)) % 65_521;
  return `#${sum.toString(16)}`;
}

const UUID = /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/gi;

/** Any text but a switch, an amount or a choice could hold an address or a credential, so only its checksum is kept. */
export function keptSettings(all: SparkSettings | undefined, { id = '' }: Application): SparkSettings | undefined {
  const kept = (key: string, value: string): string => {
    if (isSecretName(key)) return checksumOf(CUT);
    return isPlain(key, value) ? value : checksumOf(value.replaceAll(id, '').replace(UUID, ''));
  };
  return (
    all &&
    Object.fromEntries(
      Object.entries(all)
        .filter(([key]) => !OF_ONE_RUN.some((pattern) => pattern.test(key)))
        .map(([key, value]) => [key, kept(key, value)]),
    )
  );
}

/** Where either side's settings are unknown, no change is claimed. */
export function settingChanges(
  before: SparkSettings | undefined,
  after: SparkSettings | undefined,
  tuningOnly = false,
): SettingChange[] {
  if (!before || !after) return [];
  return unique([...Object.keys(before), ...Object.keys(after)])
    .sort()
    .map((key) => ({ key, before: before[key], after: after[key] }))
    .filter((change) => change.before !== change.after)
    .filter(({ key }) => !tuningOnly || isTuning(key, after[key] ?? before[key] ?? ''));
}

const isChecksum = (value: string | undefined): boolean => Boolean(value?.startsWith('#'));

/** As a person reads them: a checksum is never shown. */
export function valuesOf({ before, after }: SettingChange): [before: string, after: string] {
  const shown = (value = 'default', text = 'a value'): string => (isChecksum(value) ? text : value);
  return [shown(before), shown(after, isChecksum(before) ? 'another value' : undefined)];
}

export const describeChange = (change: SettingChange): string => `${change.key}: ${valuesOf(change).join(' → ')}`;
