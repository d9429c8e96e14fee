// One Kafka broker on loopback, from Apache's own jars.

import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { spawnGroup } from '../../demo/spark-process.ts';
import { scratchDirectory } from '../../src/node/programs.ts';
import { freePort } from './history-server.ts';
import { jarsOf } from './stacks.ts';

/** A client waits for it, so this does not. */
export async function startKafka(): Promise<{ address: string; stop(): Promise<void> }> {
  const directory = scratchDirectory('kafka');
  const [address, controller] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  const file = join(directory, 'server.properties');
  const settings = {
    'process.roles': 'broker,controller',
    'node.id': 1,
    'controller.quorum.voters': `1@${controller}`,
    'controller.listener.names': 'CONTROLLER',
    listeners: `PLAINTEXT://${address},CONTROLLER://${controller}`,
    'log.dirs': join(directory, 'data'),
    'offsets.topic.replication.factor': 1,
  };
  writeFileSync(
    file,
    Object.entries(settings)
      .map(([key, value]) => `${key}=${value}\n`)
      .join(''),
  );
  const java = ['-Xmx400m', '-cp', jarsOf('org.apache.kafka:kafka_2.13:4.1.2').join(delimiter)];
  execFileSync('java', [...java, 'kafka.tools.StorageTool', 'format', '-t', 'stagelight', '-c', file], {
    stdio: 'pipe',
  });
  const { child, stop } = spawnGroup('java', [...java, 'kafka.Kafka', file], process.env, directory);
  child.stdout.resume();
  return { address, stop };
}
