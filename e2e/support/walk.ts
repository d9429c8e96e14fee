// Follows every alarm on a Jobs page to its job's, its query's and its stage's page, as a user would.

import type { Page } from '@playwright/test';
import { Lineage } from '../../src/analysis/context/lineage.ts';
import { alarmsOf, readPanel, type Shown } from '../../src/cli/read-panel.ts';
import { isAlarm } from '../../src/model/finding.ts';
import { stagesIn } from '../../src/model/stage-report.ts';
import { examineListPage } from './examine.ts';

/** `root` is the application's address. Resolves to the pages that were opened, and those of them that lack the alarm. */
export async function walkAlarms(page: Page, root: string): Promise<{ opened: string[]; wrong: string[] }> {
  const open = async (path: string): Promise<Shown> => {
    await page.goto(root + path, { waitUntil: 'domcontentloaded' });
    return readPanel(page);
  };
  const shown = alarmsOf(await open('jobs/')).map(({ finding, severity }) => `${severity} ${finding}`);
  const { report, evidence } = await examineListPage(`${root}jobs/`);
  const alarms = report.causes.filter(isAlarm);
  const lineage = new Lineage(evidence.overview.stages, evidence.jobs, evidence.queries);
  const opened: string[] = [];
  const wrong = shown.length === alarms.length ? [] : [`${root}jobs/ shows ${shown}`];
  for (const alarm of alarms) {
    const [id, attempt] = stagesIn(alarm)[0]?.split('.').map(Number) ?? [];
    const job = id === undefined ? undefined : lineage.jobOf({ id });
    const queryId = alarm.queryId ?? lineage.queryOf(job)?.id;
    const paths = [
      ...(job ? [`jobs/job/?id=${job.id}`] : []),
      ...(queryId === undefined ? [] : [`SQL/execution/?id=${queryId}`]),
      ...(id === undefined ? [] : [`stages/stage/?id=${id}&attempt=${attempt}`]),
    ];
    for (const path of paths) {
      const { verdict, findings } = await open(path);
      const isThere = findings.some(({ finding, severity }) => finding === alarm.id && severity === alarm.severity);
      if (!isThere || verdict === 'ok' || verdict === 'unknown')
        wrong.push(`${root}${path} is ${verdict}, with no ${alarm.severity} ${alarm.id}`);
      opened.push(path);
    }
  }
  return { opened, wrong };
}
