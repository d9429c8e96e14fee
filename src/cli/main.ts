// The `stagelight` command, which is also `npm start`.
import { inspect, parseArgs } from 'node:util';
import { messageOf } from '../lib/errors.ts';
import { printable, redact } from '../lib/redact.ts';
import { SourceError } from '../model/source.ts';
import { UserError } from '../node/errors.ts';
import { EXTENSION_DIRECTORY } from '../node/paths.ts';
import { exitOnSignals } from '../node/programs.ts';
import { misuse } from './misuse.ts';
import { exitOnFailedOutput } from './output.ts';
import { VERSION } from './version.ts';

const HELP = `Stagelight ${VERSION}: says why a Spark application is slow or failed, and what to change.

Usage
  stagelight [URL]         Open a Spark UI or History Server in a browser with the extension.
                           With no URL, run a demo job and open that.
  stagelight PATH          Open an event log in that browser; needs no Spark.
  stagelight --recorded    Open pages recorded from the demo job; needs no Spark.
  stagelight report URL    Print an application's findings, with no browser: one screen on a
                           terminal, Markdown in a pipe. A History Server gives a table of its jobs.
  stagelight report PATH…  The same from an event log: a file, a folder, a zip, or - for standard
                           input. Many logs, or the JSON of earlier reports, give a table of jobs.
      --json                 As JSON.
      --short                A few lines, for a pull request or a chat.
      --cause N              One cause in full, by its place in the plan.
      --stage ID             One stage in full.
      --query ID             A query's profile: its plan, with rows and time.
      --language NAME        Fixes in pyspark, scala, sql or conf only.
      --html FILE            Also write it as one page, to attach to a ticket.
      --core-price AMOUNT    Give costs in money too: the price of a core-hour,
      --gib-price AMOUNT     that of a GiB-hour of memory,
      --currency NAME        and what to call the money.
      --deadline TIME        Size the application to end in this time, such as 45min.
      --examine COUNT        On a History Server, examine the latest run of so many jobs.
      --fail-on LEVEL        Exit 1 on a finding of this level or worse: warning or critical.
      --settings FILE        Use the limits and the price exported from the options page.
      --pin FILE             Also write this run to a file, as a baseline for later runs.
      --baseline FILE        Also compare this run with a pinned one, or with a log, a folder of
                             logs or an address. Repeatable: several runs give a usual range.
      --fail-on regression   Exit 1 when it is over 20% and 10 s slower than the baseline and more
                             input does not explain that, or new alarms cost more than it gained.
      --tolerance PERCENT    Allow this much in place of 20%.
      --header "NAME: VALUE" Send this header, to log in. Repeatable. The URL may also hold a
                             name and a password.
  stagelight watch URL     Triage a running application until it ends.
      --json                 One JSON object a line, whenever the state changes.
      --fail-on WHAT         Exit 1 at once on warning, critical, or states such as hung,stalled.
      --threads              Take a thread dump of what looks stuck. It pauses that JVM for a moment.
      --settings, --header   As for report.
  stagelight mcp PLACE…    Serve a coding assistant over standard input and output. It reads only
                           these folders and addresses.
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
  NO_COLOR             Print no colour.
  NODE_EXTRA_CA_CERTS  A PEM file with a certificate to trust.
  SPARK_HOME           The Spark for the demo job.
  STAGELIGHT_HEADERS   Headers as for --header, one a line.
  STAGELIGHT_CACHE     Where to install Spark if there is none.`;

const text = { type: 'string' } as const;
const texts = { type: 'string', multiple: true } as const;
const flag = { type: 'boolean' } as const;

const OF_REPORT = {
  short: flag,
  cause: text,
  stage: text,
  query: text,
  language: text,
  html: text,
  'core-price': text,
  'gib-price': text,
  currency: text,
  deadline: text,
  examine: text,
  pin: text,
  baseline: texts,
  tolerance: text,
};

const OPTIONS = {
  ...OF_REPORT,
  recorded: flag,
  json: flag,
  'fail-on': text,
  settings: text,
  header: texts,
  threads: flag,
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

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
  const { header: headers } = values;
  if (help) return print(HELP);
  if (version) return print(VERSION);
  const misplaced = Object.keys(OF_REPORT).find((name) => name in values);
  if (first !== 'report' && misplaced) throw misuse(`--${misplaced} and its like go with report.`);
  if (first === 'watch') {
    const [address] = rest;
    if (address === undefined || rest.length > 1 || recorded) throw misuse('watch takes one address.');
    return (await import('./watch.ts')).watch(address, { json, failOn, threads, settings, headers });
  }
  if (threads) throw misuse('--threads goes with watch.');
  const [place, ...more] = rest;
  if (first === 'report') {
    if (place === undefined || recorded) throw misuse('report takes one address, or one or more paths.');
    return (await import('./report.ts')).report([place, ...more], values);
  }
  if (first === 'mcp') {
    if (place === undefined || recorded || json || failOn !== undefined)
      throw misuse('mcp takes the folders and addresses that it may read.');
    await (await import('../mcp/server.ts')).serve(rest, { settings, headers, version: VERSION });
    return 0;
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
