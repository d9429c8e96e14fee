// The libraries that people run with Spark: their jars, and the settings that turn them on.

import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { installedOnce } from '../../demo/installed-once.ts';
import type { SparkInstall, SparkLine } from '../../demo/spark-install.ts';
import { findProgram, runVisibly } from '../../src/node/programs.ts';

interface Stack {
  /** Maven's coordinates, for each Spark that it is tried on. */
  artifacts: Partial<Record<SparkLine, string>>;
  settings: Record<string, string>;
}

const STACKS = {
  delta: {
    artifacts: { '3.5': 'io.delta:delta-spark_2.12:3.3.2', '4.1': 'io.delta:delta-spark_4.1_2.13:4.4.1' },
    settings: {
      'spark.sql.extensions': 'io.delta.sql.DeltaSparkSessionExtension',
      'spark.sql.catalog.spark_catalog': 'org.apache.spark.sql.delta.catalog.DeltaCatalog',
    },
  },
  iceberg: {
    artifacts: {
      '3.5': 'org.apache.iceberg:iceberg-spark-runtime-3.5_2.12:1.12.0',
      '4.1': 'org.apache.iceberg:iceberg-spark-runtime-4.1_2.13:1.12.0',
    },
    settings: {
      'spark.sql.extensions': 'org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions',
      'spark.sql.catalog.lake': 'org.apache.iceberg.spark.SparkCatalog',
      'spark.sql.catalog.lake.type': 'hadoop',
      'spark.sql.catalog.lake.warehouse': 'iceberg',
    },
  },
  hudi: {
    artifacts: { '3.5': 'org.apache.hudi:hudi-spark3.5-bundle_2.12:1.0.2' },
    settings: {
      'spark.serializer': 'org.apache.spark.serializer.KryoSerializer',
      'spark.sql.extensions': 'org.apache.spark.sql.hudi.HoodieSparkSessionExtension',
    },
  },
  cloud: {
    artifacts: {
      '3.5': 'org.apache.spark:spark-hadoop-cloud_2.12:3.5.5',
      '4.1': 'org.apache.spark:spark-hadoop-cloud_2.13:4.1.2',
    },
    settings: {},
  },
  kafka: { artifacts: { '3.5': 'org.apache.spark:spark-sql-kafka-0-10_2.12:3.5.5' }, settings: {} },
  comet: {
    artifacts: { '4.1': 'org.apache.datafusion:comet-spark-spark4.1_2.13:1.2.0' },
    settings: {
      'spark.plugins': 'org.apache.spark.CometPlugin',
      'spark.shuffle.manager': 'org.apache.spark.sql.comet.execution.shuffle.CometShuffleManager',
      'spark.memory.offHeap.enabled': 'true',
      'spark.memory.offHeap.size': '2g',
    },
  },
} satisfies Record<string, Stack>;

export type StackName = keyof typeof STACKS;

function pomOf(artifact: string): string {
  const [group, name, version] = artifact.split(':');
  return `<project><modelVersion>4.0.0</modelVersion><groupId>stagelight</groupId><artifactId>jars</artifactId><version>1</version>
<dependencies><dependency><groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version></dependency></dependencies></project>`;
}

/** The jars of an artifact and of all that it needs, fetched once. */
export function jarsOf(artifact: string): string[] {
  const maven = findProgram('mvn');
  function fetchInto(folder: string): boolean {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'pom.xml'), pomOf(artifact));
    const goal = ['dependency:copy-dependencies', '-DincludeScope=runtime', `-DoutputDirectory=${folder}`];
    return runVisibly(maven ?? '', ['--quiet', '--batch-mode', '-f', folder, ...goal]);
  }
  const folder = installedOnce(join('jars', artifact.replaceAll(':', '-')), artifact, maven ? fetchInto : undefined);
  if (!folder) throw new Error(`${artifact} could not be fetched: put mvn on the PATH.`);
  return readdirSync(folder)
    .filter((name) => name.endsWith('.jar'))
    .map((name) => join(folder, name));
}

const artifactFor = (name: StackName, { version }: SparkInstall): string | undefined =>
  (STACKS[name] as Stack).artifacts[version.split('.', 2).join('.') as SparkLine];

export const runsOn = (name: StackName, spark: SparkInstall): boolean => artifactFor(name, spark) !== undefined;

/** What Spark must start with to use it. A library that Spark brings is left out. */
export function settingsOf(name: StackName, spark: SparkInstall): Record<string, string> {
  const artifact = artifactFor(name, spark);
  if (!artifact) throw new Error(`No ${name} is named for Spark ${spark.version}.`);
  const own = new Set(readdirSync(join(spark.home, 'jars')).map(libraryOf));
  const path = jarsOf(artifact)
    .filter((jar) => !own.has(libraryOf(jar)))
    .join(delimiter);
  return { ...STACKS[name].settings, 'spark.driver.extraClassPath': path, 'spark.executor.extraClassPath': path };
}

const libraryOf = (jar: string): string => jar.replace(/^.*\/|-\d[^/]*\.jar$/g, '');
