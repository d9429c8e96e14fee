import { maxBy } from '../../../lib/stats.ts';
import { formatBytes, formatPercent, GIB } from '../../../lib/units.ts';
import type { Diagnosis, Outcome } from '../../../model/finding.ts';
import { besideHeap, heapIgnored, heapOf, overheadOf } from '../../context/memory.ts';
import { COSTLY_GC, gcShareOf, highest, longWorkers, spareHeap, spareOverhead } from '../../estimates/spare-memory.ts';
import { noEstimate } from '../../estimates/stage-saving.ts';
import { lessHeap, lessOverhead, moreHeap, moreOverhead } from '../../fixes/memory.ts';
import { cannotTell, found, passed, type Rule } from '../rule.ts';

const CLOSE = 0.9;
const FAR_ABOVE = 4;
/** Less than this is not worth a change. */
const SPARE_BYTES = 2 * GIB;

const note = (diagnosis: Pick<Diagnosis, 'headline' | 'evidence' | 'fixes'> & Partial<Diagnosis>): Outcome =>
  found({
    severity: 'info',
    isFirm: true,
    stakeMs: 0,
    saving: noEstimate('The fix saves money, not time.'),
    ...diagnosis,
  });

export const memorySizing: Rule<'application'> = {
  id: 'memory-sizing',
  subject: 'application',
  title: 'Memory sizing',
  docs: {
    meaning: 'The heap or the overhead is far above, or close to, what was used.',
    fires:
      'A warning when an executor’s processes filled the heap and 90% of the overhead; a note if they passed that and lived. A note when the heap reached 90% and garbage collection took a tenth of task time, or when the heap or the overhead is four times its peak and nothing spilled.',
    quiet:
      'Peaks were not sampled, or tasks ran for under three heartbeats. The overhead’s peak needs `spark.executor.processTreeMetrics.enabled`.',
    remedy: 'Twice the peak, or twice the present value.',
  },
  needs: { scope: 'application' },
  evaluate(context) {
    const { app, config } = context;
    const workers = app.executors?.filter(({ slots }) => slots) ?? [];
    const peakBytes = highest(context, (one) => one.peakHeapBytes);
    if (!peakBytes || !app.settings || !longWorkers(context).length)
      return cannotTell('Spark sampled too few peaks of memory.', true);
    const ignored = heapIgnored(context);
    if (ignored) return cannotTell(ignored, true);
    const heap = heapOf(config);
    const risk = noEstimate('The fix keeps the job from failing when its data grows.');

    const largest = maxBy(workers, (one) => one.peakProcessBytes ?? 0);
    const overhead = besideHeap(config);
    const processBytes = config.isInContainer ? largest?.peakProcessBytes : undefined;
    // A JVM keeps the heap that it once took, so only what lies beyond the whole heap is surely outside it.
    const container = heap.bytes + overhead;
    if (processBytes && processBytes - heap.bytes >= CLOSE * overhead)
      return note({
        // Past the limit and not killed: the limit is not enforced, or shared pages were counted twice.
        severity: processBytes <= container ? 'warning' : 'info',
        headline: `Executor ${largest?.id} reached ${formatBytes(processBytes)}, in a container of ${formatBytes(container)}. Where that limit is enforced, passing it kills the executor.`,
        saving: risk,
        evidence: [`The heap is ${formatBytes(heap.bytes)}, and ${formatBytes(overhead)} is allowed beside it.`],
        fixes: [moreOverhead(context)],
      });
    const gcShare = gcShareOf(context);
    const isToldAlready = context.reports.some(({ findings }) => findings.some(({ id }) => id === 'gc-pressure'));
    if (peakBytes >= CLOSE * heap.bytes && gcShare >= COSTLY_GC && !isToldAlready)
      return note({
        headline: `The heap of ${formatBytes(heap.bytes)} was ${formatPercent(Math.min(1, peakBytes / heap.bytes))} full at its peak.`,
        saving: risk,
        evidence: [`Garbage collection took ${formatPercent(gcShare)} of all task time.`],
        fixes: [moreHeap(context)],
      });
    const hasSpare = (given: number, used: number): boolean =>
      given >= FAR_ABOVE * used && given - 2 * used >= SPARE_BYTES;
    const freed = (bytes: number): Diagnosis['frees'] => ({ cores: 0, memory: bytes / container });
    const inHeap = spareHeap(context);
    if (inHeap.why === undefined && hasSpare(heap.bytes, peakBytes))
      return note({
        headline: `No heap held more than ${formatBytes(peakBytes)} of its ${formatBytes(heap.bytes)}.`,
        evidence: ['That peak includes garbage, and nothing spilled.'],
        frees: freed(heap.bytes - inHeap.wantedBytes),
        fixes: [lessHeap(context, peakBytes, inHeap.wantedBytes)],
      });
    const [beside, { bytes: given }] = [spareOverhead(context), overheadOf(config)];
    if (processBytes && beside.why === undefined && hasSpare(given, beside.peakBytes))
      return note({
        headline: `No executor used more than ${formatBytes(beside.peakBytes)} beside its heap, of an overhead of ${formatBytes(given)}.`,
        evidence: [],
        frees: freed(given - beside.wantedBytes),
        fixes: [lessOverhead(beside.peakBytes, beside.wantedBytes)],
      });
    return passed(`The heap’s peak was ${formatBytes(peakBytes)} of ${formatBytes(heap.bytes)}, garbage included.`);
  },
};
