// `report --html FILE`: the panel as one file, which can make no request.

import { openAsBlob } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { SavedView } from '../formats/saved-view.ts';
import { SAVED_VIEW_SCRIPT, savedHtml } from '../formats/saved-view.ts';
import { EXTENSION_DIRECTORY } from '../node/paths.ts';
import { type OwnFile, replaceFile } from './own-files.ts';

/** How the page of every release begins. */
const OWN_HEAD = /^<!doctype html>\s+<html lang="en">\s+(?:<meta [^>]+>\s+)+<title>[^<]*: Stagelight<\/title>/;
const HEAD_BYTES = 16_384;

export const HTML_FILE: OwnFile = {
  flag: '--html',
  async objectionTo(path) {
    const head = await (await openAsBlob(path))
      .slice(0, HEAD_BYTES)
      .text()
      .catch(() => '');
    return OWN_HEAD.test(head) ? undefined : 'is not a page that Stagelight wrote';
  },
};

export async function saveHtml(file: string, view: SavedView, text: string): Promise<void> {
  const script = await readFile(join(EXTENSION_DIRECTORY, SAVED_VIEW_SCRIPT), 'utf8');
  await replaceFile(file, await savedHtml(view, text, script), HTML_FILE);
}
