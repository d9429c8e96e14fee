// What is going on in an application, as `report` and `watch` print it. A public format: add to it, never take away.

import * as z from 'zod/mini';
import { titleOf } from '../analysis/report/summary.ts';
import type { Triage } from '../model/triage.ts';

export const Running = z.object({
  /** As the page contract's `data-triage`. */
  triage: z.string(),
  candidates: z.optional(z.array(z.string())),
  verdict: z.enum(['critical', 'warning', 'ok', 'unknown']),
  title: z.string(),
  stage: z.optional(z.string()),
  headline: z.string(),
  progress: z.optional(z.string()),
  evidence: z.array(z.string()),
  now: z.array(z.string()),
  thread: z.optional(
    z.object({ subject: z.string(), kind: z.string(), explanation: z.string(), frames: z.array(z.string()) }),
  ),
});
export type Running = z.infer<typeof Running>;

export const runningOf = (triage: Triage): Running =>
  Running.parse({ ...triage, triage: triage.state, title: titleOf(triage), stage: triage.stage && triage.key });
