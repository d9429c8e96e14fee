// Text for a terminal: wrapped to its width, and in colour where it has any.

import { styleText } from 'node:util';
import stringWidth from 'string-width';
import wrapAnsi from 'wrap-ansi';
import type { Block } from '../formats/blocks.ts';
import { printable } from '../lib/redact.ts';
import { sum } from '../lib/stats.ts';

export type Style = Parameters<typeof styleText>[0];

/** Longer lines of prose are hard to follow. */
const MOST_PROSE = 120;
const NARROWEST_COLUMN = 6;

const oneLine = (text: string): string => printable(text).replace(/\s+/g, ' ');

export class Terminal {
  constructor(
    readonly columns: number,
    private readonly hasColour: boolean,
  ) {}

  static of(stream: NodeJS.WriteStream): Terminal {
    return new Terminal(Math.max(40, stream.columns || 80), !process.env.NO_COLOR && process.env.TERM !== 'dumb');
  }

  get prose(): number {
    return Math.min(this.columns, MOST_PROSE);
  }

  styled(style: Style, text: string): string {
    return this.hasColour ? styleText(style, text, { validateStream: false }) : text;
  }

  /** The lines after the first are indented by the width of `lead`. */
  wrapped(text: string, lead = ''): string {
    const indent = stringWidth(lead);
    return lead + wrapAnsi(text, this.prose - indent, { hard: true }).replaceAll('\n', `\n${' '.repeat(indent)}`);
  }

  /** The widest columns give way, and wrap. */
  private table(titles: string[], rows: string[][]): string {
    const used = titles.flatMap((_, at) => (rows.some((cells) => cells[at]) ? at : []));
    const all = [titles, ...rows].map((cells) => used.map((at) => oneLine(cells[at] ?? '')));
    const widths = used.map((_, at) => Math.max(...all.map((cells) => stringWidth(cells[at] ?? ''))));
    for (let over = sum(widths) + 2 * (widths.length - 1) - this.columns; over > 0; over -= 1) {
      const widest = Math.max(...widths);
      if (widest > NARROWEST_COLUMN) widths[widths.indexOf(widest)] = widest - 1;
    }
    const lines = all.map((cells) => {
      const parts = cells.map((cell, at) => wrapAnsi(cell, widths[at] ?? 0, { hard: true }).split('\n'));
      const cellAt = (line: number, at: number): string => {
        const text = parts[at]?.[line] ?? '';
        return text + ' '.repeat((widths[at] ?? 0) - stringWidth(text));
      };
      return Array.from({ length: Math.max(...parts.map(({ length }) => length)) }, (_, line) =>
        parts
          .map((_, at) => cellAt(line, at))
          .join('  ')
          .trimEnd(),
      ).join('\n');
    });
    return [this.styled('dim', lines[0] ?? ''), ...lines.slice(1)].join('\n');
  }

  block(block: Block): string {
    if (typeof block !== 'object') return block ? this.wrapped(oneLine(block)) : '';
    if ('heading' in block) return this.wrapped(this.styled('bold', oneLine(block.heading)));
    if ('list' in block) return block.list.map((line) => this.wrapped(oneLine(line), '- ')).join('\n');
    // Code is neither wrapped nor indented, so that it can be pasted.
    if ('code' in block)
      return block.fence === 'text' ? printable(block.code) : this.styled('cyan', printable(block.code));
    return block.rows.length ? this.table(block.titles, block.rows) : '';
  }

  page(blocks: Block[]): string {
    return `${blocks
      .map((one) => this.block(one))
      .filter(Boolean)
      .join('\n\n')}\n`;
  }
}
