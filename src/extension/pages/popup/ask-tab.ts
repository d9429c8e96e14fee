// Gets a tab's verdict. Where Stagelight has not started by itself, the click that opened the popup lets it try.

import type { Summary } from '../../../analysis/report/summary.ts';
import { withoutApplication } from '../../../sources/spark-ui/pages/frame.ts';
import { HISTORY_LIST, NAVBAR, SPARK_SCRIPT } from '../../../sources/spark-ui/pages/signature.ts';
import { patiently } from '../../background/calls.ts';
import { browser } from '../../browser.ts';

/** Where there is no panel, there is only a sentence. */
export type TabSummary = Partial<Summary> & Pick<Summary, 'headline'>;

const LOAD_WAITS_MS = [100, 200, 400, 400];

export const ask = (tabId: number): Promise<TabSummary | undefined> =>
  browser.tabs.sendMessage<string, TabSummary>(tabId, 'summary').catch(() => undefined);

/** The title of a Spark page that belongs to no application, on which the gate loads nothing. */
async function bareSparkPage(tabId: number): Promise<string | undefined> {
  const frames = await browser.scripting.executeScript({
    target: { tabId, allFrames: true },
    args: [SPARK_SCRIPT, `${NAVBAR}, ${HISTORY_LIST}`],
    func: (script: string, navbar: string) =>
      document.querySelector(navbar) ? true : document.querySelector(script) && document.title,
  });
  const found = frames.map(({ result }) => result);
  return found.includes(true) ? undefined : found.find((title) => typeof title === 'string');
}

export async function tryTab(tabId: number): Promise<TabSummary> {
  if (browser.extension.getViews({ type: 'tab', tabId }).length)
    return { headline: 'This is one of Stagelight’s own pages. On a Spark UI, its verdict shows here.' };
  const running = await ask(tabId);
  if (running) return running;
  try {
    const title = await bareSparkPage(tabId);
    if (title !== undefined) return { headline: withoutApplication(title) };
    await browser.scripting.executeScript({ target: { tabId, allFrames: true }, files: ['gate.js'] });
  } catch {
    return { headline: 'The browser does not let an extension read this page.' };
  }
  return (
    (await patiently(() => ask(tabId), LOAD_WAITS_MS)) ?? {
      headline:
        'This is not a Spark UI page: it has no Spark navigation bar. If Spark shows in a frame from another site, open that frame in a tab of its own.',
    }
  );
}
