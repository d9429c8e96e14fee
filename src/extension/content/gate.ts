// Runs on every page whose path looks like Spark's, so it stays tiny and loads the rest only on a real one.
import { HISTORY_LIST, NAVBAR, SPARK_HEAD } from '../../sources/spark-ui/pages/signature.ts';
import { LAYOUT_KEY, SETTINGS_KEY } from '../storage/keys.ts';

declare const chrome: {
  runtime: { getURL(path: string): string };
  storage: { local: { get(keys: string[]): Promise<Record<string, unknown>> } };
};

/** The script and the user's settings are both needed before any request, so they are fetched side by side. */
async function load(): Promise<void> {
  const main: Promise<typeof import('./main.ts')> = import(chrome.runtime.getURL('main.js'));
  const stored = await chrome.storage.local.get([SETTINGS_KEY, LAYOUT_KEY]);
  (await main).startOnce(stored);
}

let loading: Promise<void> | undefined;

function loadOn(sign: string): unknown {
  if (document.querySelector(sign)) loading ??= load();
  return loading;
}

if (document.readyState === 'loading') {
  // Once its page is parsed, Spark blocks the main thread with requests of its own; ours must be out by then.
  const head = new MutationObserver(() => (loadOn(SPARK_HEAD) || document.body) && head.disconnect());
  head.observe(document, { childList: true, subtree: true });
  document.addEventListener('DOMContentLoaded', () => loadOn(`${NAVBAR}, ${HISTORY_LIST}`));
} else {
  loadOn(`${NAVBAR}, ${HISTORY_LIST}`);
}
