import { maxBy, sumBy, unique } from '../../../lib/stats.ts';
import { formatDuration, formatPercent, listOf, plural } from '../../../lib/units.ts';
import type { Python } from '../../../model/plan.ts';
import { ofKind, rowsOut } from '../../../model/plan.ts';
import { evenWorkMs, timeSharesOf } from '../../context/even-work.ts';
import { noEstimate, shareOf } from '../../estimates/stage-saving.ts';
import { pythonFixes, WITHOUT_APPLY } from '../../fixes/python.ts';
import { planned } from '../planned.ts';
import { cannotTell, found, notApplicable, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';

const FEW_ROWS = 10_000;
const MOST = 0.5;
const PANDAS_APPLY = 'pudf';
/** Pickling a row takes microseconds. From here the function's own work is the cost. */
const COSTLY_CALL_MS = 0.2;

/** pandas on Spark sends batches through Arrow, and its `apply` then calls the function for each value. */
const isApply = ({ calls }: Python): boolean => calls.some(({ name }) => name === PANDAS_APPLY);

export const pythonUdf: Rule<'stage'> = {
  id: 'python-udf',
  subject: 'stage',
  title: 'Python UDF',
  docs: {
    meaning: 'Row-at-a-time Python takes most of a long stage.',
    fires:
      'A UDF that is called for each row, or an `apply` of pandas on Spark, gets 10,000 rows or more, and half of a typical task’s time goes to Python: by Spark’s own timer from 4.1, and by the time off the JVM’s CPU before. At stake is that share of the stage.',
    quiet:
      'It runs on few rows, or on whole pandas columns. One that gets its rows through Arrow, as any does from Spark 4.2, is a note unless a call takes 0.2 ms or more.',
    remedy: 'The Arrow or pandas form that this Spark has, with a check that no value changes; or built-in functions.',
  },
  evaluate(context) {
    const plan = planned(context);
    if ('kind' in plan) return plan;
    const all = ofKind(plan.fragment.nodes, 'python');
    const byRow = all.filter(({ op }) => !op.arrow || op.eachRow || isApply(op));
    const node = maxBy(byRow, (one) => one.op.workerMs ?? rowsOut(one) ?? 0);
    if (!node)
      return all.length
        ? passed('Its Python functions work on whole batches.')
        : notApplicable('This stage calls no Python UDF.');
    const [rows, shares, { runMs }] = [rowsOut(node), timeSharesOf(context), context.stage.totals];
    if (rows === undefined || shares?.offCpu === undefined || !runMs)
      return cannotTell('The UDF’s rows, or the tasks’ CPU time, are unknown.', true);
    if (rows < FEW_ROWS) return passed(`Python gets only ${plural(rows, 'row')}.`);
    // The timer also runs while the JVM computes the rows that it sends.
    const timed = sumBy(byRow, ({ op }) => op.workerMs) / runMs;
    const share = Math.min(timed || 1, shares.offCpu - shares.fetch);
    if (share < MOST) return passed(`Python took about ${formatPercent(Math.max(0, share))} of the tasks’ time.`);
    const stakeMs = evenWorkMs(context) * share;
    const eachMs = (runMs * share) / rows;
    const isCostlyCall = eachMs >= COSTLY_CALL_MS;
    const calls = byRow.flatMap(({ op }) => op.calls);
    const isSeveral = unique(calls.map(({ name }) => name)).length > 1;
    const names = isApply(node.op)
      ? 'The function of an apply in pandas on Spark'
      : listOf(unique(calls.map(({ name }) => name)));
    const isPickled = byRow.some(({ op }) => !op.arrow);
    // With Arrow and a quick function, only a rewrite would gain.
    const isNote = !isPickled && !isCostlyCall && !isApply(node.op);
    return found({
      severity: isNote ? 'info' : severityOf(stakeMs, plan.wallMs),
      ...(isNote && { isFirm: true }),
      headline: `${names || 'A function'} ${isSeveral ? 'run' : 'runs'} in Python on ${plural(rows, 'row')}, one at a time, and ${isSeveral ? 'together take' : 'takes'} about ${formatPercent(share)} of the stage’s ${formatDuration(plan.wallMs)}.`,
      about: calls.map(({ name }) => name),
      stakeMs,
      saving: isCostlyCall
        ? noEstimate('It depends on what the function does.')
        : shareOf(
            stakeMs,
            0,
            0.9,
            isNote ? 'with built-in functions' : 'the least with Arrow alone, and the most with built-in functions',
          ),
      evidence: [
        timed
          ? `Spark timed its Python workers at ${formatDuration(timed * runMs)}, of ${formatDuration(runMs)} of task time.`
          : `This Spark does not time Python. The share is the time that tasks were off the JVM’s CPU.`,
        `That is ${isCostlyCall ? `${Number(eachMs.toPrecision(2))} ms` : `${Math.ceil(eachMs * 1000)} µs`} for each row.`,
      ],
      fixes: isApply(node.op) ? [WITHOUT_APPLY] : pythonFixes(calls, context.config, { isCostlyCall, isPickled }),
      nodeIds: byRow.map(({ id }) => id),
    });
  },
};
