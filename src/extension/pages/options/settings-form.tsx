import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { RULES } from '../../../analysis/rules/index.ts';
import { applyEdits, type Edits, type Field, type UserSettings } from '../../../formats/settings.ts';
import { MIB } from '../../../lib/units.ts';
import { LANGUAGES, type Language } from '../../../model/finding.ts';
import type { Limits } from '../../../model/limits.ts';
import { LANGUAGE_NAMES } from '../../../ui/snippet-tabs.tsx';
import { Labelled } from './fields.tsx';

const LIMITS: [field: keyof Limits, label: string, hint: string, scale: number][] = [
  ['tinyBytes', 'Too small, under', 'MiB', MIB],
  ['rightMinBytes', 'Right size, from', 'MiB', MIB],
  ['rightMaxBytes', 'Right size, up to', 'MiB', MIB],
  ['largeBytes', 'Too large, over', 'MiB', MIB],
  ['targetBytes', 'Target size for fixes', 'MiB', MIB],
  ['skewRatio', 'Skew ratio', 'times the median', 1],
  ['tasksPerCore', 'Tasks per core for fixes', '', 1],
];

const PRICES = [
  ['coreHour', 'Price of a core-hour'],
  ['gibHour', 'Price of a GiB-hour'],
] as const;

interface Props {
  initial: UserSettings;
  /** Gets all that can be saved, and how many fields are refused. */
  onChange(settings: UserSettings, refused: number): void;
}

/** What is typed counts once the user leaves the field or presses Enter: "102" is only the start of "1024". */
export function SettingsForm({ initial, onChange }: Props): VNode {
  // Not state: leaving a field by a click on a checkbox makes two changes before the next drawing.
  const form = useRef({ settings: initial, waiting: {} as Edits });
  const [{ settings: draft, refusals: objections }, show] = useState(() => applyEdits(initial, {}));

  function change(chosen: Partial<UserSettings>, typed: Edits = {}): void {
    const edits = { ...form.current.waiting, ...typed };
    const applied = applyEdits({ ...form.current.settings, ...chosen }, edits);
    const waiting = Object.entries(edits).filter(([field]) => field in applied.refusals);
    form.current = { settings: applied.settings, waiting: Object.fromEntries(waiting) };
    show(applied);
    onChange(applied.settings, waiting.length);
  }
  const refusalAt = (field: Field): string | undefined => objections[field] && `Not saved. ${objections[field]}`;

  return (
    <>
      <h2>Limits</h2>
      <p class="muted">A value is saved when you leave its field or press Enter.</p>
      {LIMITS.map(([field, label, hint, scale]) => (
        <Labelled key={field} label={label} hint={hint} objection={refusalAt(field)}>
          {(control) => (
            <input
              {...control}
              type="number"
              step="any"
              defaultValue={initial.limits[field] / scale}
              onChange={({ currentTarget }) => change({}, { [field]: currentTarget.valueAsNumber * scale })}
            />
          )}
        </Labelled>
      ))}

      <h2>Price</h2>
      <p class="muted">
        With a price, costs are given in money too. Where you pay by the machine, divide its price by its cores.
      </p>
      {PRICES.map(([field, label]) => (
        <Labelled key={field} label={label} objection={refusalAt(field)}>
          {(control) => (
            <input
              {...control}
              type="number"
              step="any"
              defaultValue={initial.price[field]}
              onChange={({ currentTarget: { value, validity, valueAsNumber } }) =>
                change({}, { [field]: value || validity.badInput ? valueAsNumber : undefined })
              }
            />
          )}
        </Labelled>
      ))}
      <Labelled label="Currency" objection={refusalAt('currency')}>
        {(control) => (
          <input
            {...control}
            size={8}
            defaultValue={initial.price.currency}
            onChange={({ currentTarget }) => change({}, { currency: currentTarget.value.trim() || undefined })}
          />
        )}
      </Labelled>

      <h2>Rules</h2>
      {RULES.map(({ id, title, docs }) => (
        <label key={id} class="rule">
          <input
            type="checkbox"
            checked={!draft.rulesOff.includes(id)}
            onChange={({ currentTarget }) =>
              change({
                rulesOff: currentTarget.checked ? draft.rulesOff.filter((off) => off !== id) : [...draft.rulesOff, id],
              })
            }
          />
          <span>
            <b>{title}.</b> <span class="muted">{docs.meaning.split(/(?<=\.) /)[0]?.replaceAll('`', '')}</span>
          </span>
        </label>
      ))}
      <p>
        <a href="help.html">When each rule fires</a>
      </p>

      <h2>Panel</h2>
      <Labelled label="Snippet language">
        {(control) => (
          <select
            {...control}
            value={draft.language}
            onChange={({ currentTarget }) => change({ language: currentTarget.value as Language })}
          >
            {LANGUAGES.map((language) => (
              <option key={language} value={language}>
                {LANGUAGE_NAMES[language]}
              </option>
            ))}
          </select>
        )}
      </Labelled>
      <Labelled
        label="Refresh a running stage every"
        hint="seconds, or less often while nothing changes"
        objection={refusalAt('refreshSeconds')}
      >
        {(control) => (
          <input
            {...control}
            type="number"
            step="any"
            defaultValue={initial.refreshSeconds}
            onChange={({ currentTarget }) => change({}, { refreshSeconds: currentTarget.valueAsNumber })}
          />
        )}
      </Labelled>
      <Labelled
        label="Sites to stay off"
        hint="One host a line; saved when you leave the field"
        objection={refusalAt('sitesOff')}
      >
        {(control) => (
          <textarea
            {...control}
            rows={3}
            placeholder="*.example.com"
            defaultValue={initial.sitesOff.join('\n')}
            onChange={({ currentTarget }) => change({}, { sitesOff: sitesIn(currentTarget.value) })}
          />
        )}
      </Labelled>
    </>
  );
}

/** People paste whole addresses; only the host is kept, since the rest can hold a token. */
function sitesIn(text: string): string[] {
  return text
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean)
    .map((site) => (/^https?:\/\//.test(site) && URL.canParse(site) ? new URL(site).host : site));
}
