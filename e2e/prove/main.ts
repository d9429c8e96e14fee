// `npm run prove [-- --quick] [--keep] [--spark LINE] [--stack delta|iceberg] [--seed N[-M]] [CASE… | differential | sizes [NAME…] | tpcds [QUERY…] | pipelines [--resume] [NAME…]]`: applies each fix, as the panel gives it, to a real job
// with that fault, then runs the snippets for generated queries.

import { join } from 'node:path';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import type { Page } from 'playwright';
import type { SparkInstall, SparkLine } from '../../demo/spark-install.ts';
import { keep, type Result, rowOf, TABLE_HEAD } from '../../scripts/proof-results.ts';
import { atLaunch } from '../../src/analysis/fixes/code/snippets.ts';
import { openBrowser } from '../../src/cli/browser.ts';
import { readPanel, type ShownFinding } from '../../src/cli/read-panel.ts';
import { groupsOf } from '../../src/lib/stats.ts';
import { capitalise, formatDuration, formatRange } from '../../src/lib/units.ts';
import type { Finding } from '../../src/model/finding.ts';
import { exitOnSignals } from '../../src/node/programs.ts';
import type { Format } from '../differential/run.ts';
import { differential } from '../differential/run.ts';
import { requireSpark } from '../support/needs.ts';
import { runsOn, settingsOf } from '../support/stacks.ts';
import { type Case, LAUNCHES, type Launch } from './cases.ts';
import { Lab, type Run } from './lab.ts';
import { provePipelines } from './pipelines/prove.ts';
import { runScala, type ScalaSnippet } from './scala-shell.ts';
import { proveSizes } from './sizes.ts';
import { proveTpcds } from './tpcds/prove.ts';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    quick: { type: 'boolean' },
    resume: { type: 'boolean' },
    keep: { type: 'boolean' },
    stack: { type: 'string' },
    spark: { type: 'string', multiple: true },
    seed: { type: 'string', multiple: true },
  },
});
const QUERIES = 240;
const QUICK_QUERIES = 30;
const TABLE_QUERIES = 18;
/** Two joins that Iceberg's buckets can serve, and a filter that Delta can cluster by. */
const TABLE_SEEDS = [18, 36, 141];
/** Queries of rare kinds, each of which a snippet can get wrong. */
const HARD_SEEDS = [7008, 7010, 7050, 20069, 20148, 20209, 20786];
const failures: string[] = [];

const seedsFrom = (first: number, last = first): number[] =>
  Array.from({ length: last - first + 1 }, (_, at) => first + at);

function seedsIn(range: string): number[] {
  const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(range) ?? [];
  if (!(Number(first) <= Number(last))) throw new Error('--seed takes a number, or a range such as 7001-7200.');
  return seedsFrom(Number(first), Number(last));
}

function fail(label: string, why: string): void {
  failures.push(label);
  console.log(`FAILED ${label}: ${why}`);
}

const promisedIn = ({ promised }: Case, run: Run): number =>
  promised.of(
    run.stages.map(({ evidence }) => evidence),
    run,
  );

/** Why the second run does not prove the fix, if it does not. */
function objection(proof: Case, finding: Finding, before: Run, after: Run): string | undefined {
  const { finding: id, promised } = proof;
  if (after.error) return after.error;
  if (!before.error && !isDeepStrictEqual(before.result, after.result))
    return `the result changed from ${before.result} to ${after.result}`;
  // An alarm may shrink to a note; a note must go.
  const left = after.findings.find((one) => one.id === id && (one.severity !== 'info' || finding.severity === 'info'));
  if (left) return `the finding stays: ${left.headline}`;
  const [was, is] = [before, after].map((run) => promisedIn(proof, run));
  return is > 0.7 * was
    ? `${promised.label} went from ${promised.format(was)} only to ${promised.format(is)}`
    : undefined;
}

function resultOf(one: Case, fix: string, finding: Finding, before: Run, after: Run): Omit<Result, 'spark' | 'job'> {
  const [was, is] = [before, after].map((run) => one.promised.format(promisedIn(one, run)));
  const savedMs = before.tookMs - after.tookMs;
  const predicted = finding.saving.range ? formatRange(finding.saving.range) : 'no estimate';
  const measured = `${savedMs < 0 ? '−' : ''}${formatDuration(Math.abs(savedMs))}`;
  return {
    finding: one.finding,
    fix,
    promised: `${one.promised.label} ${was} → ${is}`,
    predicted,
    measured,
  };
}

