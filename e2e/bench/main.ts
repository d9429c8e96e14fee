// `npm run bench [-- PART…]`: prints the figures of docs/figures.md.

import { exitOnSignals } from '../../src/node/programs.ts';
import { requireSpark } from '../support/needs.ts';
import { missed } from './figures.ts';
import { benchLogs } from './logs.ts';
import { benchPlans } from './plans.ts';
import { benchPolling } from './polling.ts';
import { benchFolder, benchMemory, benchReading } from './reading.ts';
import { benchScale } from './scale.ts';
import { benchSize } from './size.ts';
import { benchWhatIf } from './what-if.ts';

const PARTS: Record<string, () => unknown> = {
  size: benchSize,
  plans: benchPlans,
  polling: benchPolling,
  scale: () => benchScale(requireSpark('4.1')),
  logs: () => benchLogs(requireSpark('4.1')),
  reading: benchReading,
  memory: benchMemory,
  folder: benchFolder,
  'what-if': () => benchWhatIf(requireSpark('4.1')),
};

exitOnSignals();
const asked = process.argv.slice(2);
for (const name of asked.length ? asked : Object.keys(PARTS)) {
  const part = PARTS[name];
  if (!part) throw new Error(`The parts are ${Object.keys(PARTS).join(', ')}.`);
  await part();
}
console.log(missed.length ? `\nMissed: ${missed.join('; ')}` : '\nEvery target is met.');
process.exit(missed.length ? 1 : 0);
