// The Jobs and Stages lists, and the pages of a job, a SQL execution and the streams: each is about several stages.

import { alarmsByStage, conclusionFrom } from '../../analysis/verdict/causes.ts';
import { needsExamining } from '../../analysis/verdict/needs-examining.ts';
import type { Ranking } from '../../analysis/verdict/ranking.ts';
import { outdated } from '../../analysis/verdict/summary.ts';
import { breathe, mapInSlices } from '../../lib/breathe.ts';
import { isAlarm } from '../../model/finding.ts';
import { canBeMended } from '../../model/gap.ts';
import { SourceError } from '../../model/source.ts';
import { type Stage, stageKey } from '../../model/stage.ts';
import type { PageRef } from '../../sources/spark-ui/address.ts';
import { scopeOf } from '../../sources/spark-ui/address.ts';
import { readJobRows } from '../../sources/spark-ui/pages/jobs.ts';
import { operatorBoxes, planGraph } from '../../sources/spark-ui/pages/query-page.ts';
import { readStageRowsInSlices } from '../../sources/spark-ui/pages/stage-list.ts';
import type { Badge } from '../../ui/badges.tsx';
import { causeAnchor, type ListView } from '../../ui/view.ts';
import { summariseRun } from '../../workflows/pin.ts';
import { Survey } from '../../workflows/survey.ts';
import { follower } from './follow.ts';
import { type BadgeRow, badgeRow, drawBadges, tieJobsToStages } from './list-badges.ts';
import { onRedraw, type PageContext, type PageSession } from './page-session.ts';

/** Scrolling must come to rest before the rows in view cost any request. */
const SCROLL_REST_MS = 300;
const RUNNING_FIRST = 2;

