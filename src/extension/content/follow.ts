// Keeps what is going on behind a page under watch, while its tab is visible.

import { SECOND } from '../../lib/units.ts';
import type { Present, Stale } from '../../model/triage.ts';
import type { Site } from '../../sources/spark-ui/address.ts';
import type { View } from '../../ui/view.ts';
import type { Watch } from '../../workflows/watch.ts';
import { call } from '../background/calls.ts';
import type { Session } from '../panel/session.ts';
import { type Bundles, load } from './lazy.ts';

type OnCall = Bundles['on-call'];

export interface Follower {
  /** Takes the first look, then goes on by itself. A look resolves to false when there is nothing more to watch. */
  start(looker: (onCall: OnCall) => (watch: Watch) => Promise<boolean>): Promise<void>;
  view(): { present: Present } & Pick<View, 'drawTriages'>;
  /** Takes the thread dumps of one triage, which its verdict then takes in. */
  dump(key: string): Promise<void>;
}

export function follower(session: Session, site: Site, signal: AbortSignal): Follower {
  const { source } = session;
  let watch: Watch | undefined;
  let onCall: OnCall | undefined;
  let stale: Stale | undefined;
  let started = false;

  return {
    view: () => ({ present: { running: watch?.triages ?? [], stale }, drawTriages: onCall?.drawTriages }),
    async dump(key) {
      await watch?.dump(key);
      session.draw();
    },
    async start(looker) {
      if (started) return;
      started = true;
      const loaded = await load('on-call');
      onCall = loaded;
      await loaded.keepWatching({
        source,
        async open() {
          watch = await loaded.openWatch({
            source,
            clock: Date.now,
            limits: () => session.stored.settings.limits,
            observe: (snapshot) => call('observe', site.root, snapshot),
          });
          return watch;
        },
        look: looker(loaded),
        intervalMs: () => session.stored.settings.refreshSeconds * SECOND,
        onChange(next) {
          stale = next;
          session.draw();
        },
        clock: Date.now,
        page: document,
        signal,
      });
    },
  };
}
