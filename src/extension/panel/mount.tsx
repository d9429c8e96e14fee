// Puts the panel on Spark's page and keeps the page contract's attributes in step with it.

import { render } from 'preact';
import { OURS } from '../../sources/spark-ui/pages/dom.ts';
import baseCss from '../../ui/base.css';
import marksCss from '../../ui/marks.css';
import panelCss from '../../ui/panel.css';
import { Panel } from '../../ui/panel.tsx';
import profileCss from '../../ui/profile.css';
import metricsCss from '../../ui/summary-metrics.css';
import timelineCss from '../../ui/timeline.css';
import type { Host, View } from '../../ui/view.ts';
import { lineOf } from '../../ui/view.ts';

export interface Mount {
  draw(view: View, host: Host): void;
  /** Opens a stage's or a cause's line in the panel, if it has one. */
  reveal(anchor: string): void;
}

export function styleOf(css: string): HTMLStyleElement {
  const style = document.createElement('style');
  style.textContent = css;
  return style;
}

/** Follows the page, not the system: Spark's UI stays light on a dark desktop. */
function isDarkPage(): boolean {
  const { bsTheme } = document.documentElement.dataset;
  if (bsTheme) return bsTheme === 'dark';
  const [red = 0, green = 0, blue = 0] =
    getComputedStyle(document.body)
      .color.match(/[\d.]+/g)
      ?.map(Number) ?? [];
  return red + green + blue > 384;
}

export function mountPanel(heading: Element | undefined, signal: AbortSignal): Mount {
  const element = document.createElement('div');
  element.id = 'stagelight';
  element.dataset.state = 'loading';
  const followTheme = (): void => {
    const theme = isDarkPage() ? 'dark' : 'light';
    element.dataset.theme = theme;
    for (const frame of element.shadowRoot?.querySelectorAll('iframe') ?? [])
      frame.contentWindow?.postMessage({ theme }, '*');
  };
  // Computed styles cost nothing just after the browser's own layout, which is still before it paints the panel.
  const firstLayout = new ResizeObserver(() => {
    firstLayout.disconnect();
    const { fontFamily } = getComputedStyle(document.body);
    followTheme();
    element.style.setProperty('--page-font', fontFamily);
  });
  firstLayout.observe(element);
  // From Spark 4.2 a button switches it.
  const themeSwitch = new MutationObserver(followTheme);
  themeSwitch.observe(document.documentElement, { attributeFilter: ['data-bs-theme'] });
  const shadow = element.attachShadow({ mode: 'open' });
  const root = document.createElement('div');
  shadow.append(styleOf(baseCss + panelCss + metricsCss + timelineCss + profileCss), root);
  const pageStyle = styleOf(marksCss);
  pageStyle.setAttribute(OURS, '');
  document.head.append(pageStyle);
  if (heading) heading.after(element);
  else document.body.prepend(element);
  signal.addEventListener('abort', () => {
    themeSwitch.disconnect();
    element.remove();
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
      const line = shadow.getElementById(`line-${anchor}`);
      for (let details = line?.closest('details'); details; details = details.parentElement?.closest('details'))
        details.open = true;
      line?.querySelector('summary')?.focus();
      line?.scrollIntoView({ block: 'nearest' });
    },
  };
}
