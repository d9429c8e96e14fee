// The report on one run, with its comparison: what both the command and `analyse` give.

import type { Run } from '../analysis/compare/run.ts';
import { runOf } from '../analysis/compare/summarise.ts';
import type { Asked } from '../formats/findings-text.ts';
import type { Policy } from '../model/limits.ts';
import type { Source } from '../model/source.ts';
import type { Access } from './access.ts';
import { compareWithEarlier, type Earlier } from './earlier.ts';
import { type Depth, type Examined, examine } from './examine.ts';

export interface Asking extends Depth {
  policy: Policy;
  earlier: Earlier[];
  tolerance?: number;
}

export interface Reported extends Examined, Asked {
  /** Only with `longest`, or a comparison. */
  run?: Run;
}

export async function reportOn(
  source: Source,
  { policy, earlier, tolerance, ...depth }: Asking,
  access: Access,
): Promise<Reported> {
  const longest = depth.longest || earlier.length > 0;
  const examined = await examine(source, policy, access, { ...depth, longest });
  const run = longest ? runOf(examined.collector.evidence, policy) : undefined;
  return {
    ...examined,
    run,
    compared: run && compareWithEarlier(earlier, run, examined, tolerance),
    query: examined.report.queries.find(({ id }) => id === depth.query),
  };
}
