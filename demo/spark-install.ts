import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { UserError } from '../src/node/errors.ts';
import { findProgram, outputOf, runVisibly } from '../src/node/programs.ts';
import { installedOnce } from './installed-once.ts';

interface Release {
  pyspark: string;
  /** What conda-forge installs beside it. Unset where it has no such Spark. */
  conda?: { python: string; java: string };
  /** Set where it cannot run on a Python and a Java of today, which pip leaves it to. */
  isOld?: true;
}

const RELEASES = {
  '2.4': { pyspark: '2.4.6', conda: { python: '3.7', java: '8' }, isOld: true },
  '3.0': { pyspark: '3.0.3', conda: { python: '3.8', java: '8' }, isOld: true },
  '3.3': { pyspark: '3.3.2', conda: { python: '3.10', java: '11' }, isOld: true },
  '3.5': { pyspark: '3.5.5', conda: { python: '3.11', java: '17' } },
  '4.1': { pyspark: '4.1.2', conda: { python: '3.11', java: '17' } },
  '4.2': { pyspark: '4.2.1' },
  '4.3': { pyspark: '4.3.0' },
} satisfies Record<string, Release>;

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

/** The machine's Python, if it has a Java too. */
function machinePython(): string | undefined {
  const hasJava = process.env.JAVA_HOME || findProgram('java');
  return hasJava ? findProgram(process.env.PYSPARK_PYTHON ?? 'python3', 'python') : undefined;
}

function sparkOf(python: string, named?: string): SparkInstall | undefined {
  const home = named || outputOf(python, ['-c', 'import pyspark; print(pyspark.__path__[0])']);
  const version = home && versionAt(home);
  return home && version ? { home, version, python } : undefined;
}

function alreadyOnMachine(): SparkInstall | undefined {
  const named = process.env.SPARK_HOME;
  if (named && !versionAt(named))
    throw new UserError(`SPARK_HOME is ${named}, which holds no Spark (no jars/spark-core).`);
  const python = machinePython();
  return python === undefined ? undefined : sparkOf(python, named);
}

function fromCondaForge(line: SparkLine): SparkInstall | undefined {
  const { pyspark, conda: beside }: Release = RELEASES[line];
  if (!beside) return undefined;
  const conda = findProgram('micromamba', 'mamba', 'conda');
  const packages = [`python=${beside.python}`, `pyspark=${pyspark}`, `openjdk=${beside.java}`];
  const prefix = installedOnce(
    `spark-${line}`,
    `Spark ${pyspark} from conda-forge (about 2 GB)`,
    conda
      ? (into) =>
          runVisibly(conda, ['create', '-y', '-p', into, '--override-channels', '-c', 'conda-forge', ...packages])
      : undefined,
  );
  if (!prefix) return undefined;
  const jvm = join(prefix, 'lib', 'jvm');
  return {
    home: join(prefix, 'lib', `python${beside.python}`, 'site-packages', 'pyspark'),
    version: pyspark,
    python: join(prefix, 'bin', 'python'),
    javaHome: existsSync(jvm) ? jvm : prefix,
  };
}

function fromPip(line: SparkLine): SparkInstall | undefined {
  const { pyspark, isOld }: Release = RELEASES[line];
  const python = machinePython();
  if (isOld || !python) return undefined;
  const pythonIn = (prefix: string): string => join(prefix, 'bin', 'python');
  // The extra brings pandas and Arrow too.
  const install = ['-m', 'pip', 'install', '--quiet', '--no-compile', `pyspark[connect]==${pyspark}`];
  const prefix = installedOnce(
    `spark-${line}-pip`,
    `Spark ${pyspark} with pip (about 1 GB)`,
    (into) => runVisibly(python, ['-m', 'venv', into]) && runVisibly(pythonIn(into), install),
  );
  return prefix === undefined ? undefined : sparkOf(pythonIn(prefix));
}

/** Spark of the given line, or any when none is named. Installs it into the cache if it must and can. */
export function obtainSpark(line?: SparkLine): SparkInstall | undefined {
  const present = alreadyOnMachine();
  if (present && (!line || present.version.startsWith(`${line}.`))) return present;
  return fromCondaForge(line ?? '4.1') ?? fromPip(line ?? '4.1');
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
