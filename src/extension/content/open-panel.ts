// Picks the code for one kind of page, draws what it finds, and answers what the panel asks for.

import type { Run } from '../../analysis/compare/run.ts';
import { type Summary, summaryOf } from '../../analysis/verdict/summary.ts';
import { atOnce, inSlices, type Steps } from '../../lib/breathe.ts';
import { messageOf } from '../../lib/errors.ts';
import type { Sizing } from '../../model/finding.ts';
import { SourceError } from '../../model/source.ts';
import { pageUrl, scopeOf, stageUrl } from '../../sources/spark-ui/address.ts';
import { readFrame } from '../../sources/spark-ui/pages/frame.ts';
import { download } from '../../ui/download.ts';
import type { Host, View } from '../../ui/view.ts';
import { summariseApplication } from '../../workflows/pin.ts';
import { call } from '../background/calls.ts';
import { browser } from '../browser.ts';
import { type Layout, saveLayout } from '../storage/layout.ts';
import type { StoredSettings } from '../storage/settings.ts';
import type { Connection } from './connect.ts';
import { load } from './lazy.ts';
import { listSession } from './list-session.ts';
import { mountPanel } from './mount.tsx';
import type { PageContext } from './page-session.ts';
import { stageSession } from './stage-session.ts';

export interface OpenPanel {
  summary(): Summary;
  apply(stored: StoredSettings): void;
  close(): void;
}

/** Whatever Spark has dropped is told with the setting that would have kept it. */
const lacksWhatLogHolds = ({ problems, error = '' }: View): boolean =>
  [...problems, error].some((problem) => /\(spark\.(sql\.)?ui\.retained\w+\)/.test(problem));

export function openPanel(
  { site, page, source, lifetime }: Connection,
  stored: StoredSettings,
  layout: Layout,
): OpenPanel {
  const { signal } = lifetime;
  source.open(document);
  const mount = mountPanel(readFrame(document)?.heading, signal);
  // Asked for now: once the extension has been updated, the call throws.
  const pages = { help: browser.runtime.getURL('help.html'), compare: browser.runtime.getURL('compare.html') };
  const logPage = browser.runtime.getURL('log.html');
  const sizings = new Map<string, Sizing>();
  let status: Pick<View, 'state' | 'error'> = { state: 'loading' };
  let { language } = stored.settings;
  let summary: Summary = { headline: 'Reading…', pending: true };
  let drawings = 0;

  const context: PageContext = {
    source,
    site,
    signal,
    settings: () => stored.settings,
    judging: { policy: () => stored.settings, sizing: (key) => sizings.get(key) },
    update: updateInSlices,
    reveal(key) {
      layout = { ...layout, folded: false };
      update();
      mount.reveal(key);
    },
  };
  const session = page.kind === 'stage' ? stageSession(context, page) : listSession(context, page);

  function fail(error: unknown): void {
    status = {
      state: 'error',
      error: error instanceof SourceError ? error.message : `Stagelight failed on this page: ${messageOf(error)}`,
    };
    update();
  }
  const rejudge = (): void => void session.rejudge().then(update, fail);

  const wholeApplication = page.kind !== 'stage' && scopeOf(page).kind === 'application';
  const wholeRun = (): Promise<Run> =>
    wholeApplication ? session.run() : summariseApplication(source, context.judging);

  const host = (): Host => ({
    ...layout,
    language,
    app: source.knownApp,
    wholeApplication,
    setLanguage(next) {
      language = next;
      update();
    },
    setLayout(change) {
      layout = { ...layout, ...change };
      update();
      // With storage full, the layout still holds for this page.
      saveLayout(layout).catch(() => undefined);
    },
    stageUrl: (stage) => stageUrl(site, stage),
    jobsUrl: pageUrl(site, { kind: 'jobs' }),
    jobUrl: (id) => pageUrl(site, { kind: 'job', id }),
    queryUrl: (id) => pageUrl(site, { kind: 'query', id }),
    reveal: context.reveal,
    openStage: (key) => void session.openStage?.(key).catch(fail),
    pages,
    examineMore: () => void session.examineMore().catch(fail),
    resize(key, sizing) {
      sizings.set(key, sizing);
      rejudge();
    },
    dump: session.dump,
    judgedBy: JSON.stringify([stored.settings.limits, stored.settings.rulesOff]),
    run: session.run,
    async pin() {
      const run = await wholeRun();
      await call('pinRun', run);
      return run;
    },
    async exportFindings(extension) {
      const { list, triages } = session.view();
      if (!list) return;
      const { exportText } = await load('exports');
      download(`stagelight-findings.${extension}`, exportText({ ...list, triages, app: source.knownApp }, extension));
    },
    openOptions: () => call('openOptions'),
  });

  function* draw(): Steps<void> {
    const turn = ++drawings;
    // It must not cover a later drawing with an older view.
    const isOutdated = (): boolean => signal.aborted || turn !== drawings;
    if (isOutdated()) return;
    const view: View = { ...status, ...session.view(), damage: stored.damage?.cause };
    if (view.state !== 'loading' && site.history && !source.knownApp.live && lacksWhatLogHolds(view))
      view.showWholeLog = async (container) => (await load('whole-log')).showWholeLog(container, site, logPage);
    yield;
    if (isOutdated()) return;
    session.decorate();
    yield;
    if (isOutdated()) return;
    mount.draw(view, host());
    announce(summaryOf(view));
  }

  function update(): void {
    atOnce(draw());
  }

  function updateInSlices(): Promise<void> {
    return inSlices(draw()).catch(fail);
  }

  function announce(next: Summary): void {
    if (next.verdict !== summary.verdict || (next.verdict && next.headline !== summary.headline))
      call('showVerdict', next.verdict, next.headline).catch(() => undefined);
    summary = next;
  }

  void updateInSlices();
  session
    .load()
    .then(() => {
      status = { state: 'ready' };
      return updateInSlices();
    })
    .catch(fail);

  return {
    summary: () => summary,
    apply(next) {
      if (next.settings.language !== stored.settings.language) language = next.settings.language;
      stored = next;
      rejudge();
    },
    close() {
      lifetime.abort();
      announce({ headline: '' });
    },
  };
}
