// `stagelight report`: the library's report, printed, saved and turned into an exit code.

import type { Block } from '../formats/blocks.ts';
import { markdownOf } from '../formats/blocks.ts';
import { causeBlocks, placeOf, stageBlocks, stageIn } from '../formats/detail-text.ts';
import { exitCodeOf } from '../formats/exit-code.ts';
import { exportedCause } from '../formats/findings.ts';
import { exportedReport, exportText, shortMarkdown } from '../formats/findings-text.ts';
import { queryBlocks } from '../formats/profile-text.ts';
import { printable, redact } from '../lib/redact.ts';
import { listOf } from '../lib/units.ts';
import type { Access } from '../library/access.ts';
import { earlierRuns } from '../library/earlier.ts';
import { causeAt } from '../library/examine.ts';
import { notOne, open } from '../library/open.ts';
import { policyFrom } from '../library/policy.ts';
import { type Reported, reportOn } from '../library/report-on.ts';
import type { Language } from '../model/finding.ts';
import { stageKey } from '../model/stage.ts';
import type { Cause } from '../model/stage-report.ts';
import { stagesIn } from '../model/stage-report.ts';
import { UserError } from '../node/errors.ts';
import { pinUnlessWorse, regressionCode } from './baseline.ts';
import { written } from './output.ts';
import { checkReplaceable, isSameFile } from './own-files.ts';
import { PIN_FILE } from './pins-file.ts';
import { bytesRead, progressBar } from './progress.ts';
import { type Flags, type ReportOptions, reportOptionsOf } from './report-flags.ts';
import { tuneNode } from './tune-node.ts';

/** What --cause or --stage asks for. */
function detailOf(
  { report }: Reported,
  { cause, stage }: ReportOptions,
  language: Language | undefined,
): Block[] | undefined {
  const blocksOf = (one: Cause): Block[] => causeBlocks(exportedCause(one), placeOf(exportedCause(one)), language);
  if (stage) {
    const found = stageIn(report, stageKey(stage));
    if (!found) throw new UserError(`Stage ${stageKey(stage)} could not be examined.`);
    const own = report.causes.filter((one) => stagesIn(one).includes(stageKey(stage)));
    return [...stageBlocks(found), ...own.flatMap(blocksOf)];
  }
  return cause === undefined ? undefined : blocksOf(causeAt(report, cause));
}

async function textOf(reported: Reported, options: ReportOptions): Promise<string> {
  const { report, query } = reported;
  if (options.json) return exportText(report, 'json', reported);
  if (options.short) return shortMarkdown(exportedReport(report, reported));
  if (!process.stdout.isTTY) {
    const detail = detailOf(reported, options, options.language);
    return detail ? `${markdownOf(detail)}\n` : exportText(report, 'md', { ...reported, language: options.language });
  }
  const [{ Terminal }, { overview }] = await Promise.all([import('./terminal.ts'), import('./overview.ts')]);
  const [terminal, language] = [Terminal.of(process.stdout), options.language ?? report.app.language ?? 'pyspark'];
  const detail =
    detailOf(reported, options, language) ?? (query && queryBlocks(query, report.causes, terminal.columns));
  return detail
    ? terminal.page(detail)
    : overview(exportedReport(report, reported), language, terminal, Boolean(options.deadlineMs));
}

async function checkOutputs({ html, pin }: ReportOptions): Promise<void> {
  if (pin !== undefined) await checkReplaceable(pin, PIN_FILE);
  if (html !== undefined) await checkReplaceable(html, (await import('./save-html.ts')).HTML_FILE);
  if (html && pin && (await isSameFile(html, pin))) throw new UserError('--html and --pin name the same file.');
}

/** `targets` are one address, or the paths of event logs and of earlier reports. Resolves to the exit code. */
export async function report(targets: [string, ...string[]], flags: Flags): Promise<number> {
  tuneNode();
  const options = reportOptionsOf(flags);
  const { failOn, html, pin, baselines, language } = options;
  const [policy, progress] = [await policyFrom(options), progressBar()];
  const access: Access = {
    headers: options.headers,
    onBytes: bytesRead(progress),
    onWait: () =>
      process.stderr.isTTY && console.error('Waiting for heartbeats, to tell a stuck task from a busy one…'),
  };
  const earlier = await earlierRuns(baselines, policy, access, targets[0]);
  await checkOutputs(options);
  const opened = await open(targets, access);
  if (options.examined !== undefined && opened.kind !== 'server')
    throw new UserError('--examine goes with a History Server’s own address.');
  if (opened.kind !== 'run') {
    if (
      baselines.length ||
      (pin ?? options.query ?? options.stage ?? options.cause ?? options.deadlineMs) !== undefined
    )
      throw notOne(opened, '--query, --stage, --cause, --deadline, --pin and --baseline');
    return (await import('./report-many.ts')).reportOnMany(opened, policy, options);
  }
  if (opened.others.length) console.error(redact(printable(`Not event logs: ${listOf(opened.others, 10)}.`)));
  const source = await opened.read().finally(() => {
    progress.clear();
    // What follows a fault is not read, and must not keep the command waiting.
    if (targets[0] === '-') process.stdin.destroy();
  });
  const reported = await reportOn(
    source,
    { ...options, policy, earlier, longest: (pin ?? html) !== undefined },
    access,
  );
  const { report: judged, compared, run, collector } = reported;
  if (html !== undefined)
    await (await import('./save-html.ts')).saveHtml(
      html,
      { report: judged, language: language ?? judged.app.language },
      exportText(judged, 'md'),
    );
  await written(await textOf(reported, options));
  const code = failOn === 'regression' ? regressionCode(compared) : failOn ? exitCodeOf(judged, failOn) : 0;
  return run && pin !== undefined
    ? pinUnlessWorse(pin, run, { code, compared, partlyRead: collector.hasFailures }, baselines)
    : code;
}