class Proof {
  private scala: ScalaSnippet[] = [];
  private inShell = 0;
  private readonly launchFlags = new Set<string>();
  private readonly tried = new Set<string>();
  private lab?: Lab;

  constructor(
    private readonly spark: SparkInstall,
    private readonly page: Page,
  ) {}

  /** Runs each snippet that the panel shows, in every language, once. */
  private async trySnippets(lab: Lab, name: string, shown: ShownFinding): Promise<void> {
    const { variables } = await lab.ask({ do: 'variables', name });
    for (const [fix, snippets] of Object.entries(shown.fixes)) {
      for (const [language, code] of Object.entries(snippets).filter(
        ([language, code]) => !this.tried.has(language + code),
      )) {
        this.tried.add(language + code);
        const label = `${this.spark.version} ${name} ${fix} (${language})`;
        if (language === 'conf' && !snippets.pyspark) this.launchFlags.add(code);
        if (language === 'scala') {
          this.scala.push({
            label,
            code,
            caseName: name,
            lake: join(lab.job.directory, 'lake'),
            variables: variables as ScalaSnippet['variables'],
          });
        } else {
          const { error } = await lab.ask({ do: 'try', name, language, code });
          if (error) fail(label, `${error}\n${code}`);
        }
      }
    }
  }

  /** The Spark that is running, or a new one with these settings. */
  private async labFor(
    { master, settings, stack, cold }: Launch,
    { name }: Case,
    flags: Record<string, string> = {},
  ): Promise<Lab> {
    if (!this.lab) {
      this.lab = await Lab.start(this.spark, master, {
        ...(stack && settingsOf(stack, this.spark)),
        ...settings,
        ...flags,
      });
      // A run on a cold JVM would make any other look like a saving.
      if (!values.quick && !cold) await this.lab.run(name);
    }
    return this.lab;
  }

  private async closeLab(): Promise<void> {
    await this.lab?.job.stop();
    this.lab = undefined;
  }

  /** A --conf snippet needs a Spark of its own. */
  private async runWithFlags(launch: Launch, one: Case, fix: string, conf: string): Promise<Run> {
    const flags = [...conf.matchAll(/--conf (\S+?)=(\S+)/g)].map(([, key, value]) => [key, value]);
    await this.closeLab();
    const after = await (await this.labFor(launch, one, Object.fromEntries(flags))).run(one.name, fix);
    await this.closeLab();
    return after;
  }

  private async proveCase(launch: Launch, one: Case): Promise<void> {
    const lab = await this.labFor(launch, one);
    const before = await lab.run(one.name);
    const finding = before.findings.find(({ id }) => id === one.finding);
    if (!finding)
      return fail(
        `${this.spark.version} ${one.name}`,
        `no ${one.finding}, but: ${[...before.findings, ...before.stages.map(({ report }) => report)].map(({ headline }) => headline).join(' ')} ${before.stages.flatMap(({ report }) => report.checks.filter(({ id }) => id === one.finding).map(({ reason }) => reason))} ${before.error ?? ''}`,
      );
    await this.page.goto(finding.url);
    const shown = (await readPanel(this.page)).findings.find((found) => found.finding === one.finding);
    await this.page.goto('about:blank');
    if (!shown) return fail(`${this.spark.version} ${one.name}`, 'the panel does not show the finding');
    if (!before.error) await this.trySnippets(lab, one.name, shown);
    for (const fix of one.fixes) {
      const label = `${this.spark.version} ${launch.stack ?? ''} ${one.name} ${fix}`;
      const { pyspark, conf } = shown.fixes[fix] ?? {};
      if (!shown.fixes[fix]) {
        fail(label, `the panel offers only ${Object.keys(shown.fixes).join(', ')}`);
        continue;
      }
      // Advice has no code: the case follows it by hand.
      const after =
        conf && !pyspark
          ? await this.runWithFlags(launch, one, fix, conf)
          : await (await this.labFor(launch, one)).run(one.name, fix, pyspark ?? '');
      const why = objection(one, finding, before, after);
      if (why) {
        fail(label, `${why}\n${pyspark ?? conf}`);
        continue;
      }
      if (conf && !pyspark) this.tried.add(`conf${conf}`);
      const job = launch.stack && launch.stack !== 'cloud' ? `${one.name}, on ${capitalise(launch.stack)}` : one.name;
      const result = { ...resultOf(one, fix, finding, before, after), job, spark: this.spark.version };
      console.log(rowOf(result));
      if (values.keep) keep(result);
    }
    if (!one.fixes.length)
      console.log(`| ${one.name} | \`${one.finding}\` | found | ${finding.severity}: ${finding.headline} | | |`);
    if (one.twin) await this.tryTwin(launch, one, finding);
  }

