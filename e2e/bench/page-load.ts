// Opens one page, and measures Spark's part and ours.
import type { BrowserContext, CDPSession, Page } from 'playwright';
import { alarmsOf, readPanel } from '../../src/cli/read-panel.ts';
import { sum } from '../../src/lib/stats.ts';
import type { Relay } from '../support/proxy.ts';

const PATIENCE_MS = 240_000;
const SAMPLE_MS = 1;

/** Notes, by the page's own clock, when a verdict first shows and when Spark's tables are drawn. */
const STOPWATCH = `new MutationObserver(() => {
  if (document.querySelector('#stagelight[data-verdict]')) window.verdictMs ??= performance.now();
  if (document.querySelector('#summary-metrics-table td') && document.querySelector('#active-tasks-table td + td')) window.tablesMs ??= performance.now();
}).observe(document, { childList: true, subtree: true, attributeFilter: ['data-verdict'] })`;

async function inNewPage<T>(context: BrowserContext, work: (page: Page) => Promise<T>): Promise<T> {
  const page = await context.newPage();
  try {
    return await work(page);
  } finally {
    await page.close();
  }
}

export function timings(
  context: BrowserContext,
  url: string,
  withUs: boolean,
): Promise<{ verdictMs: number; tablesMs: number }> {
  return inNewPage(context, async (page) => {
    await page.addInitScript(STOPWATCH);
    await page.goto(url, { waitUntil: 'commit' });
    await page.waitForFunction(withUs ? 'window.tablesMs && window.verdictMs' : 'window.tablesMs', undefined, {
      timeout: PATIENCE_MS,
      polling: 200,
    });
    return page.evaluate('({ verdictMs: window.verdictMs, tablesMs: window.tablesMs })');
  });
}

export interface Cost {
  requests: number;
  bytes: number;
  busyMs: number;
  longestMs: number;
  /** Of the page's own tasks. */
  theirLongestMs: number;
  heapBytes: number;
  firstStage?: string;
}

interface Profile {
  nodes: { id: number; callFrame: { url: string }; children?: number[] }[];
  startTime: number;
  samples?: number[];
  timeDeltas?: number[];
}

const isOurScript = (url = ''): boolean => url.startsWith('chrome-extension://');

interface TraceEvent {
  name: string;
  pid: number;
  tid: number;
  ts: number;
  dur?: number;
  args?: { data?: { url?: string } };
}

/** Our time is every profiler sample with our script on the stack. The trace says which task of the main thread each fell in. */
function mainThread(
  { nodes, startTime, samples = [], timeDeltas = [] }: Profile,
  events: TraceEvent[],
): Pick<Cost, 'busyMs' | 'longestMs' | 'theirLongestMs'> {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const ours = new Set(nodes.filter(({ callFrame }) => isOurScript(callFrame.url)).map(({ id }) => id));
  for (const id of ours) for (const child of byId.get(id)?.children ?? []) ours.add(child);
  const main = events.find(({ args }) => isOurScript(args?.data?.url) && args?.data?.url?.endsWith('/gate.js'));
  const tasks = events
    .filter(({ name, pid, tid }) => name === 'RunTask' && pid === main?.pid && tid === main.tid)
    .map(({ ts, dur = 0 }) => ({ end: ts + dur, ms: dur / 1000 }))
    .sort((a, b) => a.end - b.end);
  const msByTask = new Map<number, number>();
  let [time, task] = [startTime, 0];
  for (const [at, id] of samples.entries()) {
    time += timeDeltas[at] ?? 0;
    while ((tasks[task]?.end ?? time) < time) task += 1;
    if (ours.has(id)) msByTask.set(task, (msByTask.get(task) ?? 0) + (timeDeltas[at + 1] ?? 0) / 1000);
  }
  return {
    busyMs: sum([...msByTask.values()]),
    longestMs: Math.max(0, ...msByTask.values()),
    theirLongestMs: Math.max(0, ...tasks.flatMap(({ ms }, at) => (msByTask.has(at) ? [] : ms))),
  };
}

export async function heapBytes(devtools: CDPSession): Promise<number> {
  await devtools.send('HeapProfiler.collectGarbage');
  return (await devtools.send('Runtime.getHeapUsage')).usedSize;
}

/** Spark's own download of every task is refused here, so that the page's time and heap are not lost in it. */
export function cost(context: BrowserContext, relay: Relay, path: string, withUs = true): Promise<Cost> {
  return inNewPage(context, async (page) => {
    relay.intercept = ({ url = '', headers }, response) =>
      headers['x-requested-with'] && /stages\/\d+/.test(url) && response.writeHead(404).end();
    // The profiler belongs to the page's process, so the page is first put on its site.
    await page.goto(`${relay.origin}/static/webui.css`);
    const devtools = await context.newCDPSession(page);
    await devtools.send('Profiler.enable');
    await devtools.send('Profiler.setSamplingInterval', { interval: SAMPLE_MS * 1000 });
    await context
      .browser()
      ?.startTracing(page, { categories: ['devtools.timeline', 'disabled-by-default-devtools.timeline'] });
    await devtools.send('Profiler.start');
    relay.seen.length = 0;
    await page.goto(relay.origin + path, { timeout: PATIENCE_MS });
    // Playwright's own polling in the page would show in its heap.
    if (withUs)
      await page.waitForFunction('document.querySelector("#stagelight")?.dataset.state === "ready"', undefined, {
        timeout: PATIENCE_MS,
        polling: 200,
      });
    await page.waitForTimeout(500);
    const { profile } = await devtools.send('Profiler.stop');
    const time = mainThread(profile, JSON.parse(String(await context.browser()?.stopTracing())).traceEvents);
    const heap = await heapBytes(devtools);
    const asked = relay.ours();
    relay.intercept = undefined;
    return {
      ...time,
      heapBytes: heap,
      requests: asked.length,
      bytes: sum(asked.map(({ bytes }) => bytes)),
      firstStage: withUs ? alarmsOf(await readPanel(page))[0]?.stage : undefined,
    };
  });
}
