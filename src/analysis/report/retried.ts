// A stage's attempt that lost shuffle data is not the end: Spark computes the data again, and starts another.

import { isAborted } from '../../model/ending.ts';
import type { Finding } from '../../model/finding.ts';
import type { Stage } from '../../model/stage.ts';
import type { StageReport } from '../../model/stage-report.ts';

/** Unless the job has used up its attempts, which only the lack of a retry may show. */
export const willBeRetried = ({ status, failureReason = '' }: Stage): boolean =>
  status === 'failed' && /FetchFailed/.test(failureReason) && !/maximum allowable|Job aborted/.test(failureReason);

export const RETRIED = 'Retried';

/** `latest` is the stage's last attempt, which is this one until Spark has replaced the data. */
export function asRetried(report: StageReport, latest: Stage): StageReport {
  if (isAborted(latest) && !willBeRetried(latest)) return report;
  const next = `attempt ${latest.attempt + 1}`;
  const outcomes: Partial<Record<Stage['status'], string>> = {
    running: `Spark is running ${next}`,
    complete: `Spark ran the stage again, and ${next} succeeded`,
    failed: willBeRetried(latest)
      ? 'Spark is computing it again, and will then retry'
      : `Spark’s ${next} was cancelled`,
  };
  const headline = `This attempt could not fetch shuffle data. ${outcomes[latest.status] ?? outcomes.failed}.`;
  const retold = (finding: Finding): Finding =>
    finding.failed ? { ...finding, failed: false, severity: 'warning', headline } : finding;
  return { ...report, verdict: 'warning', label: RETRIED, headline, findings: report.findings.map(retold) };
}
