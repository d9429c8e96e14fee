/** A frame in the panel takes the page's theme: first from its address, then from a message at each switch. */
export function followTheme(first: string | null): void {
  const root = document.documentElement;
  function set(theme: unknown): void {
    root.style.colorScheme = theme === 'dark' ? 'dark' : 'light';
  }
  set(first);
  addEventListener('message', ({ source, data }) => source === parent && data?.theme && set(data.theme));
}
