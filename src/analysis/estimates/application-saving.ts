// What the whole application would gain, by a replay of it.

import { sumBy, unique } from '../../lib/stats.ts';
import type { Application } from '../../model/application.ts';
import type { Range } from '../../model/finding.ts';
import type { Stage } from '../../model/stage.ts';
import { stageKey } from '../../model/stage.ts';
import type { Cause } from '../../model/stage-report.ts';
import { stagesIn } from '../../model/stage-report.ts';
import type { Change } from './replay.ts';
import { replayOf } from './replay.ts';

export interface Gains {
  /** From fixing these causes. Where two shorten one stage, at least the better counts, and at most each on what the other leaves. */
  of(causes: Cause[]): Range | undefined;
}

export function gainsIn(stages: Stage[], app: Application): Gains {
  const replay = replayOf(stages, app);
  const walls = new Map(stages.map((stage) => [stageKey(stage), stage.wallMs ?? 0]));

  function saved(causes: Cause[], end: keyof Range): number {
    const cuts = new Map<string, { ms: number; workMs: number }>();
    const both = (a: number, b: number): number => (end === 'lowMs' ? Math.max(a, b) : a + b - a * b);
    let outsideMs = 0;
    for (const cause of causes) {
      const { during = [], saving } = cause;
      const keys = unique(stagesIn(cause));
      const wholeMs = sumBy(keys, (key) => walls.get(key)) + sumBy(during, ([from, to]) => to - from);
      const ms = saving.range?.[end] ?? 0;
      // A stage that is still running, or was read from a page, has no place in the replay.
      if (!during.length && !keys.some((key) => replay.has(key))) outsideMs += ms;
      const share = Math.min(1, ms / wholeMs) || 0;
      outsideMs += share * replay.idleIn(during);
      for (const key of keys) {
        const cut = cuts.get(key) ?? { ms: 0, workMs: 0 };
        cuts.set(key, { ms: both(cut.ms, share), workMs: both(cut.workMs, saving.spreads ? 0 : share) });
      }
    }
    const change: Change = ({ ms, workMs }, stage) => {
      const cut = cuts.get(stageKey(stage));
      return { ms: ms * (1 - (cut?.ms ?? 0)), workMs: workMs * (1 - (cut?.workMs ?? 0)) };
    };
    return Math.round(outsideMs + replay.savedBy([...cuts.keys()], change));
  }

  return {
    of(causes) {
      const estimated = causes.filter(({ saving }) => saving.range);
      if (!estimated.length) return undefined;
      const highMs = saved(estimated, 'highMs');
      return { lowMs: Math.min(highMs, saved(estimated, 'lowMs')), highMs };
    },
  };
}
