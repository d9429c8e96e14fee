// Text that is printed as Markdown, or for a terminal.

import { markdownCode, markdownTable, markdownText } from '../lib/markdown.ts';

export type Block =
  | string
  | { heading: string; level: 2 | 3 }
  | { list: string[] }
  | { code: string; fence: string }
  | { titles: string[]; rows: string[][] }
  | undefined;

function markdownOfOne(block: Block): string {
  if (typeof block !== 'object') return markdownText(block ?? '');
  if ('heading' in block) return `${'#'.repeat(block.level)} ${markdownText(block.heading)}`;
  if ('list' in block) return block.list.map((line) => `- ${markdownText(line)}`).join('\n');
  if ('code' in block) return markdownCode(block.code, block.fence);
  return block.rows.length ? markdownTable(block.titles, block.rows) : '';
}

export const markdownOf = (blocks: Block[]): string => blocks.map(markdownOfOne).filter(Boolean).join('\n\n');
