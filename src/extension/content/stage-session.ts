import { runOf } from '../../analysis/compare/summarise.ts';
import { breathe } from '../../lib/breathe.ts';
import type { StageRef } from '../../model/stage.ts';
import { metricCells, tablesContainer } from '../../sources/spark-ui/pages/task-tables.ts';
import { markOutliers } from '../../ui/marks.ts';
import { judged } from '../../workflows/judging.ts';
import { StageExamination } from '../../workflows/stage.ts';
import { follower } from './follow.ts';
import type { PageContext, PageSession } from './page-session.ts';
import { onRedraw } from './page-session.ts';
export function stageSession(context: PageContext, ref: StageRef): PageSession {
  const { source, signal, judging, update } = context;
  const live = follower(context);
  const stage = new StageExamination(source, ref, judging, update);
  const decorate = (): void => markOutliers(metricCells(document), stage.examined?.report.metrics?.outliers);
  onRedraw(tablesContainer(document), signal, decorate);

  async function watchIfRunning(): Promise<void> {
    if (stage.needsWatching) await live.start(() => (watch) => stage.look(watch));
  }

  return {
    load: () => stage.read().then(breathe).then(watchIfRunning),
    examineMore: () => stage.retry().then(watchIfRunning),
    view() {
      const report = stage.examined?.report;
      return { stage: report, problems: report?.gaps.map(({ reason }) => reason) ?? [], ...live.view() };
    },
    async run() {
      const evidence = stage.examined?.evidence;
      // The options may have changed since the verdict on show.
      const examined = evidence && judged(evidence, judging);
      return runOf(
        examined?.evidence.app ?? source.knownApp,
        examined ? [examined.evidence.stage] : [],
        1,
        () => examined,
        judging.policy(),
      );
    },
    decorate,
    dump: live.dump,
    rejudge: async () => stage.rejudge(),
  };
}
