// Reads the whole log from a History Server that has dropped part of it. Only this page can fetch it, with its login;
// only a frame of the extension's own can start the worker that reads it.

import { parse } from 'devalue';
import { formatBytes, formatPercent } from '../../lib/units.ts';
import type { Source } from '../../model/source.ts';
import { SourceError } from '../../model/source.ts';
import { EventLogSource } from '../../sources/event-log/source.ts';
import type { Site } from '../../sources/spark-ui/address.ts';
import { downloadLog } from '../../sources/spark-ui/download-log.ts';
import type { FromReader } from '../pages/log/messages.ts';

/** `page` is the address of the extension's page for logs. */
export async function readWholeLog(
  site: Site,
  page: string,
  tell: (progress: string) => void,
  signal: AbortSignal,
): Promise<Source> {
  const blob = await downloadLog(site, (bytes) => tell(`Downloading the log: ${formatBytes(bytes)} so far.`), signal);
  const frame = Object.assign(document.createElement('iframe'), { src: page, hidden: true });
  const { port1, port2 } = new MessageChannel();
  return new Promise<Source>((resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason));
    frame.onload = () => frame.contentWindow?.postMessage(blob, '*', [port2]);
    port1.onmessage = ({ data }: MessageEvent<string>) => {
      const answer: FromReader = parse(data);
      if ('done' in answer) tell(`Reading the log: ${formatPercent(answer.done / blob.size)}.`);
      else if ('log' in answer) resolve(new EventLogSource(answer.log));
      else if ('error' in answer) reject(new SourceError(answer.error));
    };
    document.body.append(frame);
  }).finally(() => frame.remove());
}
