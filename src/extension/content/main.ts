// Loaded by the gate on a Spark page: starts and stops the panel as the settings and the toolbar button ask.

import { isSiteOff } from '../../formats/settings.ts';
import { parseAddress } from '../../sources/spark-ui/address.ts';
import { readFrame, withoutApplication } from '../../sources/spark-ui/pages/frame.ts';
import { recognise } from '../../sources/spark-ui/pages/recognise.ts';
import { HISTORY_LIST } from '../../sources/spark-ui/pages/signature.ts';
import { browser } from '../browser.ts';
import type { TabSummary } from '../pages/popup/ask-tab.ts';
import { LAYOUT_KEY, SETTINGS_KEY } from '../storage/keys.ts';
import { openLayout } from '../storage/layout.ts';
import { onSettingsChange, openSettings } from '../storage/settings.ts';
import { connect } from './connect.ts';
import { load } from './lazy.ts';
import { type OpenPanel, openPanel } from './open-panel.ts';

async function start(storage: Record<string, unknown>): Promise<() => TabSummary> {
  let stored = openSettings(storage[SETTINGS_KEY]);
  const layout = openLayout(storage[LAYOUT_KEY]);
  let address = parseAddress(location.href);
  let panel: OpenPanel | undefined;
  let early = address && !isSiteOff(stored.settings, location) ? connect(address) : undefined;
  if (document.readyState === 'loading')
    await new Promise((parsed) => document.addEventListener('DOMContentLoaded', parsed));

  const history = document.querySelector(HISTORY_LIST) && (await load('history'));

  function reconcile(): void {
    if (isSiteOff(stored.settings, location)) {
      panel?.close();
      panel = undefined;
    } else if (history) {
      panel ??= history.openHistoryPanel(stored);
    } else if (address && readFrame(document) && !document.getElementById('stagelight')) {
      panel = openPanel(early ?? connect(address), stored, layout);
      early = undefined;
    }
  }
  reconcile();
  onSettingsChange((next) => {
    stored = next;
    panel?.apply(next);
    reconcile();
  });

  return () => {
    if (history && panel) return panel.summary();
    if (!readFrame(document)) return { headline: withoutApplication(document.title) };
    const recognised = address ?? recognise(document, self.origin);
    if (typeof recognised === 'string') return { headline: recognised };
    address = recognised;
    reconcile();
    if (panel) return panel.summary();
    return {
      headline: isSiteOff(stored.settings, location)
        ? 'Stagelight is turned off for this site, in its options.'
        : 'Stagelight was updated: reload the page.',
    };
  };
}

let started = false;

/** The toolbar button can put a second gate on the page. */
export function startOnce(storage: Record<string, unknown>): void {
  if (started) return;
  started = true;
  const starting = start(storage);
  // The only message that a tab gets is the toolbar button's question.
  browser.runtime.onMessage.addListener(async (): Promise<TabSummary> => (await starting)());
}
