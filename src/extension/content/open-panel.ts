// The panel on a page of Spark's, with its links, its watch, and its marks on Spark's own tables.

import type { Summary } from '../../analysis/report/summary.ts';
import { READING } from '../../analysis/report/summary.ts';
import { pageUrl, scopeOf, stageUrl } from '../../sources/spark-ui/address.ts';
import { readFrame } from '../../sources/spark-ui/pages/frame.ts';
import { lineOf } from '../../ui/view.ts';
import { Collector } from '../../workflows/collect.ts';
import { StageCollector } from '../../workflows/collect-stage.ts';
import { call } from '../background/calls.ts';
import { browser } from '../browser.ts';
import { Session } from '../panel/session.ts';
import type { Layout } from '../storage/layout.ts';
import { saveLayout } from '../storage/layout.ts';
import type { StoredSettings } from '../storage/settings.ts';
import { applicationMemory } from './application-memory.ts';
import type { Connection } from './connect.ts';
import { follower } from './follow.ts';
import { load } from './lazy.ts';
import { listMarks, stageMarks } from './page-marks.ts';

export interface OpenPanel {
  summary(): Summary;
  apply(stored: StoredSettings): void;
  close(): void;
}

export function openPanel(
  { site, page, source, lifetime }: Connection,
  stored: StoredSettings,
  layout: Layout,
): OpenPanel {
  const { signal } = lifetime;
  const scope = scopeOf(page);
  source.open(document);
  // Asked for now: once the extension has been updated, the call throws.
  const logPage = browser.runtime.getURL('log.html');
  const memory = applicationMemory(site);
  let summary = READING;

  function announce(next: Summary): void {
    const [was, is] = [summary, next].map(({ verdict, headline, pending }) => (pending ? '' : verdict + headline));
    if (was !== is) call('showVerdict', next.pending ? undefined : next.verdict, next.headline).catch(() => undefined);
    const { verdict, tone, word, title, headline, pending } = next;
    summary = { verdict, tone, word, title, headline, pending };
  }

  const session: Session = new Session({
    source,
    scope,
    stored,
    signal,
    heading: readFrame(document)?.heading,
    choices: layout,
    pictured: page.kind === 'jobs',
    sizeFirst: page.kind === 'executors',
    exportText: async (report, extension) => (await load('exports')).exportText(report, extension),
    live: () => live.view(),
    can: {
      urlOf: (to) =>
        to.kind === 'stage' ? stageUrl(site, to) : pageUrl(site, to.kind === 'application' ? { kind: 'jobs' } : to),
      // With storage full, the layout still holds for this page.
      saveLayout: (next) => void saveLayout(next).catch(() => undefined),
      examineMore: () => void session.after(session.collector.more().then(watchStage)),
      dump: (key) => live.dump(key),
      readWholeLog:
        site.history &&
        (async (onProgress, cancel) => {
          const { readWholeLog } = await load('whole-log');
          await session.replaceSource(await readWholeLog(site, logPage, onProgress, cancel));
        }),
    },
    onDraw(report, shown) {
      marks.draw(report);
      memory.keep(report, session.judgedBy);
      announce(lineOf(shown));
    },
  });
  const live = follower(session, site, signal);
  const marks = page.kind === 'stage' ? stageMarks(signal) : listMarks(session, page, signal);

  async function loadPage(): Promise<void> {
    const { collector } = session;
    const recalled = scope.kind === 'application' ? undefined : memory.recall();
    if (collector instanceof Collector) {
      const watch = (): Promise<void> =>
        live.start(({ listWatcher }) => listWatcher(collector, page.kind === 'streams' || page.kind === 'stream'));
      await collector.list();
      if (collector.evidence.overview.stages.some(({ status }) => status === 'running')) await watch();
      await collector.more();
      if (scope.kind === 'application' && source.knownApp.live) await watch();
    } else {
      await collector.more();
    }
    session.know((await recalled)?.(source.knownApp, session.judgedBy));
    await watchStage();
  }

  async function watchStage(): Promise<void> {
    const { collector } = session;
    if (collector instanceof StageCollector && collector.needsWatching)
      await live.start(() => (watch) => collector.look(watch));
  }

  void session.load(loadPage());
  return {
    summary: () => summary,
    apply: (next) => session.apply(next),
    close() {
      lifetime.abort();
      announce(READING);
    },
  };
}
