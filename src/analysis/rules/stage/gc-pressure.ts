import { formatBytes, formatDuration, formatPercent } from '../../../lib/units.ts';
import { evenWorkMs, timeSharesOf } from '../../context/even-work.ts';
import { heapOf } from '../../context/memory.ts';
import { shareOf } from '../../estimates/stage-saving.ts';
import { advice } from '../../fixes/advice.ts';
import { fewerCores, moreHeap } from '../../fixes/memory.ts';
import { cannotTell, found, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';

const HIGH = 0.2;
/** What a JVM with room spends anyway. */
const ORDINARY = 0.05;
const SHORTEST_MS = 2000;

export const gcPressure: Rule<'stage'> = {
  id: 'gc-pressure',
  subject: 'stage',
  title: 'Garbage collection',
  docs: {
    meaning: 'Even tasks spend much of their time collecting garbage.',
    fires:
      'The median task spent a fifth of its time or more on it. At stake is that share of the stage, less the 5% that any JVM takes.',
    quiet: 'Only the slow tasks did, or skew, oversized partitions, spill or a cache explain it.',
    remedy: 'More heap, or fewer tasks in each.',
  },
  evaluate(context) {
    const { app, config, wallMs } = context;
    const share = timeSharesOf(context)?.gc;
    if (share === undefined || wallMs === undefined)
      return cannotTell('The tasks’ time in garbage collection is unknown.', true);
    const stakeMs = evenWorkMs(context) * (share - ORDINARY);
    if (share < HIGH || stakeMs < SHORTEST_MS)
      return passed(`It took ${formatPercent(share)} of a typical task’s time.`);
    const heap = heapOf(config);
    return found({
      severity: severityOf(stakeMs, wallMs),
      headline: `Garbage collection took ${formatPercent(share)} of a typical task’s time, about ${formatDuration(stakeMs)} of the stage’s ${formatDuration(wallMs)}.`,
      about: 'the heap',
      stakeMs,
      saving: shareOf(stakeMs, 0.4, 1, 'if the heap then has enough free room'),
      evidence: [
        'Garbage collection stops every task in its JVM. This much of it means that the heap is nearly full of objects still in use.',
        ...(app.settings ? [`The heap is ${formatBytes(heap.bytes)} (${heap.key}).`] : []),
      ],
      fixes: [
        moreHeap(context),
        ...fewerCores(context),
        advice(
          'hold-less',
          'Or hold less in the heap',
          'Look for caches that are no longer needed, large broadcasts, and objects that your own code keeps.',
        ),
      ],
    });
  },
};
