// What a report adds to Spark's own tables and graph.

import { needsExamining } from '../../analysis/context/needs-examining.ts';
import type { Report } from '../../analysis/report/judge.ts';
import { causesByOperator } from '../../formats/profile-text.ts';
import { isAlarm } from '../../model/finding.ts';
import { canBeMended } from '../../model/gap.ts';
import type { Stage } from '../../model/stage.ts';
import { stageKey } from '../../model/stage.ts';
import type { PageRef } from '../../sources/spark-ui/address.ts';
import { readJobRows } from '../../sources/spark-ui/pages/jobs.ts';
import { operatorBoxes, planGraph } from '../../sources/spark-ui/pages/query-page.ts';
import { readStageRows } from '../../sources/spark-ui/pages/stage-list.ts';
import { metricCells, tablesContainer } from '../../sources/spark-ui/pages/task-tables.ts';
import { badgesOf } from '../../ui/badges.tsx';
import { markOutliers } from '../../ui/marks.ts';
import { Collector } from '../../workflows/collect.ts';
import type { Session } from '../panel/session.ts';
import type { BadgeRow } from './list-badges.ts';
import { badgeRow, drawBadges, tieJobsToStages } from './list-badges.ts';

/** Scrolling must come to rest before the rows in view cost any request. */
const SCROLL_REST_MS = 300;

export interface Marks {
  draw(report: Report): void;
}

/** Draws again whenever Spark's scripts redraw that part of the page, at most once a frame. */
function keptOn(container: Element | null, signal: AbortSignal, draw: Marks['draw']): Marks {
  let last: Report | undefined;
  let frame = 0;
  const observer = new MutationObserver(() => {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() => last && draw(last));
  });
  if (container) observer.observe(container, { childList: true, subtree: true });
  signal.addEventListener('abort', () => observer.disconnect());
  return {
    draw(report) {
      last = report;
      draw(report);
    },
  };
}

export const stageMarks = (signal: AbortSignal): Marks =>
  keptOn(tablesContainer(document), signal, ({ stage }) =>
    markOutliers(metricCells(document), stage?.metrics?.outliers),
  );

function markOperators({ causes, queries: [query] }: Report): void {
  const blamed = causesByOperator(query?.id ?? -1, causes.filter(isAlarm));
  for (const [id, box] of operatorBoxes(document)) {
    const finding = blamed.get(id);
    if (finding) box.setAttribute('data-stagelight-operator', finding.id);
    else box.removeAttribute('data-stagelight-operator');
  }
}

function examineRowsInView(session: Session, rows: BadgeRow[], signal: AbortSignal): void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const inView = (): Stage[] =>
    rows.flatMap(({ holder, stages }) => {
      const box = holder.parentElement?.getBoundingClientRect();
      return box?.height && box.bottom > 0 && box.top < innerHeight ? stages.filter(needsExamining) : [];
    });
  const onScroll = (): void => {
    clearTimeout(timer);
    // A server in trouble is tried again only on a click.
    if (!session.source.trouble && !session.collector.evidence.partial)
      timer = setTimeout(() => session.examine(inView()), SCROLL_REST_MS);
  };
  addEventListener('scroll', onScroll, { passive: true, signal });
}

export function listMarks(session: Session, page: PageRef, signal: AbortSignal): Marks {
  const rows = [
    ...(page.kind === 'jobs' ? readJobRows(document) : []).map(({ id, cell }) => badgeRow(cell, id)),
    ...readStageRows(document, session.source.knownApp.live).map(({ stage, cell }) => badgeRow(cell, stage)),
  ];
  const graph = page.kind === 'query' ? keptOn(planGraph(document), signal, markOperators) : undefined;
  examineRowsInView(session, rows, signal);

  async function open(row: BadgeRow, clicked?: Stage): Promise<void> {
    const { collector, panel } = session;
    if (row.jobId !== undefined && row.rest === 'unread' && collector instanceof Collector) {
      // If that fails, the badge stays as it is, to be clicked again.
      const job = await collector.listJob(row.jobId).catch(() => undefined);
      if (job) row.job = { ...job, stageIds: row.job?.stageIds ?? job.stageIds };
      session.draw();
    }
    const stage = clicked ?? row.stages[0];
    if (!stage) return;
    const seen = collector.evidence.examined.find((one) => stageKey(one.stage) === stageKey(stage));
    if (seen?.gaps?.some(canBeMended)) await session.after(collector.more());
    await session.examine([stage, ...row.stages.filter(needsExamining)]);
    await panel.openStage(stageKey(stage));
  }

  return {
    draw(report) {
      tieJobsToStages(rows, session.collector.evidence);
      drawBadges(rows, badgesOf(report), open);
      graph?.draw(report);
    },
  };
}
