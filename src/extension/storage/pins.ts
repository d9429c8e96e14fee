// Each pin has a key of its own, so two tabs that pin at once cannot write over each other. Only the worker writes.
import { isSameRun } from '../../analysis/compare/identity.ts';
import type { Run } from '../../analysis/compare/run.ts';
import { DataError, unwrap, wrap } from '../../formats/file.ts';
import { PINS_FORMAT, type Pin, pinOf } from '../../formats/pins.ts';
import { browser } from '../browser.ts';

const PREFIX = 'pin:';

export interface StoredPins {
  pins: Pin[];
  /** Stored pins that this release cannot read. They stay until the user deletes them. */
  unreadable: { id: string; cause: string }[];
}

export async function listPins(): Promise<StoredPins> {
  const stored: StoredPins = { pins: [], unreadable: [] };
  for (const [key, value] of Object.entries(await browser.storage.local.get(null))) {
    try {
      if (key.startsWith(PREFIX)) stored.pins.push(...unwrap(PINS_FORMAT, value).pins);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      stored.unreadable.push({ id: key.slice(PREFIX.length), cause: error.message });
    }
  }
  stored.pins.sort((a, b) => b.pinnedAt - a.pinnedAt);
  return stored;
}

export function onPinsChange(listener: () => void): void {
  browser.storage.local.onChanged.addListener((changes) => {
    if (Object.keys(changes).some((key) => key.startsWith(PREFIX))) listener();
  });
}

/** All or none. Resolves to how many were new: one that is already stored is left as it is. */
export async function addPins(pins: Pin[]): Promise<number> {
  const stored = await browser.storage.local.get(pins.map(({ id }) => PREFIX + id));
  const entries = pins
    .map((pin) => [PREFIX + pin.id, wrap(PINS_FORMAT, { pins: [pin] })] as const)
    .filter(([key]) => !(key in stored));
  if (new Set(pins.map(({ id }) => id)).size < pins.length) throw new DataError('Two of the pins have the same id.');
  // What is written must open again.
  for (const [, value] of entries) unwrap(PINS_FORMAT, value);
  await browser.storage.local.set(Object.fromEntries(entries)).catch((error: Error) => {
    throw new DataError(
      /quota/i.test(error.message)
        ? 'The browser’s storage is full, so nothing was added. Export and delete old pins in Stagelight’s options.'
        : `Nothing was stored: ${error.message}`,
    );
  });
  return entries.length;
}

let pinning: Promise<unknown> = Promise.resolve();

/** One at a time, so that two tabs of one run leave one pin. */
export function pinRun(run: Run): Promise<void> {
  const done = pinning.then(() => pinAlone(run));
  pinning = done.catch(() => undefined);
  return done;
}

/** It takes the place of an earlier pin of the same run, unless that has done more work since: a notebook is pinned before and after a fix. */
async function pinAlone(run: Run): Promise<void> {
  const { pins } = await listPins();
  await addPins([pinOf(run)]);
  const outdated = pins.filter((pin) => isSameRun(pin.run, run) && pin.run.stageCount === run.stageCount);
  await Promise.all(outdated.map(({ id }) => deletePin(id)));
}

export const deletePin = (id: string): Promise<void> => browser.storage.local.remove(PREFIX + id);
