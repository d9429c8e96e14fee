import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { UserError } from '../src/node/errors.ts';
import { cacheDirectory, findProgram, outputOf, runVisibly } from '../src/node/programs.ts';

const RELEASES = {
  '2.4': { python: '3.7', pyspark: '2.4.6', java: '8' },
  '3.0': { python: '3.8', pyspark: '3.0.3', java: '8' },
  '3.3': { python: '3.10', pyspark: '3.3.2', java: '11' },
  '3.5': { python: '3.11', pyspark: '3.5.5', java: '17' },
  '4.1': { python: '3.11', pyspark: '4.1.2', java: '17' },
} as const;

export type SparkLine = keyof typeof RELEASES;
export const SPARK_LINES = Object.keys(RELEASES) as SparkLine[];

export interface SparkInstall {
  home: string;
  version: string;
  python: string;
  /** Unset when Spark uses the machine's own Java. */
  javaHome?: string;
}

function versionAt(home: string): string | undefined {
  const jars = join(home, 'jars');
  if (!existsSync(jars)) return undefined;
  return readdirSync(jars)
    .map((jar) => /^spark-core_[\d.]+-(.+)\.jar$/.exec(jar)?.[1])
    .find(Boolean);
}

function alreadyOnMachine(): SparkInstall | undefined {
  const python = findProgram(process.env.PYSPARK_PYTHON ?? 'python3', 'python');
  const named = process.env.SPARK_HOME;
  if (named && !versionAt(named))
    throw new UserError(`SPARK_HOME is ${named}, which holds no Spark (no jars/spark-core).`);
  if (!python || !(process.env.JAVA_HOME || findProgram('java'))) return undefined;
  const home = named || outputOf(python, ['-c', 'import pyspark; print(pyspark.__path__[0])']);
  const version = home && versionAt(home);
  return home && version ? { home, version, python } : undefined;
}

function fromCondaForge(line: SparkLine): SparkInstall | undefined {
  const { python, pyspark, java } = RELEASES[line];
  const prefix = join(cacheDirectory(), `spark-${line}`);
  // Written last, so that an interrupted install is not taken for a whole one.
  const marker = join(prefix, '.complete');
  if (!existsSync(marker)) {
    const conda = findProgram('micromamba', 'mamba', 'conda');
    if (!conda) return undefined;
    console.error(`Installing Spark ${pyspark} from conda-forge into ${prefix} (once, about 2 GB)…`);
    rmSync(prefix, { recursive: true, force: true });
    const packages = [`python=${python}`, `pyspark=${pyspark}`, `openjdk=${java}`];
    if (!runVisibly(conda, ['create', '-y', '-p', prefix, '--override-channels', '-c', 'conda-forge', ...packages])) {
      console.error(`${conda} could not install Spark ${pyspark}.`);
      return undefined;
    }
    writeFileSync(marker, '');
  }
  const jvm = join(prefix, 'lib', 'jvm');
  return {
    home: join(prefix, 'lib', `python${python}`, 'site-packages', 'pyspark'),
    version: pyspark,
    python: join(prefix, 'bin', 'python'),
    javaHome: existsSync(jvm) ? jvm : prefix,
  };
}

/** Spark of the given line, or any when none is named. Installs it into the cache if it must and can. */
export function obtainSpark(line?: SparkLine): SparkInstall | undefined {
  const present = alreadyOnMachine();
  if (present && (!line || present.version.startsWith(`${line}.`))) return present;
  return fromCondaForge(line ?? '4.1');
}

export function sparkEnvironment({ home, python, javaHome }: SparkInstall): NodeJS.ProcessEnv {
  const libraries = join(home, 'python', 'lib');
  return {
    ...process.env,
    ...(javaHome && { JAVA_HOME: javaHome }),
    SPARK_HOME: home,
    // Without it, `local-cluster` looks for a source tree to tell which Scala this is.
    SPARK_SCALA_VERSION: readdirSync(join(home, 'jars'))
      .map((jar) => /^spark-core_([\d.]+)-/.exec(jar)?.[1])
      .find(Boolean),
    SPARK_LOCAL_IP: '127.0.0.1',
    SPARK_LOCAL_HOSTNAME: 'localhost',
    PYSPARK_PYTHON: python,
    PYSPARK_DRIVER_PYTHON: python,
    PYTHONDONTWRITEBYTECODE: '1',
    PYTHONPATH: readdirSync(libraries)
      .filter((name) => name.endsWith('.zip'))
      .map((name) => join(libraries, name))
      .join(delimiter),
  };
}
