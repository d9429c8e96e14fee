import type { AnyRule } from '../analysis/rules/rule.ts';
import { judgeStage, judgeStageInSteps } from '../analysis/verdict/judge.ts';
import type { Examined } from '../analysis/verdict/report.ts';
import { inSlices } from '../lib/breathe.ts';
import type { StageEvidence } from '../model/evidence.ts';
import type { Sizing } from '../model/finding.ts';
import type { Policy } from '../model/limits.ts';
import { stageKey } from '../model/stage.ts';

/** How to judge. It is asked each time, as the user may change either. */
export interface Judging {
  policy(): Policy;
  sizing?(stageKey: string): Sizing | undefined;
  rules?: AnyRule[];
}

export const judged = (evidence: StageEvidence, { policy, sizing, rules }: Judging): Examined => ({
  evidence,
  report: judgeStage(evidence, policy(), sizing?.(stageKey(evidence.stage)), rules),
});

/** For a first judging, which is slow as its code has not run yet. It starts again if the user changes anything meanwhile. */
export async function judgedInSlices(evidence: StageEvidence, judging: Judging): Promise<Examined> {
  const sizingNow = (): Sizing | undefined => judging.sizing?.(stageKey(evidence.stage));
  const [policy, sizing] = [judging.policy(), sizingNow()];
  const report = await inSlices(judgeStageInSteps(evidence, policy, sizing, judging.rules));
  const isCurrent = policy === judging.policy() && sizing === sizingNow();
  return isCurrent ? { evidence, report } : judged(evidence, judging);
}
