// "Open an event log": the Jobs page's panel, with no Spark.

import { stringify } from 'devalue';
import { render } from 'preact';
import { exportText } from '../../../formats/findings-text.ts';
import { messageOf } from '../../../lib/errors.ts';
import type { EventLog } from '../../../sources/event-log/event-log.ts';
import { EventLogSource } from '../../../sources/event-log/source.ts';
import { styleOf } from '../../panel/mount.tsx';
import { Session } from '../../panel/session.ts';
import { loadSettings, onSettingsChange } from '../../storage/settings.ts';
import { droppedIn } from './dropped.ts';
import logCss from './log.css';
import type { FromReader, Picked, ToReader } from './messages.ts';
import { Picker, type PickerProps } from './picker.tsx';
import { recordPage } from './record.tsx';

const main = Object.assign(document.createElement('main'), { className: 'log' });
const [picker, result] = [document.createElement('div'), document.createElement('div')];
main.append(picker, result);
document.head.append(styleOf(logCss));
document.body.append(main);

let lifetime = new AbortController();
let files: Picked[] = [];
let state: Pick<PickerProps, 'status' | 'over'> = { over: false };
let session: Session | undefined;

function draw(change: Partial<typeof state>): void {
  state = { ...state, ...change };
  render(<Picker {...state} open={open} choose={read} cancel={cancel} />, picker);
}

const fail = (error: unknown): void => draw({ status: { error: messageOf(error) } });

function cancel(): void {
  lifetime.abort();
  lifetime = new AbortController();
  result.replaceChildren();
  draw({ status: undefined });
}

async function show(log: EventLog, signal: AbortSignal): Promise<void> {
  const [source, stored] = [new EventLogSource(log), await loadSettings()];
  if (signal.aborted) return;
  const { heading, drawTable } = recordPage(result, source.knownApp);
  document.title = `${source.knownApp.name}: Stagelight`;
  const own: Session = new Session({
    source,
    scope: { kind: 'application' },
    stored,
    heading,
    signal,
    pictured: true,
    exportText,
    onDraw: (report, { state }) =>
      state === 'ready' && drawTable(report, own.collector.evidence.overview.stages, own.panel),
  });
  session = own;
  await own.load(own.collector.more());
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

function read(choice?: string): void {
  cancel();
  const { signal } = lifetime;
  startReader({ files, choice }, signal, (message) => {
    draw({ status: 'log' in message ? { shown: true } : message });
    if ('log' in message) show(message.log, signal).catch(fail);
  });
  draw({ status: { done: 0 } });
}

function open(picked: Picked[]): void {
  files = picked;
  read();
}

if (parent !== window) {
  // A History Server's page has downloaded its log, and gets back only what is in it.
  addEventListener('message', ({ source, data, ports: [port] }) => {
    if (source !== parent || !(data instanceof Blob)) return;
    startReader({ files: [{ path: 'The download', blob: data }] }, lifetime.signal, (message) =>
      port?.postMessage(stringify(message)),
    );
  });
} else {
  onSettingsChange((next) => session?.apply(next));
  addEventListener('dragover', (event) => {
    event.preventDefault();
    draw({ over: true });
  });
  addEventListener('dragleave', () => draw({ over: false }));
  addEventListener('drop', (event) => {
    event.preventDefault();
    draw({ over: false });
    if (event.dataTransfer?.types.includes('Files')) droppedIn(event.dataTransfer).then(open, fail);
  });
}
draw({});
