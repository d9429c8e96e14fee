// `stagelight report` on a folder of many logs.

import type { Report } from '../analysis/report/judge.ts';
import { findingsOf } from '../formats/findings.ts';
import { type LogOutcome, logTableText } from '../formats/log-table.ts';
import { messageOf } from '../lib/errors.ts';
import { type Source, SourceError } from '../model/source.ts';
import { written } from './output.ts';
import type { OpenedLogs } from './read-logs.ts';

/** A log that cannot be read is a row of the table, and has no report. Resolves to the exit code. */
export async function reportOnMany(
  { logs, others }: OpenedLogs,
  examine: (source: Source) => Promise<Report>,
  { json, codeOf }: { json: boolean; codeOf(report?: Report): number },
): Promise<number> {
  const outcomes: LogOutcome[] = [];
  const codes = new Set<number>();
  for (const { path, read } of logs) {
    try {
      const report = await examine(await read());
      outcomes.push({ path, report: findingsOf(report) });
      codes.add(codeOf(report));
    } catch (error) {
      const why = error instanceof SourceError ? error.message : `It could not be judged: ${messageOf(error)}`;
      outcomes.push({ path, error: why });
      codes.add(codeOf());
    }
  }
  for (const piece of logTableText(outcomes, others, json ? 'json' : 'md')) await written(piece);
  if (outcomes.every(({ error }) => error)) return 2;
  return codes.has(1) ? 1 : Math.max(...codes);
}
