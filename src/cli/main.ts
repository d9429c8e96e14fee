// The `stagelight` command, which is also `npm start`.
import { inspect, parseArgs } from 'node:util';
import { messageOf } from '../lib/errors.ts';
import { printable, redact } from '../lib/redact.ts';
import { SourceError } from '../model/source.ts';
import { UserError } from '../node/errors.ts';
import { EXTENSION_DIRECTORY } from '../node/paths.ts';
import { exitOnSignals } from '../node/programs.ts';
import { exitOnFailedOutput } from './output.ts';
import { VERSION } from './version.ts';

const HELP = `Stagelight ${VERSION}: says why a Spark application is slow or failed, and what to change.

Usage
  stagelight [URL]         Open a Spark UI or History Server in a browser with the extension.
                           With no URL, run a demo job and open that.
  stagelight PATH          Open an event log in that browser; needs no Spark.
  stagelight --recorded    Open pages recorded from the demo job; needs no Spark.
  stagelight report URL    Print an application's findings, with no browser.
  stagelight report PATH   The same from an event log: a file, a folder, a zip, or - for standard input.
                           A folder of many logs gives a table, worst first.
      --json                 As JSON instead of Markdown.
      --fail-on LEVEL        Exit 1 on a finding of this level or worse: warning or critical.
      --settings FILE        Use limits exported from the options page.
      --pin FILE             Also write this run to a file, as a baseline for later runs.
      --baseline FILE        Also compare this run with a pinned one.
      --fail-on regression   Exit 1 when it is over 20% and 10 s slower than the baseline and more
                             input does not explain that, or new alarms cost more than it gained.
      --tolerance PERCENT    Allow this much in place of 20%.
      --header "NAME: VALUE" Send this header, to log in. Repeatable. The URL may also hold a
                             name and a password.
      --query ID             Also print that query's profile: its plan, with rows and time.
      --html FILE            Also write the panel as one page, to attach to a ticket.
  stagelight watch URL     Triage a running application until it ends.
      --json                 One JSON object a line, whenever the state changes.
      --fail-on WHAT         Exit 1 at once on warning, critical, or states such as hung,stalled.
      --threads              Take a thread dump of what looks stuck. It pauses that JVM for a moment.
      --settings, --header   As for report.
  stagelight path          Print the folder to load as an unpacked extension.
  stagelight --help | --version

Exit codes
  0  Done, and no finding reached --fail-on.
  1  A finding, or the state of what is running, reached --fail-on; or the run is a regression.
  2  Could not read Spark or the log, or write the output, or the command is wrong.
  3  No finding reached --fail-on, but some evidence was not read, a stage has no verdict,
     or the run cannot be compared with the baseline.

Environment
  CHROMIUM             The browser to open.
  HTTP_PROXY           A proxy. HTTPS_PROXY and NO_PROXY count too.
  NODE_EXTRA_CA_CERTS  A PEM file with a certificate to trust.
  SPARK_HOME           The Spark for the demo job.
  STAGELIGHT_HEADERS   Headers as for --header, one a line.
  STAGELIGHT_CACHE     Where to install Spark if there is none.`;

const OPTIONS = {
  recorded: { type: 'boolean' },
  json: { type: 'boolean' },
  'fail-on': { type: 'string' },
  settings: { type: 'string' },
  pin: { type: 'string' },
  baseline: { type: 'string' },
  tolerance: { type: 'string' },
  header: { type: 'string', multiple: true },
  html: { type: 'string' },
  query: { type: 'string' },
  threads: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

const misuse = (message: string): UserError => new UserError(`${message} See stagelight --help.`);

function parse(): ReturnType<typeof parseArgs<{ allowPositionals: true; options: typeof OPTIONS }>> {
  try {
    return parseArgs({ allowPositionals: true, options: OPTIONS });
  } catch (error) {
    throw misuse(`${messageOf(error).split('. ')[0]}.`);
  }
}

function print(text: string): number {
  console.log(text);
  return 0;
}

/** Resolves to the exit code. */
async function run(): Promise<number> {
  const {
    values,
    positionals: [first, ...rest],
  } = parse();
  const { help, version, recorded = false, json = false, threads = false, 'fail-on': failOn, settings } = values;
  const { html, query, pin, baseline, tolerance, header: headers } = values;
  if (help) return print(HELP);
  if (version) return print(VERSION);
  if (first !== 'report' && (query ?? html ?? pin ?? baseline ?? tolerance) !== undefined)
    throw misuse('--query, --html, --pin, --baseline and --tolerance go with report.');
  if (first === 'watch') {
    const [address] = rest;
    if (address === undefined || rest.length > 1 || recorded) throw misuse('watch takes one address.');
    return (await import('./watch.ts')).watch(address, { json, failOn, threads, settings, headers });
  }
  if (threads) throw misuse('--threads goes with watch.');
  if (first === 'report') {
    const [address] = rest;
    if (address === undefined || rest.length > 1 || recorded) throw misuse('report takes one address or path.');
    if (failOn !== undefined && failOn !== 'warning' && failOn !== 'critical' && failOn !== 'regression')
      throw misuse('--fail-on takes warning or critical, or regression with --baseline.');
    if (query !== undefined && !/^\d{1,9}$/.test(query)) throw misuse('--query takes a query’s number, such as 3.');
    return (await import('./report.ts')).report(address, {
      json,
      failOn,
      settings,
      html,
      query: query === undefined ? undefined : Number(query),
      pin,
      baseline,
      tolerance,
      headers,
    });
  }
  if (json || failOn !== undefined || settings !== undefined || headers)
    throw misuse('--json, --fail-on, --settings and --header go with report or watch.');
  if (rest.length || (first !== undefined && recorded)) throw misuse('Give one address, or --recorded, or neither.');
  if (first === 'path') return print(EXTENSION_DIRECTORY);
  await (await import('./open.ts')).open(first, recorded);
  return 0;
}

exitOnSignals();
exitOnFailedOutput();

try {
  process.exitCode = await run();
} catch (error) {
  // A message can quote what was typed, or where a server sent us.
  console.error(
    redact(printable(error instanceof UserError || error instanceof SourceError ? error.message : inspect(error))),
  );
  process.exit(2);
}