export function listSession(context: PageContext, page: Exclude<PageRef, { kind: 'stage' }>): PageSession {
  const { source, signal, judging, update, reveal } = context;
  const jobRows = new Map<number, BadgeRow>();
  const rows: BadgeRow[] = [];
  const live = follower(context);
  let survey: Survey | undefined;
  /** As the panel last drew it. */
  let ranking: Ranking | undefined;
  let picked: string | undefined;
  let queue = Promise.resolve();

  /** One round at a time, each with its own budget. */
  function round(work: (survey: Survey) => Promise<void>): Promise<void> {
    const done = queue.then(() => survey && work(survey)).then(update);
    queue = done.catch(() => undefined);
    return done;
  }

  const examine = (stages: () => Stage[]): Promise<void> => round((listed) => listed.examineNow(stages()));

  const examineMore = (): Promise<void> => round((listed) => listed.nextRound());

  const watch = (listed: Survey): Promise<void> =>
    live.start(({ listWatcher }) => listWatcher(listed, round, page.kind === 'streams' || page.kind === 'stream'));

  /** If that fails, the badge stays as it is, to be clicked again. */
  const listJob = (row: BadgeRow, id: number): Promise<void> =>
    round(async (listed) => {
      const job = await listed.listJob(id).catch(() => undefined);
      if (job) row.job = { ...job, stageIds: row.job?.stageIds ?? job.stageIds };
    });

  async function open(row: BadgeRow, clicked?: Stage): Promise<void> {
    if (row.jobId !== undefined && row.rest === 'unread') await listJob(row, row.jobId);
    if (clicked && survey?.examined.get(stageKey(clicked))?.report.gaps.some(canBeMended)) await examineMore();
    const stage = clicked ?? row.stages[0];
    if (!stage) return;
    await show(stage, row.stages.filter(needsExamining));
  }

  /** Opens the line that tells of a stage: its cause's, or its own. */
  async function show(stage: Stage, beside: Stage[] = []): Promise<void> {
    await examine(() => [stage, ...beside]);
    picked = stageKey(stage);
    const cause = ranking?.alarms.some((report) => stageKey(report.stage) === picked)
      ? undefined
      : alarmsByStage(ranking?.causes ?? []).get(picked);
    reveal(cause ? causeAnchor(cause) : picked);
  }

  function examineRowsInView(): void {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const inView = (): Stage[] =>
      rows.flatMap(({ holder, stages }) => {
        const box = holder.parentElement?.getBoundingClientRect();
        return box?.height && box.bottom > 0 && box.top < innerHeight ? stages.filter(needsExamining) : [];
      });
    const onScroll = (): void => {
      clearTimeout(timer);
      // A server in trouble is tried again only on a click.
      timer = setTimeout(() => !source.trouble && examine(inView), SCROLL_REST_MS);
    };
    addEventListener('scroll', onScroll, { passive: true, signal });
  }

  /** Without this list, a job's badge reads its page on a click. */
  function readJobs({ jobs = [] }: Survey): void {
    for (const job of jobs) {
      const row = jobRows.get(job.id);
      // A job that was read by itself has the count of its stages.
      if (row && (!row.job || row.job.status)) row.job = job;
    }
  }

  function markOperators(): void {
    const alarms = ranking?.causes.filter(isAlarm) ?? [];
    for (const [id, box] of operatorBoxes(document)) {
      const finding = alarms.find(({ nodeIds }) => nodeIds?.includes(id));
      if (finding) box.setAttribute('data-stagelight-operator', finding.id);
      else box.removeAttribute('data-stagelight-operator');
    }
  }
  onRedraw(planGraph(document), signal, markOperators);

  const listView = (listed: Survey): ListView => ({
    ...listed.result,
    picked,
    hasMore: listed.hasMore,
    expandFirst: page.kind === 'query',
    pictured: page.kind === 'jobs',
  });

  /** A running stage shows its triage; any other, the worst alarm that took its time in it. */
  function badges(): (key: string) => Badge | undefined {
    const alarms = alarmsByStage(ranking?.causes ?? []);
    const { triages, stale } = live.view();
    return (key) => {
      const [alarm, report] = [alarms.get(key), survey?.examined.get(key)?.report];
      const triage = triages.find((one) => one.key === key);
      if (triage) return stale ? { ...triage, verdict: outdated(triage.verdict) } : triage;
      return alarm ? conclusionFrom(alarm) : report;
    };
  }

  return {
    async load() {
      await breathe();
      for (const { id, cell } of page.kind === 'jobs' ? readJobRows(document) : []) jobRows.set(id, badgeRow(cell, id));
      const stageRows = await readStageRowsInSlices(document, source.knownApp.live);
      rows.push(...jobRows.values(), ...stageRows.map(({ stage, cell }) => badgeRow(cell, stage)));
      await breathe();
      const listed = await Survey.list(source, scopeOf(page), judging);
      survey = listed;
      listed.onStep = update;
      // What is running comes first: someone may have been paged for it.
      const running = listed.overview.stages.filter(({ status }) => status === 'running');
      await listed.examine(running.slice(0, RUNNING_FIRST));
      await listed.readLists();
      readJobs(listed);
      tieJobsToStages(rows, listed.overview);
      const badgeOf = badges();
      await mapInSlices(rows, (row) => drawBadges([row], badgeOf, open));
      await update();
      if (running.length) await watch(listed);
      await round(() => listed.firstRound());
      if (listed.scope.kind === 'application' && source.knownApp.live) await watch(listed);
      examineRowsInView();
    },
    view() {
      const list = survey && listView(survey);
      ranking = list?.ranking;
      return { list, problems: list?.ranking.problems ?? [], ...live.view() };
    },
    async run() {
      await queue;
      if (!survey) throw new SourceError('The stages could not be listed.');
      return summariseRun(source, survey, judging.policy()).finally(update);
    },
    decorate() {
      if (survey && jobRows.size) {
        readJobs(survey);
        tieJobsToStages(rows, survey.overview);
      }
      drawBadges(rows, badges(), open);
      if (page.kind === 'query') markOperators();
    },
    async rejudge() {
      await survey?.rejudge();
    },
    async openStage(key) {
      const stage = survey?.overview.stages.find((one) => stageKey(one) === key);
      if (stage) await show(stage);
    },
    dump: live.dump,
    examineMore,
  };
}
