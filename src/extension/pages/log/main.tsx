// "Open an event log": the Jobs page's panel, with no Spark.

import { stringify } from 'devalue';
import { render } from 'preact';
import { isSamePolicy } from '../../../analysis/compare/alarms.ts';
import { exportText } from '../../../formats/findings-text.ts';
import { jobsOf } from '../../../formats/jobs.ts';
import { logTableMarkdown } from '../../../formats/log-table.ts';
import type { SavedView } from '../../../formats/saved-view.ts';
import { SAVED_VIEW_SCRIPT, savedHtml } from '../../../formats/saved-view.ts';
import type { UserSettings } from '../../../formats/settings.ts';
import { messageOf } from '../../../lib/errors.ts';
import type { EventLog } from '../../../sources/event-log/event-log.ts';
import { EventLogSource } from '../../../sources/event-log/source.ts';
import { download } from '../../../ui/download.ts';
import jobsCss from '../../../ui/job-table.css';
import { browser } from '../../browser.ts';
import { styleOf } from '../../panel/host.ts';
import { Session } from '../../panel/session.ts';
import { LAYOUT_KEY } from '../../storage/keys.ts';
import type { Layout } from '../../storage/layout.ts';
import { openLayout, saveLayout } from '../../storage/layout.ts';
import type { StoredSettings } from '../../storage/settings.ts';
import { loadSettings, onSettingsChange } from '../../storage/settings.ts';
import { droppedIn } from './dropped.ts';
import logCss from './log.css';
import type { FromReader, Picked, Survey, ToReader } from './messages.ts';
import { Picker, type PickerProps } from './picker.tsx';
import { JobsRecord, recordPage } from './record.tsx';

const main = Object.assign(document.createElement('main'), { className: 'log' });
const [picker, folder, result] = [
  document.createElement('div'),
  document.createElement('div'),
  document.createElement('div'),
];
main.append(picker, folder, result);
document.head.append(styleOf(logCss + jobsCss));
document.body.append(main);

/** A result stays until another has been read, so each has a lifetime of its own. */
let [reading, showing] = [new AbortController(), new AbortController()];
let state: Pick<PickerProps, 'status' | 'over'> = { over: false };
let session: Session | undefined;
let surveyed: (Survey & { files: Picked[]; settings: UserSettings; current?: string }) | undefined;

async function save(name: string, view: SavedView, text: string): Promise<void> {
  const script = await (await fetch(SAVED_VIEW_SCRIPT)).text();
  download(`stagelight-${name}.html`, await savedHtml(view, text, script));
}

function draw(change: Partial<typeof state> = {}): void {
  state = { ...state, ...change };
  render(
    <Picker {...state} slim={Boolean(session ?? surveyed)} open={(files) => void read(files)} cancel={cancel} />,
    picker,
  );
  const { files = [], runs = [], settings, errors, current } = surveyed ?? {};
  const jobs = jobsOf(runs, settings?.price);
  const saveJobs = (): void => void save('jobs', { jobs }, logTableMarkdown(jobs, [], [])).catch(fail);
  render(
    surveyed && (
      <JobsRecord {...{ jobs, errors, current }} save={saveJobs} open={({ place }) => void read(files, place)} />
    ),
    folder,
  );
}

const fail = (error: unknown): void => draw({ status: { error: messageOf(error) } });

function cancel(): void {
  reading.abort();
  reading = new AbortController();
  draw({ status: undefined });
}

function closeResult(): void {
  showing.abort();
  [showing, session] = [new AbortController(), undefined];
  result.replaceChildren();
}

async function show(log: EventLog, stored: StoredSettings, layout: Layout): Promise<void> {
  closeResult();
  const source = new EventLogSource(log);
  const saveRun = (): void =>
    void save('report', { report: own.report, language: own.panel.language }, exportText(own.report, 'md')).catch(fail);
  const { heading, drawTable } = recordPage(result, source.knownApp, saveRun);
  document.title = `${source.knownApp.name}: Stagelight`;
  const own: Session = new Session({
    source,
    scope: { kind: 'application' },
    stored,
    heading,
    signal: showing.signal,
    choices: layout,
    pictured: true,
    exportText,
    can: { saveLayout: (next) => void saveLayout(next).catch(() => undefined) },
    onDraw: (report, { state }) =>
      state === 'ready' && drawTable(report, own.collector.evidence.overview.stages, own.panel),
  });
  session = own;
  draw({ status: undefined });
  await own.load(own.collector.more());
  if (surveyed) heading.scrollIntoView();
}

function startReader(job: ToReader, signal: AbortSignal, onMessage: (message: FromReader) => void): void {
  const reader = new Worker('log-reader.js');
  signal.addEventListener('abort', () => reader.terminate());
  reader.onerror = () => onMessage({ error: 'The log could not be read. The browser may have run out of memory.' });
  reader.onmessage = ({ data }: MessageEvent<FromReader>) => {
    if (!('done' in data)) reader.terminate();
    if (!signal.aborted) onMessage(data);
  };
  reader.postMessage(job);
}

async function read(files: Picked[], choice?: string): Promise<void> {
  cancel();
  const { signal } = reading;
  draw({ status: { done: 0 } });
  const { settings } = await loadSettings();
  if (signal.aborted) return;
  async function take(message: FromReader): Promise<void> {
    if ('runs' in message) {
      if (surveyed?.files !== files) closeResult();
      surveyed = { ...message, files, settings };
      return draw({ status: undefined });
    }
    if (!('log' in message)) return draw({ status: message });
    // The options may have changed while it was read.
    const [stored, { [LAYOUT_KEY]: layout }] = await Promise.all([
      loadSettings(),
      browser.storage.local.get(LAYOUT_KEY),
    ]);
    if (signal.aborted) return;
    surveyed = choice === undefined || !surveyed ? undefined : { ...surveyed, current: choice };
    await show(message.log, stored, openLayout(layout));
  }
  startReader({ files, choice, policy: settings }, signal, (message) => void take(message).catch(fail));
}

function follow(next: StoredSettings): void {
  session?.apply(next);
  if (!surveyed) return;
  const isJudgedAlike = isSamePolicy(surveyed.settings, next.settings);
  surveyed = { ...surveyed, settings: next.settings };
  if (isJudgedAlike) draw();
  else void read(surveyed.files);
}

if (parent !== window) {
  // A History Server's page has downloaded its log, and gets back only what is in it.
  addEventListener('message', ({ source, data, ports: [port] }) => {
    if (source !== parent || !(data instanceof Blob)) return;
    startReader({ files: [{ path: 'The download', blob: data }] }, reading.signal, (message) =>
      port?.postMessage(stringify(message)),
    );
  });
} else {
  onSettingsChange(follow);
  addEventListener('dragover', (event) => {
    event.preventDefault();
    draw({ over: true });
  });
  addEventListener('dragleave', () => draw({ over: false }));
  addEventListener('drop', (event) => {
    event.preventDefault();
    draw({ over: false });
    if (event.dataTransfer?.types.includes('Files')) droppedIn(event.dataTransfer).then(read, fail);
  });
}
draw();
