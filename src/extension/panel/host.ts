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

/** The one `#stagelight` element, in the page's own theme. `root` is what to draw in. */
export function hostAfter(
  heading: Element | undefined,
  css: string,
  signal: AbortSignal,
): { element: HTMLElement; root: HTMLElement } {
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
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', followTheme, { signal });
  const shadow = element.attachShadow({ mode: 'open' });
  const root = document.createElement('div');
  shadow.append(styleOf(css), root);
  if (heading) heading.after(element);
  else document.body.prepend(element);
  signal.addEventListener('abort', () => {
    themeSwitch.disconnect();
    element.remove();
  });
  return { element, root };
}
