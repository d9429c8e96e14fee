// The script in the file that `report --html` writes.

import { parse } from 'devalue';
import type { Report } from '../../../analysis/report/judge.ts';
import { SAVED_VIEW_ID } from '../../../formats/saved-view.ts';
import baseCss from '../../../ui/base.css';
import pageCss from '../../../ui/page.css';
import { PanelController } from '../../panel/controller.ts';
import { styleOf } from '../../panel/mount.tsx';
import logCss from './log.css';
import { recordPage } from './record.tsx';

const report: Report = parse(document.getElementById(SAVED_VIEW_ID)?.textContent ?? '');
const main = Object.assign(document.createElement('main'), { className: 'log' });
document.head.append(styleOf(baseCss + pageCss + logCss));
// The text is for a viewer that runs no script.
document.getElementById('as-text')?.replaceWith(main);
const { heading, drawTable } = recordPage(main, report.app);
const panel = new PanelController({ heading, signal: new AbortController().signal, pictured: true, can: {} });
panel.show({ state: 'ready', report });
drawTable(
  report,
  [...report.alarms, ...report.quiet].map(({ stage }) => stage),
  panel,
);
