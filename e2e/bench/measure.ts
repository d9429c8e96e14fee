import { join } from 'node:path';
import { ROOT } from '../../src/node/paths.ts';
import { run } from '../support/command.ts';

export interface Measured {
  seconds: number;
  cpuSeconds: number;
  megabytes: number;
}

// The flag reaches no other thread, and the figures are those of the whole process.
const SAY = 'data:text/javascript,process.on("exit", () => console.error(JSON.stringify(process.resourceUsage())))';

export async function measured(...args: string[]): Promise<Measured & { out: string }> {
  const start = performance.now();
  const { code, out, err } = await run(process.execPath, ['--import', SAY, ...args]);
  if (code !== 0) throw new Error(`${args.join(' ')} failed: ${err}`);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(err.trim().split('\n').at(-1));
  return {
    out,
    seconds: (performance.now() - start) / 1000,
    cpuSeconds: (userCPUTime + systemCPUTime) / 1e6,
    megabytes: (maxRSS * 1024) / 1e6,
  };
}

export async function reportOn(path: string): Promise<Measured> {
  const { out, ...figures } = await measured(join(ROOT, 'build', 'stagelight.js'), 'report', path, '--json');
  const { time, jobs } = JSON.parse(out);
  if (!time && !jobs?.length) throw new Error(`${path} was not read.`);
  return figures;
}
