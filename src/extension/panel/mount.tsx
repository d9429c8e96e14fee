// Puts the panel on Spark's page and keeps the page contract's attributes in step with it.

import { render } from 'preact';
import { OURS } from '../../sources/spark-ui/pages/dom.ts';
import baseCss from '../../ui/base.css';
import marksCss from '../../ui/marks.css';
import panelCss from '../../ui/panel.css';
import { Panel } from '../../ui/panel.tsx';
import profileCss from '../../ui/profile.css';
import sizeCss from '../../ui/size.css';
import metricsCss from '../../ui/summary-metrics.css';
import timelineCss from '../../ui/timeline.css';
import type { Host, View } from '../../ui/view.ts';
import { lineOf } from '../../ui/view.ts';
import { hostAfter, styleOf } from './host.ts';

export interface Mount {
  draw(view: View, host: Host): void;
  /** Opens a stage's or a cause's line in the panel, if it has one. */
  reveal(anchor: string): void;
}

export function mountPanel(heading: Element | undefined, signal: AbortSignal): Mount {
  const { element, root } = hostAfter(
    heading,
    baseCss + panelCss + metricsCss + timelineCss + profileCss + sizeCss,
    signal,
  );
  const pageStyle = styleOf(marksCss);
  pageStyle.setAttribute(OURS, '');
  document.head.append(pageStyle);
  signal.addEventListener('abort', () => {
    for (const ours of document.querySelectorAll(`[${OURS}]`)) ours.remove();
  });

  return {
    draw(view, host) {
      render(<Panel view={view} host={host} />, root);
      const { verdict, pending } = lineOf(view);
      if (!pending) element.dataset.verdict = verdict;
      else delete element.dataset.verdict;
      element.dataset.state = view.state;
    },
    reveal(anchor) {
      const line = element.shadowRoot?.getElementById(`line-${anchor}`);
      for (let details = line?.closest('details'); details; details = details.parentElement?.closest('details'))
        details.open = true;
      line?.querySelector('summary')?.focus();
      line?.scrollIntoView({ block: 'nearest' });
    },
  };
}
