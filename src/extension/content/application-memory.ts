// Lets the page of a job, a query or a stage show what the Jobs page found, which it could not afford to find by itself.

import type { Report } from '../../analysis/report/judge.ts';
import { MINUTE } from '../../lib/units.ts';
import type { Application } from '../../model/application.ts';
import type { Cause } from '../../model/stage-report.ts';
import type { Site } from '../../sources/spark-ui/address.ts';
import { call } from '../background/calls.ts';

/** A running application may since have read a cache again, or have made a cause too small to matter. */
const LIVE_MS = 10 * MINUTE;
const MOST_CAUSES = 100;

export interface ApplicationMemory {
  keep(report: Report, judgedBy: string): void;
  /** Asks at once, and resolves to the test of whether the answer is about this application. */
  recall(): Promise<(app: Application, judgedBy: string) => Cause[] | undefined>;
}

export function applicationMemory({ root }: Site): ApplicationMemory {
  let [kept, keptAt] = ['', 0];
  return {
    keep({ about, app, causes, pending }, judgedBy) {
      if (about.kind !== 'application' || !app.id || pending) return;
      const brief = causes.slice(0, MOST_CAUSES).map(({ during, ...cause }) => cause);
      const key = JSON.stringify([judgedBy, brief.map(({ severity, headline }) => severity + headline)]);
      if (key === kept && Date.now() - keptAt < LIVE_MS / 2) return;
      [kept, keptAt] = [key, Date.now()];
      call('keepCauses', root, { appId: app.id, judgedBy, at: keptAt, causes: brief }).catch(() => undefined);
    },
    async recall() {
      const found = await call('recallCauses', root).catch(() => undefined);
      return ({ id, live }, judgedBy) =>
        found && found.appId === id && found.judgedBy === judgedBy && (!live || Date.now() - found.at < LIVE_MS)
          ? found.causes
          : undefined;
    },
  };
}
