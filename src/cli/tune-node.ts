// Node's defaults suit a server. A report is over in seconds, and a long log leaves much garbage.

import { setFlagsFromString } from 'node:v8';

/** Only the command does this: a program that imports the library owns its process. */
export function tuneNode(): void {
  // By default the heap grows to four times what is live before it is collected.
  setFlagsFromString('--heap-growing-percent=25');
  // Rules that run a thousand times cost more to optimise than to run. Node 21 renamed the limit.
  const isOld = process.versions.node.startsWith('20.');
  setFlagsFromString(isOld ? '--interrupt-budget=2000000' : '--invocation-count-for-turbofan=40000');
}
