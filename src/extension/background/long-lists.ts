// A long REST list is read by the worker. Its text goes there in pieces, as the sending of one large message holds up the page.

import type { Runtime } from 'webextension-polyfill';
import { breathe } from '../../lib/breathe.ts';
import { type ListAnswer, type ListItems, readList } from '../../sources/spark-ui/rest/answers.ts';
import { browser } from '../browser.ts';
import { answerTo, type Reply, replyWith } from './calls.ts';

const PIECE_CHARS = 200_000;

/** A piece of the text or, last, all else about it. */
type Message = string | Omit<ListAnswer<keyof ListItems>, 'body'>;

async function sendPieces(port: Runtime.Port, { body, ...about }: ListAnswer<keyof ListItems>): Promise<void> {
  for (let from = 0; from < body.length; from += PIECE_CHARS) {
    port.postMessage(body.slice(from, from + PIECE_CHARS));
    await breathe();
  }
  port.postMessage(about);
}

function send(answer: ListAnswer<keyof ListItems>): Promise<Reply | undefined> {
  const port = browser.runtime.connect();
  return new Promise<Reply | undefined>((resolve, reject) => {
    port.onMessage.addListener((reply) => resolve(reply as Reply));
    port.onDisconnect.addListener(() => reject(browser.runtime.lastError));
    sendPieces(port, answer).catch(reject);
  }).finally(() => port.disconnect());
}

export const readInWorker = <Kind extends keyof ListItems>(answer: ListAnswer<Kind>): Promise<ListItems[Kind][]> =>
  answerTo(() => send(answer)) as Promise<ListItems[Kind][]>;

export function serveLongList(port: Runtime.Port): void {
  let body = '';
  port.onMessage.addListener(async (given) => {
    const message = given as Message;
    if (typeof message === 'string') body += message;
    else port.postMessage(await replyWith(() => readList({ ...message, body })));
  });
}
