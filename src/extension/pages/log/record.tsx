// What stands around the panel where there is no Spark UI: a heading above it, and a table of the stages below.

import { render } from 'preact';
import type { Report } from '../../../analysis/report/judge.ts';
import type { StageHeader } from '../../../model/stage-report.ts';
import { StageTable } from '../../../ui/stage-table.tsx';
import type { PanelController } from '../../panel/controller.ts';

export interface RecordPage {
  heading: Element;
  drawTable(report: Report, stages: StageHeader[], panel: PanelController): void;
}

export function recordPage(parent: Element, app: Report['app']): RecordPage {
  const [heading, table] = [document.createElement('header'), document.createElement('div')];
  parent.replaceChildren(heading, table);
  render(
    <>
      <h1>{app.name}</h1>
      <p class="muted">{[app.id, app.sparkVersion && `Spark ${app.sparkVersion}`].filter(Boolean).join(', ')}</p>
    </>,
    heading,
  );
  return {
    heading,
    drawTable: (report, stages, panel) =>
      render(<StageTable stages={stages} report={report} open={(key) => panel.openStage(key)} />, table),
  };
}
