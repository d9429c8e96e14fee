// What stands around the panel where there is no Spark UI: the jobs of a folder, a heading, and a table of the stages.

import type { VNode } from 'preact';
import { render } from 'preact';
import type { Report } from '../../../analysis/report/judge.ts';
import type { JobLine } from '../../../formats/jobs.ts';
import { jobsHeadline } from '../../../formats/jobs.ts';
import { plural } from '../../../lib/units.ts';
import type { StageHeader } from '../../../model/stage-report.ts';
import type { JobActions } from '../../../ui/job-table.tsx';
import { formatTime, JobTable } from '../../../ui/job-table.tsx';
import { StageTable } from '../../../ui/stage-table.tsx';
import type { PanelController } from '../../panel/controller.ts';

export interface RecordPage {
  heading: Element;
  drawTable(report: Report, stages: StageHeader[], panel: PanelController): void;
}

function SaveButton({ save }: { save(): void }): VNode {
  return (
    <button type="button" class="button" onClick={save}>
      Save as HTML
    </button>
  );
}

export function JobsRecord({
  jobs,
  errors = [],
  save,
  ...actions
}: { jobs: JobLine[]; errors?: string[]; save?(): void } & JobActions): VNode {
  return (
    <section data-jobs>
      <h1>Which job to fix first</h1>
      <p class="lead">
        {jobsHeadline(jobs)} {save && <SaveButton save={save} />}
      </p>
      <JobTable jobs={jobs} {...actions} />
      {errors.length > 0 && (
        <p class="notice warning">
          <b>{plural(errors.length, 'log')} could not be read.</b> {errors.slice(0, 5).join(' ')}
        </p>
      )}
    </section>
  );
}

export function recordPage(parent: Element, app: Report['app'], save?: () => void): RecordPage {
  const facts = [
    app.id,
    app.sparkVersion && `Spark ${app.sparkVersion}`,
    app.startedAt && `started ${formatTime(app.startedAt)}`,
  ];
  const [heading, table] = [document.createElement('header'), document.createElement('div')];
  parent.replaceChildren(heading, table);
  render(
    <>
      <h1>{app.name}</h1>
      <p class="actions muted">
        {facts.filter(Boolean).join(', ')} {save && <SaveButton save={save} />}
      </p>
    </>,
    heading,
  );
  return {
    heading,
    drawTable: (report, stages, panel) =>
      render(<StageTable stages={stages} report={report} open={(key) => panel.openStage(key, true)} />, table),
  };
}
