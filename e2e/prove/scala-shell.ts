// Pastes Scala snippets into one spark-shell, line by line, as a user would.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { type SparkInstall, sparkEnvironment } from '../../demo/spark-install.ts';
import { spawnGroup } from '../../demo/spark-process.ts';
import { scratchDirectory } from '../../src/node/programs.ts';
import { inTime } from './lab.ts';

export interface ScalaSnippet {
  label: string;
  code: string;
  /** The folder with the case's tables and samples. */
  lake: string;
  caseName: string;
  variables: Record<string, Record<string, string> | null>;
}

const quoted = JSON.stringify;

function setUp({ lake, caseName, variables }: ScalaSnippet): string[] {
  const tables = existsSync(join(lake, 'tables')) ? readdirSync(join(lake, 'tables')) : [];
  const define = ([name, options]: [string, Record<string, string> | null]): string => {
    if (options)
      return `val ${name} = Map(${Object.entries(options).map(([key, value]) => `${quoted(key)} -> ${quoted(value)}`)})`;
    if (name === 'items') return 'val items = Seq(1L, 2L)';
    if (name === 'combine') return 'val combine = (a: Long, b: Long) => a + b';
    return name === 'rdd' || name === 'other'
      ? `val ${name} = sc.parallelize(1L to 50L).map(n => (n % 5, n))`
      : `val ${name} = spark.read.parquet(${quoted(join(lake, 'samples', caseName, name))})`;
  };
  const declared = tables.map(
    (table) => `spark.catalog.createTable(${quoted(table)}, ${quoted(join(lake, 'tables', table))})`,
  );
  return [[`tidy(${quoted(lake)})`, ...Object.entries(variables).map(define), ...declared].join('; ')];
}

const TIDY = `def tidy(lake: String): Unit = { spark.sql("RESET"); spark.conf.set("spark.sql.shuffle.partitions", "2"); spark.catalog.listTables().collect().filter(!_.isTemporary).foreach(t => spark.sql("DROP TABLE " + t.name)); Seq(lake, "iceberg/db").flatMap(one => Option(new java.io.File(one).listFiles).toSeq.flatten).filter(_.getName.matches("out|.*_compact|.*_partitioned|.*_bucketed")).foreach(org.apache.commons.io.FileUtils.deleteDirectory) }`;

/** The error of each snippet that did not run, by its label. `flags` are --conf snippets that Spark takes only at launch. */
export async function runScala(
  spark: SparkInstall,
  snippets: ScalaSnippet[],
  flags: string[],
  directory = scratchDirectory('shell'),
): Promise<Map<string, string>> {
  const script = snippets.flatMap((snippet, at) => [
    `println("BEGIN" + ${at})`,
    ...setUp(snippet),
    snippet.code,
    `${/^val fixed/m.test(snippet.code) ? 'fixed.count(); ' : ''}println("END" + ${at})`,
  ]);
  const own =
    '--master "local[2]" --conf spark.ui.enabled=false --conf spark.sql.catalogImplementation=in-memory --conf spark.ui.showConsoleProgress=false';
  const env = {
    ...sparkEnvironment(spark),
    SPARK_CONF_DIR: scratchDirectory('conf'),
    JAVA_TOOL_OPTIONS: `-Djava.io.tmpdir=${directory} -Duser.home=${directory}`,
  };
  const { child, stop } = spawnGroup(
    'sh',
    ['-c', `"$SPARK_HOME/bin/spark-shell" ${own} ${flags.join(' ')} 2>&1`],
    env,
    directory,
  );
  child.stdin.end([TIDY, ...script, ':quit', ''].join('\n'));
  const output = await inTime('spark-shell', text(child.stdout));
  await stop();
  return new Map(
    snippets.flatMap(({ label }, at): [string, string][] => {
      const said = new RegExp(`BEGIN${at}\\b([^]*?)END${at}\\b`).exec(output)?.[1];
      return said === undefined || /error:|Exception/.test(said)
        ? [[label, (said ?? output.split(`BEGIN${at}`).at(-1) ?? '').slice(0, 2500)]]
        : [];
    }),
  );
}
