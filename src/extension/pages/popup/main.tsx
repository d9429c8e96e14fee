import { render } from 'preact';
import { Chip } from '../../../ui/chip.tsx';
import { browser } from '../../browser.ts';
import type { TabSummary } from './ask-tab.ts';
import { ask, tryTab } from './ask-tab.ts';

const ASK_AGAIN_MS = 300;

function draw({ verdict, tone = verdict, word, title, headline, pending }: TabSummary): void {
  render(
    <main class="popup">
      <h1 class="unseen">Stagelight</h1>
      <p role="status">
        {tone && !pending && <Chip tone={tone} word={word} />} {title && <b>{title}. </b>}
        {headline}
      </p>
      <p class="actions">
        <button type="button" class="button" onClick={() => browser.runtime.openOptionsPage()}>
          Options and pinned runs
        </button>
        <a href="log.html" target="_blank" rel="noreferrer">
          Open an event log
        </a>
        <a href="help.html" target="_blank" rel="noreferrer">
          The rules
        </a>
      </p>
    </main>,
    document.body,
  );
}

async function start(): Promise<void> {
  draw({ headline: 'Looking at this page…' });
  const [tab] = await browser.tabs.query({ active: true, currentWindow: true });
  if (tab?.id === undefined) return draw({ headline: 'There is no page to look at.' });
  for (let summary: TabSummary | undefined = await tryTab(tab.id); summary; summary = await ask(tab.id)) {
    draw(summary);
    if (!summary.pending) return;
    await new Promise((resume) => setTimeout(resume, ASK_AGAIN_MS));
  }
}

void start();
