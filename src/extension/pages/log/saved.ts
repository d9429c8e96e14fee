// The script in a saved page.

import { parse } from 'devalue';
import { h, render } from 'preact';
import { SAVED_VIEW_ID, type SavedView } from '../../../formats/saved-view.ts';
import baseCss from '../../../ui/base.css';
import jobsCss from '../../../ui/job-table.css';
import pageCss from '../../../ui/page.css';
import { PanelController } from '../../panel/controller.ts';
import { styleOf } from '../../panel/host.ts';
import logCss from './log.css';
import { JobsRecord, recordPage } from './record.tsx';

const view: SavedView = parse(document.getElementById(SAVED_VIEW_ID)?.textContent ?? '');
const main = Object.assign(document.createElement('main'), { className: 'log' });
document.head.append(styleOf(baseCss + pageCss + logCss + jobsCss));
// The text is for a viewer that runs no script.
document.getElementById('as-text')?.replaceWith(main);
if ('jobs' in view) {
  render(h(JobsRecord, view), main);
} else {
  const { report, language = 'pyspark' } = view;
  const { heading, drawTable } = recordPage(main, report.app);
  const { signal } = new AbortController();
  const panel = new PanelController({ heading, signal, pictured: true, choices: { language }, can: {} });
  panel.show({ state: 'ready', report });
  drawTable(
    report,
    [...report.alarms, ...report.quiet].map(({ stage }) => stage),
    panel,
  );
}
