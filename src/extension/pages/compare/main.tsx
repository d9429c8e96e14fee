// The comparison, in a frame of the extension's own origin. It takes a run from the page around it, and never answers.

import { render, type VNode } from 'preact';
import { compareRuns } from '../../../analysis/compare/compare.ts';
import { leadOf } from '../../../analysis/compare/lead.ts';
import type { Run } from '../../../analysis/compare/run.ts';
import { StoredRun } from '../../../formats/pins.ts';
import { followTheme } from '../frame-theme.ts';
import { ComparisonView, LeadView } from './comparison-view.tsx';
import { useBaseline } from './use-baseline.ts';
import { describePin } from './use-pins.ts';

function Compare({ run, whole }: { run: Run; whole: boolean }): VNode | null {
  const baselines = useBaseline(run);
  if (!baselines) return null;
  const { offered, baseline, usual, choose } = baselines;
  if (!baseline)
    return <p>Nothing is pinned yet. Pin this run, apply a fix, run again, and the comparison shows here.</p>;
  const comparison = compareRuns(baseline.run, run, whole, usual);
  return (
    <>
      <LeadView lead={leadOf(comparison)} comparison={comparison} />
      <p>
        <label>
          Baseline{' '}
          <select value={baseline.id} onChange={({ currentTarget }) => choose(currentTarget.value)}>
            {offered.map((pin) => (
              <option key={pin.id} value={pin.id}>
                {describePin(pin)}
              </option>
            ))}
          </select>
        </label>
      </p>
      <ComparisonView comparison={comparison} />
    </>
  );
}

const options = new URLSearchParams(location.hash.slice(1));
followTheme(options.get('theme'));

addEventListener('message', ({ source, data }) => {
  const run = source === parent ? StoredRun.safeParse(data).data : undefined;
  if (!run) return;
  render(
    <main class="frame" aria-label="Before and after">
      <Compare run={run} whole={options.get('whole') === 'true'} />
    </main>,
    document.body,
  );
});