  private async tryTwin(launch: Launch, one: Case, { severity, headline }: Finding): Promise<void> {
    const { error, findings } = await (await this.labFor(launch, one)).run(one.name, 'twin');
    const raised = findings.filter(
      (found) => found.severity !== 'info' || (found.id === one.finding && severity === 'info'),
    );
    const why = error ?? raised.map((found) => `${found.id}: ${found.headline}`).join(' ');
    if (why) fail(`${this.spark.version} ${one.name}, its healthy twin`, why);
    else console.log(`| ${one.name} | \`${one.finding}\` | its healthy twin is quiet | ${severity}: ${headline} | | |`);
  }

  async run(): Promise<void> {
    console.log(`\nSpark ${this.spark.version}\n\n${TABLE_HEAD}`);
    const launches = LAUNCHES.filter(
      ({ stack }) => (stack ? runsOn(stack, this.spark) : true) && (!values.stack || stack === values.stack),
    );
    // The shell needs a table format's jars and its tables, so each has a shell of its own.
    for (const [, alike] of groupsOf(launches, ({ stack = '' }) => stack)) {
      let directory: string | undefined;
      for (const launch of alike) {
        const chosen = launch.cases.filter(({ name, quick }) =>
          positionals.length ? positionals.includes(name) : quick || !values.quick,
        );
        const cases = chosen.filter(({ only = '' }) => this.spark.version.startsWith(only));
        const service = cases.length ? await launch.service?.(this.spark) : undefined;
        for (const one of cases)
          await this.proveCase({ ...launch, settings: { ...launch.settings, ...service?.settings } }, one);
        directory = this.lab?.job.directory;
        await this.closeLab();
        await service?.stop();
      }
      await this.tryInShell(alike[0], directory);
    }
    if (!this.tried.size) return fail(this.spark.version, 'no snippet was run');
    console.log(`\n${this.tried.size} snippets were run, ${this.inShell} of them in spark-shell.`);
  }

  private async tryInShell({ stack, settings }: Launch, directory: string | undefined): Promise<void> {
    if (this.scala.length) {
      const own = stack ? atLaunch({ ...settingsOf(stack, this.spark), ...settings }).snippets.conf : [];
      const flags = [...this.launchFlags, own].flat();
      for (const [label, error] of await runScala(this.spark, this.scala, flags, stack && directory))
        fail(label, error);
    }
    this.inShell += this.scala.length;
    this.scala = [];
    this.launchFlags.clear();
  }
}

exitOnSignals();
const { context } = await openBrowser({ headless: true });
const suite = { tpcds: proveTpcds, pipelines: provePipelines, sizes: proveSizes }[positionals[0]];
for (const line of (values.spark ?? (suite ? ['3.5'] : ['3.5', '4.1'])) as SparkLine[]) {
  const spark = requireSpark(line);
  if (suite) {
    failures.push(...(await suite(spark, positionals.slice(1), values.resume)));
    continue;
  }
  if (!values.seed && String(positionals) !== 'differential') await new Proof(spark, await context.newPage()).run();
  if (positionals.length && !positionals.includes('differential')) continue;
  const formats = values.stack
    ? [values.stack]
    : values.quick || !runsOn('delta', spark)
      ? ['parquet']
      : ['parquet', 'delta', 'iceberg'];
  for (const format of formats as Format[]) {
    const own =
      format === 'parquet'
        ? [...seedsFrom(0, (values.quick ? QUICK_QUERIES : QUERIES) - 1), ...HARD_SEEDS]
        : [...seedsFrom(0, TABLE_QUERIES - 1), ...TABLE_SEEDS];
    failures.push(...(await differential(spark, values.seed?.flatMap(seedsIn) ?? own, !values.seed, format)));
  }
}
await context.close();
console.log(failures.length ? `\n${failures.length} failed: ${failures.join('; ')}` : '\nEvery fix is proven.');
process.exit(failures.length ? 1 : 0);
