// Text from Spark stays text in Markdown.

/** What a forge or a chat turns into a link, whatever is escaped: an address, or an issue's number. */
const LINKED =
  /((?:\b[a-z][a-z\d+.-]{1,20}:\/\/|\bwww\.)[^\s`|]*[^\s`|.,;:)”]|(?<![\w#])(?:[\w-]+\/[\w.-]+)?#\d+\b|\bGH-\d+\b)/i;

const escaped = (text: string): string => text.replace(/[\\`*[\]<>|~@&]|(?<![A-Za-z\d])_|_(?![A-Za-z\d])/g, '\\$&');

/** One line of Markdown that renders as it reads, with no link, mention or markup of its own. */
export const markdownText = (text: string): string =>
  text
    .replace(/\s+/g, ' ')
    .split(LINKED)
    .map((part, at) => (at % 2 ? `\`${part}\`` : escaped(part)))
    .join('')
    .replace(/^[#+-]/, '\\$&');

/** A fence longer than any run of backticks inside it. */
export function markdownCode(code: string, language: string): string {
  const fence = '`'.repeat(Math.max(2, ...(code.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  return `${fence}${language}\n${code}\n${fence}`;
}

export const markdownTable = (titles: string[], rows: string[][]): string =>
  [
    `| ${titles.join(' | ')} |`,
    `${'|---'.repeat(titles.length)}|`,
    ...rows.map((cells) => `| ${cells.map(markdownText).join(' | ')} |`),
  ].join('\n');
