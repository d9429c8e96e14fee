import { coveredMs, overlapMs, type Span, spanOf } from '../../lib/spans.ts';
import type { Range } from '../../model/finding.ts';
import { stageKey } from '../../model/stage.ts';
import type { Cause, StageHeader } from '../../model/stage-report.ts';
import { stagesIn } from '../../model/stage-report.ts';

/**
 * What fixing some causes would save. Their stages, and their stretches outside the stages, are shortened, and only time in which nothing
 * then runs is counted: what overlaps is not counted twice, and what hides behind a longer neighbour saves nothing.
 */
export function savingAmong(stages: StageHeader[]): (causes: Cause[]) => Range | undefined {
  const spanOfStage = ({ firstLaunchAt, completedAt }: StageHeader): Span[] => spanOf(firstLaunchAt, completedAt);
  const byKey = new Map(stages.flatMap((stage) => spanOfStage(stage).map((span) => [stageKey(stage), span])));
  const all = [...byKey.values()];
  return (causes) => {
    // The share of each span that goes. Where two fixes shorten one, the better counts.
    const cuts = new Map<Span, Range>();
    for (const cause of causes) {
      const {
        during = [],
        saving: { range },
      } = cause;
      const spans = [
        ...stagesIn(cause)
          .map((key) => byKey.get(key))
          .filter((span) => span !== undefined),
        ...during,
      ];
      const ms = coveredMs(spans);
      for (const span of range && ms ? spans : []) {
        const share = (end: keyof Range): number =>
          Math.max(cuts.get(span)?.[end] ?? 0, Math.min(1, (range?.[end] ?? 0) / ms));
        cuts.set(span, { lowMs: share('lowMs'), highMs: share('highMs') });
      }
    }
    if (!cuts.size) return undefined;
    const cut = [...cuts.keys()];
    const hull = cut.reduce(([a, b], [from, to]) => [Math.min(a, from), Math.max(b, to)]);
    const spans = [...cut, ...all.filter((span) => !cuts.has(span) && overlapMs(span, hull))];
    const saved = (end: keyof Range): number =>
      Math.round(
        coveredMs(spans) -
          coveredMs(spans.map((span) => [span[0], span[1] - (span[1] - span[0]) * (cuts.get(span)?.[end] ?? 0)])),
      );
    return { lowMs: saved('lowMs'), highMs: saved('highMs') };
  };
}
