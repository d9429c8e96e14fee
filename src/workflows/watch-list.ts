// One refresh of a list: triages what is going on, and keeps the verdict on what has finished true.

import { MINUTE } from '../lib/units.ts';
import { isAlarming } from '../model/finding.ts';
import { type Stage, stageKey } from '../model/stage.ts';
import type { Collector } from './collect.ts';
import type { Watch } from './watch.ts';
import type { EvidenceByStage } from './watch-stages.ts';

/** Between two stages of a job none is running, so its page keeps looking for a while. */
const IDLE_LOOKS = 6;
/** A stage that began after the page was opened joins its list only after an alarm, and only this many do. */
const MAX_NEWCOMERS = 20;
const ENDED_AT_ONCE = 2;
/** A larger application's lists are read again only on a click. */
const REREAD_UP_TO = 200;
/** While stages run, so that the timeline keeps up with the verdict above it. */
const REREAD_EVERY_MS = MINUTE;

/** `hasStreams` is for a page that shows them. */
export function listWatcher(collector: Collector, hasStreams: boolean): (watch: Watch) => Promise<boolean> {
  const whole = collector.evidence.scope.kind === 'application';
  const known: EvidenceByStage = (key) => collector.evidence.examined.find(({ stage }) => stageKey(stage) === key);
  const isListed = ({ id }: Stage): boolean => collector.evidence.overview.stages.some((stage) => stage.id === id);
  const listedAsRunning = (): Stage[] =>
    collector.evidence.overview.stages.filter(({ status }) => status === 'running');
  const isNew = (stage: Stage): boolean => !listedAsRunning().some((one) => stageKey(one) === stageKey(stage));
  let first = true;
  let idleLooks = 0;
  let newcomers = 0;
  let listedAt: number | undefined;

  async function lookAtPart(watch: Watch): Promise<Stage[]> {
    // A list that came from REST a moment ago need not be asked for again.
    const fresh = first && listedAsRunning().every(({ precision }) => precision === 'exact');
    const active = fresh ? undefined : await watch.live.activeStages();
    const running = (active ?? listedAsRunning()).filter(isListed);
    await watch.stages.look(running, known, active);
    return running;
  }

  async function lookAtWhole(watch: Watch): Promise<Stage[]> {
    watch.driver.jobs = collector.evidence.jobs;
    watch.streams.wanted ||= hasStreams;
    const { active, settled } = await watch.lookAtApplication(known, first ? collector.evidence.overview : undefined);
    const now = watch.live.now();
    listedAt ??= now;
    const isOld = active.length > 0 && now - listedAt >= REREAD_EVERY_MS;
    if (!first && (settled || isOld || active.some(isNew))) collector.outdate(watch.live.forgetLists);
    const isSmall = collector.evidence.overview.total + collector.evidence.overview.dropped <= REREAD_UP_TO;
    if ((settled || isOld) && isSmall && watch.streams.restMs === undefined) {
      listedAt = now;
      await collector.more();
    }
    return active;
  }

  return async (watch) => {
    const running = await (whole ? lookAtWhole(watch) : lookAtPart(watch));
    first = false;
    const keys = new Set(running.map(stageKey));
    const ended = listedAsRunning().filter((stage) => !keys.has(stageKey(stage)));
    for (const stage of ended.slice(0, ENDED_AT_ONCE)) await collector.relist(await watch.live.stage(stage));

    const listed = new Map(collector.evidence.overview.stages.map((stage) => [stageKey(stage), stage.status]));
    for (const [key, { snapshot, triage }] of watch.stages.watched) {
      if (listed.get(key) === 'pending') await collector.relist(snapshot.stage);
      if (known(key)) collector.record(snapshot);
      else if (!listed.has(key) && isAlarming(triage.verdict) && newcomers < MAX_NEWCOMERS) {
        newcomers += 1;
        await collector.relist(snapshot.stage);
      }
    }
    idleLooks = running.length || listedAsRunning().length ? 0 : idleLooks + 1;
    return whole || idleLooks < IDLE_LOOKS;
  };
}
