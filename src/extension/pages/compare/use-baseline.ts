import { useEffect, useState } from 'preact/hooks';
import { applicationKey, isSameApplication, offerBaselines } from '../../../analysis/compare/identity.ts';
import type { Run } from '../../../analysis/compare/run.ts';
import { nearestTo, usualAmong } from '../../../analysis/compare/usual.ts';
import type { Pin } from '../../../formats/pins.ts';
import { type Choice, loadChoice, saveChoice } from '../../storage/baseline.ts';
import { usePins } from './use-pins.ts';

interface Baselines {
  offered: Pin[];
  baseline?: Pin;
  /** Empty once the user has chosen one run to compare with. */
  usual: Run[];
  choose(pinId: string): void;
}

/** A choice holds on every page and run of the application, until one of its runs is pinned. Unset while loading. */
export function useBaseline(run: Run): Baselines | undefined {
  const stored = usePins();
  const application = applicationKey(run);
  const [loaded, setLoaded] = useState<{ choice?: Choice }>();
  useEffect(() => void loadChoice(application).then((choice) => setLoaded({ choice })), [application]);
  if (!stored || !loaded) return undefined;
  const { pinId, chosenAt = 0 } = loaded.choice ?? {};
  const offered = offerBaselines(stored.pins, run);
  // An imported pin may come from a clock that is ahead.
  const outdated = offered.some(
    (pin) => pin.pinnedAt > chosenAt && pin.pinnedAt <= Date.now() && isSameApplication(pin.run, run),
  );
  const [chosen, runs] = [offered.find(({ id }) => id === pinId && !outdated), offered.map((pin) => pin.run)];
  const usual = !chosen && runs[0] && run.time ? usualAmong(runs, runs[0], run) : [];
  const nearest = nearestTo(run, usual);
  return {
    offered,
    usual,
    baseline: chosen ?? offered.find((pin) => pin.run === nearest) ?? offered[0],
    choose(id) {
      const choice: Choice = { version: 1, pinId: id, chosenAt: Date.now() };
      setLoaded({ choice });
      // With storage full, the choice still holds for this page.
      saveChoice(application, choice).catch(() => undefined);
    },
  };
}
