// The table of jobs on a History Server's front page. It asks only for the list, until the user has a run examined.

import { render } from 'preact';
import { judge } from '../../analysis/report/judge.ts';
import { findingsOf } from '../../formats/findings.ts';
import { jobsHeadline, jobsOf, type RunLine, runLineOf } from '../../formats/jobs.ts';
import { messageOf } from '../../lib/errors.ts';
import { formatCount } from '../../lib/units.ts';
import { byVerdict, type Verdict } from '../../model/finding.ts';
import { applicationsAt, MAX_LISTED, openRun, runsOf } from '../../sources/spark-ui/history.ts';
import baseCss from '../../ui/base.css';
import jobsCss from '../../ui/job-table.css';
import { JobTable } from '../../ui/job-table.tsx';
import panelCss from '../../ui/panel.css';
import { collect } from '../../workflows/collect.ts';
import { hostAfter } from '../panel/host.ts';
import type { StoredSettings } from '../storage/settings.ts';
import { pageRuntime } from './connect.ts';
import type { OpenPanel } from './open-panel.ts';

export function openHistoryPanel(first: StoredSettings): OpenPanel {
  const lifetime = new AbortController();
  const runtime = pageRuntime(lifetime.signal);
  const server = new URL(location.origin + location.pathname.replace(/\/?$/, '/'));
  const list = document.getElementById('history-summary');
  const { element, root } = hostAfter(undefined, baseCss + panelCss + jobsCss, lifetime.signal);
  list?.before(element);
  let { settings } = first;
  let [runs, note, isFolded]: [RunLine[], string, boolean] = [[], '', false];
  let summary: { verdict: Verdict; headline: string } = { verdict: 'unknown', headline: 'Listing the applications…' };
  let current: string | undefined;

  function draw(state: 'loading' | 'ready' | 'error'): void {
    const jobs = jobsOf(runs, settings.price);
    const [worst] = runs.map(({ verdict = 'unknown' }) => ({ verdict })).sort(byVerdict);
    if (state !== 'error' && worst) summary = { verdict: worst.verdict, headline: jobsHeadline(jobs) };
    const fold = (): void => {
      isFolded = !isFolded;
      draw(state);
    };
    render(
      <section class={`panel ${summary.verdict}`} aria-label="Stagelight" aria-busy={state === 'loading'}>
        <div class="verdict">
          <p class="headline" role="status">
            {summary.headline} {note}
          </p>
          <button type="button" class="fold" aria-expanded={!isFolded} onClick={fold}>
            Stagelight
          </button>
        </div>
        <div hidden={isFolded}>
          <JobTable jobs={jobs} isLinked current={current} examine={(run) => void examine(run)} />
          <p class="foot muted">
            To examine a run, the server replays its log, as it does when you open it. So they go one at a time, when
            you ask.
          </p>
        </div>
      </section>,
      root,
    );
    Object.assign(element.dataset, { state, verdict: summary.verdict });
  }

  async function examine(run: RunLine): Promise<void> {
    current = run.place;
    draw('loading');
    const read = async (): Promise<RunLine> => {
      const { evidence } = await collect(await openRun(run.place, runtime), { kind: 'application' });
      const { durationMs, ...judged } = runLineOf(run.place, findingsOf(judge(evidence, settings)));
      return { ...judged, name: run.name, durationMs: durationMs ?? run.durationMs };
    };
    const line = await read().catch((error) => ({ ...run, error: messageOf(error) }));
    [runs, current] = [runs.map((one) => (one.place === run.place ? line : one)), undefined];
    draw('ready');
  }

  draw('loading');
  applicationsAt(server, runtime.fetch).then(
    (apps) => {
      runs = runsOf(server, apps);
      note = apps.length < MAX_LISTED ? '' : `Only the latest ${formatCount(MAX_LISTED)} applications are listed.`;
      summary = { ...summary, headline: jobsHeadline([]) };
      draw('ready');
    },
    (error) => {
      summary = { verdict: 'unknown', headline: messageOf(error) };
      draw('error');
    },
  );
  return {
    summary: () => summary,
    apply(next) {
      settings = next.settings;
      if (element.dataset.state === 'ready') draw('ready');
    },
    close: () => lifetime.abort(),
  };
}
