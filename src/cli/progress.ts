import { formatBytes, formatPercent } from '../lib/units.ts';

const WIDTH = 30;
const REDRAW_MS = 100;
const ERASE_LINE = '\r\x1b[K';

export interface Progress {
  /** With no `share`, only the words are shown. */
  show(share: number | undefined, words: string): void;
  clear(): void;
}

/** A bar on standard error, if that is a terminal. */
export function progressBar(terminal: Pick<NodeJS.WriteStream, 'isTTY' | 'write'> = process.stderr): Progress {
  let drawnAt = Number.NEGATIVE_INFINITY;
  return {
    show(share, words) {
      if (!terminal.isTTY || performance.now() - drawnAt < REDRAW_MS) return;
      drawnAt = performance.now();
      const bar = share === undefined ? '' : `[${'#'.repeat(Math.round(share * WIDTH)).padEnd(WIDTH, '.')}] `;
      terminal.write(`${ERASE_LINE}Reading ${bar}${words}`);
    },
    clear() {
      if (terminal.isTTY) terminal.write(ERASE_LINE);
    },
  };
}

export function bytesRead({ show }: Progress): (count: number, total: number | undefined) => void {
  let done = 0;
  return (count, total) => {
    done += count;
    const share = total && Math.min(1, done / total);
    show(share, total ? `${formatPercent(share ?? 0)} of ${formatBytes(total)}` : formatBytes(done));
  };
}
