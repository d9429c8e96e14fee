// `report --html FILE`: the panel as one file, which can make no request.

import { createHash } from 'node:crypto';
import { openAsBlob } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { stringify } from 'devalue';
import type { Report } from '../analysis/report/judge.ts';
import { exportText } from '../formats/findings-text.ts';
import { SAVED_VIEW_ID } from '../formats/saved-view.ts';
import { ROOT } from '../node/paths.ts';
import { type OwnFile, replaceFile } from './own-files.ts';

const escaped = (text: string): string => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

/** How the page of every release begins. */
const OWN_HEAD = /^<!doctype html>\s+<html lang="en">\s+(?:<meta [^>]+>\s+)+<title>[^<]*: Stagelight<\/title>/;
const HEAD_BYTES = 16_384;

export const HTML_FILE: OwnFile = {
  flag: '--html',
  async objectionTo(path) {
    const head = await (await openAsBlob(path))
      .slice(0, HEAD_BYTES)
      .text()
      .catch(() => '');
    return OWN_HEAD.test(head) ? undefined : 'is not a page that Stagelight wrote';
  },
};

export async function saveHtml(file: string, report: Report): Promise<void> {
  const script = await readFile(join(ROOT, 'build', 'commands', 'saved-view.js'), 'utf8');
  const hash = createHash('sha256').update(script).digest('base64');
  // `stringify` keeps which objects are the same one, and escapes what could end a script.
  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${hash}'">
<meta name="viewport" content="width=device-width">
<title>${escaped(report.app.name)}: Stagelight</title>
<body>
<pre id="as-text" style="white-space: pre-wrap">${escaped(exportText(report, 'md'))}</pre>
<script type="application/json" id="${SAVED_VIEW_ID}">${stringify(report)}</script>
<script>${script}</script>
</body>
</html>
`;
  await replaceFile(file, html, HTML_FILE);
}
