import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { fileText, readJsonFile, wrap } from '../../../formats/file.ts';
import { DEFAULT_SETTINGS, parseSettings, SETTINGS_FORMAT, type UserSettings } from '../../../formats/settings.ts';
import { messageOf } from '../../../lib/errors.ts';
import { listOf, plural } from '../../../lib/units.ts';
import { download } from '../../../ui/download.ts';
import {
  loadSettings,
  onSettingsChange,
  replaceSettings,
  type StoredSettings,
  saveSettings,
} from '../../storage/settings.ts';
import { ImportButton } from './import-button.tsx';
import { SettingsForm } from './settings-form.tsx';

/** What to ask before `next` takes the place of what is stored. Open tabs on a site that is let go start reading it at once. */
function lossFrom({ settings, damage }: StoredSettings, next: UserSettings): string | undefined {
  const lost = settings.sitesOff.filter((site) => !next.sitesOff.includes(site));
  const losses = [
    damage && 'This deletes the stored settings that cannot be read.',
    lost.length && `This takes ${listOf(lost, 10)} out of “Sites to stay off”, so Stagelight will run there.`,
  ].filter(Boolean);
  return losses.length ? `${losses.join(' ')} Go on?` : undefined;
}

export function SettingsSection({ initial }: { initial: StoredSettings }): VNode {
  const [{ stored, revision }, setShown] = useState({ stored: initial, revision: 0 });
  const [said, setSaid] = useState('');
  /** What a reset or an import replaced. */
  const [earlier, setEarlier] = useState<UserSettings>();
  const current = useRef(initial.settings);
  function show(next: StoredSettings): void {
    current.current = next.settings;
    setShown((last) => ({ stored: next, revision: last.revision + 1 }));
  }
  const typed = useRef<string[]>([]);
  // A change made in another tab redraws the form. Our own come back too, and must not, or they would take the cursor.
  useLayoutEffect(() => {
    onSettingsChange((next) => {
      const own = typed.current.indexOf(JSON.stringify(next.settings));
      if (own < 0 || next.damage) show(next);
      typed.current = own < 0 ? [] : typed.current.slice(own + 1);
    });
    // They may have changed between the first read and now.
    void loadSettings().then((now) => JSON.stringify(now) !== JSON.stringify(initial) && show(now));
  }, []);

  function save(settings: UserSettings, refused: number): void {
    const rest = `${plural(refused, 'marked field')} ${refused > 1 ? 'are' : 'is'} not saved.`;
    const text = JSON.stringify(settings);
    if (text === JSON.stringify(current.current)) {
      setSaid(refused ? rest : '');
      return;
    }
    current.current = settings;
    setEarlier(undefined);
    typed.current.push(JSON.stringify(parseSettings(wrap(SETTINGS_FORMAT, settings))));
    saveSettings(settings)
      .then(() => (refused ? `Saved, but ${rest}` : 'Saved.'), messageOf)
      .then(setSaid);
  }

  async function replace(read: () => Promise<UserSettings>, done: string, undoing = false): Promise<void> {
    try {
      const [settings, before] = [await read(), await loadSettings()];
      const warning = undoing ? undefined : lossFrom(before, settings);
      if (warning && !confirm(warning)) return setSaid('Nothing was changed.');
      await replaceSettings(settings);
      show({ settings });
      // A second click must not take away the way back from the first.
      if (JSON.stringify(before.settings) !== JSON.stringify(settings))
        setEarlier(undoing || before.damage ? undefined : before.settings);
      setSaid(done);
    } catch (error) {
      setSaid(`Nothing was changed. ${messageOf(error)}`);
    }
  }

  async function exportStored(): Promise<void> {
    const { settings, damage } = await loadSettings();
    download('stagelight-settings.json', fileText(damage ? damage.stored : wrap(SETTINGS_FORMAT, settings)));
  }

  return (
    <section aria-label="Settings">
      {stored.damage && (
        <p class="notice warning" role="alert">
          <b>The stored settings cannot be read, so the defaults apply.</b> The sites to stay off still hold.{' '}
          {stored.damage.cause} They are kept as they are until you reset or import; “Export settings” saves a copy.
        </p>
      )}
      <p class="actions in-sight">
        <button type="button" class="button" onClick={exportStored}>
          Export settings
        </button>
        <ImportButton
          label="Import settings"
          onFile={(file) => replace(async () => parseSettings(await readJsonFile(file)), 'Imported.')}
        />
        <button
          type="button"
          class="button"
          onClick={() => replace(async () => DEFAULT_SETTINGS, 'Reset to the defaults.')}
        >
          Reset to defaults
        </button>
        <span role="status">{said}</span>
        {earlier && (
          <button
            type="button"
            class="button"
            onClick={() => replace(async () => earlier, 'Your settings are back.', true)}
          >
            Undo
          </button>
        )}
      </p>
      <SettingsForm key={revision} initial={stored.settings} onChange={save} />
    </section>
  );
}
