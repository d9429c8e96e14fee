// What a Spark talks to in production, each on loopback: an object store, and YARN.

import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { installedOnce } from '../../demo/installed-once.ts';
import type { SparkInstall } from '../../demo/spark-install.ts';
import { spawnGroup } from '../../demo/spark-process.ts';
import { runVisibly, scratchDirectory } from '../../src/node/programs.ts';
import { freePort } from './history-server.ts';
import { jarsOf } from './stacks.ts';

/** Spark waits for it, so starting it does not. */
export interface Service {
  /** What Spark needs to find it. */
  settings: Record<string, string>;
  stop(): Promise<unknown>;
}

const MOTO = ['moto[s3]==5.1.10', 'flask==3.1.2', 'flask-cors==6.0.1'];

/** Moto answers as S3 does. */
export async function startStore({ python }: SparkInstall): Promise<Service> {
  const folder = installedOnce('moto', 'Moto', (into) =>
    runVisibly(python, ['-m', 'pip', 'install', '--quiet', '--target', into, ...MOTO]),
  );
  if (!folder) throw new Error('Moto could not be installed.');
  const port = String(await freePort());
  const args = ['-m', 'moto.server', '--host', '127.0.0.1', '--port', port];
  const { child, stop } = spawnGroup(python, args, { ...process.env, PYTHONPATH: folder }, scratchDirectory('store'));
  child.stdout.resume();
  const settings = {
    'spark.hadoop.fs.s3a.endpoint': `http://127.0.0.1:${port}`,
    'spark.hadoop.fs.s3a.endpoint.region': 'us-east-1',
    'spark.hadoop.fs.s3a.path.style.access': 'true',
    // Any other provider would look for credentials beyond this machine.
    'spark.hadoop.fs.s3a.aws.credentials.provider': 'org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider',
    'spark.hadoop.fs.s3a.access.key': 'proof',
    'spark.hadoop.fs.s3a.secret.key': 'proof',
  };
  return { settings, stop };
}

const YARN = 'org.apache.hadoop.yarn.server';
/** By itself the second gets a Jackson that is too old for its node. */
const YARN_JARS = [
  'com.fasterxml.jackson.core:jackson-databind:2.12.7.1',
  'org.apache.hadoop:hadoop-minicluster:3.4.1',
];
const ADDRESSES = [
  ...['', 'scheduler.', 'resource-tracker.', 'admin.', 'webapp.'].map((part) => `yarn.resourcemanager.${part}address`),
  ...['', 'localizer.', 'webapp.'].map((part) => `yarn.nodemanager.${part}address`),
];

/** A resource manager and one node, which kills a container that takes more memory than it asked for. */
export async function startYarn({ home }: SparkInstall): Promise<Service> {
  const directory = scratchDirectory('yarn');
  const site: Record<string, string | number> = {
    'yarn.resourcemanager.scheduler.class': `${YARN}.resourcemanager.scheduler.fifo.FifoScheduler`,
    'yarn.scheduler.minimum-allocation-mb': 64,
    'yarn.nodemanager.local-dirs': join(directory, 'local'),
    'yarn.nodemanager.log-dirs': join(directory, 'logs'),
    'yarn.nodemanager.resource.memory.enforced': 'false',
    'yarn.nodemanager.vmem-check-enabled': 'false',
    'yarn.nodemanager.disk-health-checker.enable': 'false',
    'yarn.nodemanager.container-monitor.interval-ms': 500,
    'yarn.resourcemanager.connect.retry-interval.ms': 1000,
  };
  for (const name of ADDRESSES) site[name] = `localhost:${await freePort()}`;
  const properties = Object.entries(site).map(
    ([name, value]) => `<property><name>${name}</name><value>${value}</value></property>`,
  );
  writeFileSync(join(directory, 'yarn-site.xml'), `<configuration>${properties.join('')}</configuration>`);
  const path = [directory, ...YARN_JARS.flatMap(jarsOf)].join(delimiter);
  const java = [
    '-Xmx400m',
    '--add-opens=java.base/java.lang=ALL-UNNAMED',
    `-Djava.io.tmpdir=${directory}`,
    '-cp',
    path,
  ];
  const daemons = ['resourcemanager.ResourceManager', 'nodemanager.NodeManager'].map((name) =>
    spawnGroup('java', [...java, `${YARN}.${name}`], process.env, directory),
  );
  for (const { child } of daemons) child.stdout.resume();
  // Spark refuses to start on YARN without it.
  process.env.YARN_CONF_DIR = directory;
  return {
    settings: { 'spark.yarn.jars': `local:${join(home, 'jars', '*')}`, 'spark.yarn.stagingDir': `file://${directory}` },
    stop() {
      delete process.env.YARN_CONF_DIR;
      return Promise.all(daemons.map(({ stop }) => stop()));
    },
  };
}
