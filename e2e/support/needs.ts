// The programs that tests need. Outside CI one may be missing; in CI that is a failure, never a skip.

import { obtainSpark, SPARK_LINES, type SparkInstall, type SparkLine } from '../../demo/spark-install.ts';
import { aptInstall, findProgram } from '../../src/node/programs.ts';

const ALL_VERSIONS = process.env.npm_lifecycle_event === 'test:versions';
/** STAGELIGHT_SPARK=4.3 runs the tests on that Spark alone. */
const NAMED = process.env.STAGELIGHT_SPARK?.split(',') as SparkLine[] | undefined;
/** What a running task reports differs between these. CI has time only for the Spark that most people run. */
export const EXECUTOR_LINES: SparkLine[] = NAMED ?? (ALL_VERSIONS ? ['3.3', '3.5', '4.1', '4.2', '4.3'] : ['3.5']);
/** The same for the emergencies of a whole application. */
export const ON_CALL_LINES: SparkLine[] = NAMED ?? (ALL_VERSIONS ? ['3.5', '4.1', '4.3'] : ['3.5']);
/** The demo job takes minutes, so `npm test` runs it on one Spark. */
export const DEMO_LINES: SparkLine[] = NAMED ?? (ALL_VERSIONS ? SPARK_LINES : ['4.1']);
const WITH_EXECUTORS = ['test:slow', 'test:long'].includes(process.env.npm_lifecycle_event ?? '');
export const TESTED_LINES: SparkLine[] = WITH_EXECUTORS ? [...EXECUTOR_LINES, ...DEMO_LINES] : DEMO_LINES;

function demanded<T>(name: string, found: T | undefined): T | undefined {
  if (!found && process.env.CI)
    throw new Error(`${name} could not be found or installed, and CI must not run without it.`);
  return found;
}

function program(debianPackage: string, ...names: string[]): string | undefined {
  if (!findProgram(...names)) aptInstall(debianPackage);
  return demanded(debianPackage, findProgram(...names));
}

export const obtainFirefox = (): string | undefined =>
  program(
    'firefox-esr',
    process.env.FIREFOX ?? 'firefox-esr',
    'firefox',
    '/Applications/Firefox.app/Contents/MacOS/firefox',
  );

export const obtainNginx = (): string | undefined => program('nginx-light', 'nginx', '/usr/sbin/nginx');

export const sparkForTests = (line: SparkLine): SparkInstall | undefined =>
  demanded(`Spark ${line}`, obtainSpark(line));

export function requireSpark(line: SparkLine): SparkInstall {
  const spark = obtainSpark(line);
  if (!spark)
    throw new Error(
      `Spark ${line} could not be installed: it needs micromamba, mamba or conda; from 3.5, Python with pip and Java 17 will do.`,
    );
  return spark;
}
