// The panel, or the table of jobs, as one file that can make no request.

import { stringify } from 'devalue';
import type { Report } from '../analysis/report/judge.ts';
import type { Language } from '../model/finding.ts';
import type { JobLine } from './jobs.ts';

export const SAVED_VIEW_ID = 'stagelight-data';
/** In the extension's folder. */
export const SAVED_VIEW_SCRIPT = 'saved-view.js';

export type SavedView = { report: Report; language?: Language } | { jobs: JobLine[] };

const escaped = (text: string): string => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

/** `text` is for a viewer that runs no script. */
export async function savedHtml(view: SavedView, text: string, script: string): Promise<string> {
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(script));
  const hash = btoa(String.fromCharCode(...new Uint8Array(digest)));
  // `stringify` keeps which objects are the same one, and escapes what could end a script.
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${hash}'">
<meta name="viewport" content="width=device-width">
<title>${escaped('jobs' in view ? 'Jobs' : view.report.app.name)}: Stagelight</title>
<body>
<pre id="as-text" style="white-space: pre-wrap">${escaped(text)}</pre>
<script type="application/json" id="${SAVED_VIEW_ID}">${stringify(view)}</script>
<script>${script}</script>
</body>
</html>
`;
}
