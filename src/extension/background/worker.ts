import type { Runtime } from 'webextension-polyfill';
import { observe } from '../../analysis/triage/history.ts';
import { messageOf } from '../../lib/errors.ts';
import { stageKey } from '../../model/stage.ts';
import type { HeartbeatsByTask } from '../../model/triage.ts';
import { browser } from '../browser.ts';
import { addPins, deletePin, pinRun } from '../storage/pins.ts';
import { recentStore } from '../storage/recent.ts';
import type { Calls, KeptCauses, Reply, Request } from './calls.ts';
import { showOnToolbar } from './toolbar.ts';

/** What was seen of running stages is kept here, so that it survives a reload of their page. */
const histories = recentStore<HeartbeatsByTask>('histories', 40);
const causes = recentStore<KeptCauses>('causes', 8);

const handlersFor = (sender: Runtime.MessageSender): Calls => ({
  async observe(site, snapshot) {
    const key = `${site} ${snapshot.app.id} ${stageKey(snapshot.stage)}`;
    const history = observe(await histories.get(key), snapshot);
    await histories.set(key, history);
    return history;
  },
  keepCauses: causes.set,
  recallCauses: causes.get,
  showVerdict: (verdict, headline) => showOnToolbar(sender.tab?.id, verdict, headline),
  openOptions: () => browser.runtime.openOptionsPage(),
  pinRun,
  addPins,
  deletePin,
});

browser.runtime.onMessage.addListener(async (message: unknown, sender: Runtime.MessageSender): Promise<Reply> => {
  const { name, args } = message as Request;
  try {
    // Messages travel as JSON, which turns a missing argument into null.
    return {
      value: await Reflect.apply(
        handlersFor(sender)[name],
        undefined,
        args.map((arg) => arg ?? undefined),
      ),
    };
  } catch (error) {
    return { error: messageOf(error) };
  }
});
