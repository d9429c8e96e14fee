// The earlier runs that a run is compared with: pinned ones, logs, or applications at their addresses.

import { isSameApplication, offerBaselines } from '../analysis/compare/identity.ts';
import type { Run } from '../analysis/compare/run.ts';
import { runOf } from '../analysis/compare/summarise.ts';
import { type Compared, comparedWith } from '../formats/comparison.ts';
import { unwrap } from '../formats/file.ts';
import { PINS_FORMAT } from '../formats/pins.ts';
import { messageOf } from '../lib/errors.ts';
import type { Policy } from '../model/limits.ts';
import { type Source, SourceError } from '../model/source.ts';
import { UserError } from '../node/errors.ts';
import type { Access } from './access.ts';
import { type Examined, examine, sourceOf } from './examine.ts';
import { open, type Target } from './open.ts';
import { readStored } from './stored.ts';

export interface Earlier {
  run: Run;
  pinnedAt: number;
}

export const asEarlier = (run: Run): Earlier => ({ run, pinnedAt: run.startedAt ?? 0 });

async function earlierAt(target: Target, policy: Policy, access: Access): Promise<Earlier[]> {
  const judged = async (source: Source): Promise<Earlier> =>
    asEarlier(runOf((await examine(source, policy, access, { longest: true })).collector.evidence, policy));
  const opened = await open([target], access);
  if (opened.kind === 'server') throw opened.server.refusal;
  if (opened.kind === 'run') return [await judged(await opened.read())];
  const found: Earlier[] = [];
  for (const file of opened.stored) found.push(...(await readStored(file, (json) => unwrap(PINS_FORMAT, json).pins)));
  for (const { log } of opened.logs) found.push(await judged(await sourceOf(log, access)));
  if (!found.length) throw new UserError('It holds no run.');
  return found;
}

/** A login goes only to the address of the run itself, and to others on its server. */
export async function earlierRuns(targets: Target[], policy: Policy, access: Access, own: Target): Promise<Earlier[]> {
  const originOf = (target: Target): string | undefined =>
    /^https?:\/\/[^/]+/i.exec(String(typeof target === 'string' || target instanceof URL ? target : ''))?.[0];
  const found: Earlier[] = [];
  for (const target of targets) {
    const isOwnServer = originOf(target) !== undefined && originOf(target) === originOf(own);
    try {
      found.push(
        ...(await earlierAt(target, policy, {
          ...access,
          onBytes: undefined,
          headers: isOwnServer ? access.headers : undefined,
          isAnonymous: !isOwnServer,
        })),
      );
    } catch (error) {
      access.signal?.throwIfAborted();
      throw new UserError(
        `The baseline${typeof target === 'string' ? ` ${target}` : ''} cannot be used. ${messageOf(error)}${error instanceof SourceError ? ' A baseline is a log, or a file of pinned runs in JSON.' : ''}`,
      );
    }
  }
  return found;
}

/** Unset where there is no earlier run. `tolerance` is a share of the baseline's time. */
export function compareWithEarlier(
  earlier: Earlier[],
  run: Run,
  { report }: Pick<Examined, 'report'>,
  tolerance?: number,
): Compared | undefined {
  const [first, ...rest] = offerBaselines(earlier, run).map((one) => one.run);
  if (first && rest.length && !isSameApplication(first, run))
    throw new UserError(
      `The baseline holds ${earlier.length} runs, and none is of “${run.name}”. Give a file with one run.`,
    );
  return first && comparedWith([first, ...rest], run, report.verdict !== 'unknown' && report.complete, tolerance);
}
