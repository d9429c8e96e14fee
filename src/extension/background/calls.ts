// What a page can ask of the background worker: what needs its storage or its powers.

import type { Run } from '../../analysis/compare/run.ts';
import type { Pin } from '../../formats/pins.ts';
import type { Verdict } from '../../model/finding.ts';
import type { Snapshot } from '../../model/snapshot.ts';
import type { Cause } from '../../model/stage-report.ts';
import type { HeartbeatsByTask } from '../../model/triage.ts';
import { browser } from '../browser.ts';

/** What the report on a whole application found. */
export interface KeptCauses {
  appId: string;
  judgedBy: string;
  at: number;
  causes: Cause[];
}

/** None of these returns pinned data, which must not reach a Spark page. */
export interface Calls {
  /** Adds a look at a running stage to what is remembered of it. `site` tells one application's stages from another's. */
  observe(site: string, snapshot: Snapshot): Promise<HeartbeatsByTask>;
  keepCauses(site: string, kept: KeptCauses): Promise<void>;
  recallCauses(site: string): Promise<KeptCauses | undefined>;
  showVerdict(verdict: Verdict | undefined, headline: string): Promise<void>;
  openOptions(): Promise<void>;
  pinRun(run: Run): Promise<void>;
  addPins(pins: Pin[]): Promise<number>;
  deletePin(id: string): Promise<void>;
}

export interface Request {
  name: keyof Calls;
  args: unknown[];
}

/** An error travels as its message, which `call` throws again. */
export type Reply = { value: unknown } | { error: string };

/** Just after an install or an update, the worker takes a moment to start listening. */
const PATIENCE_MS = [100, 200, 400, 800, 1600];

/** Sends a message until something listens, or gives up. */
export async function patiently<T>(send: () => Promise<T | undefined>, waitsMs = PATIENCE_MS): Promise<T | undefined> {
  for (const waitMs of waitsMs) {
    const reply = await Promise.resolve()
      .then(send)
      .catch(() => undefined);
    if (reply) return reply;
    await new Promise((resume) => setTimeout(resume, waitMs));
  }
  return undefined;
}

/** Asks until the worker answers, and throws what it threw. */
export async function call<Name extends keyof Calls>(
  name: Name,
  ...args: Parameters<Calls[Name]>
): Promise<Awaited<ReturnType<Calls[Name]>>> {
  const reply = await patiently(() => browser.runtime.sendMessage<Request, Reply | undefined>({ name, args }));
  if (!reply) throw new Error('Stagelight was updated or turned off: reload the page.');
  if ('error' in reply) throw new Error(reply.error);
  return reply.value as Awaited<ReturnType<Calls[Name]>>;
}
