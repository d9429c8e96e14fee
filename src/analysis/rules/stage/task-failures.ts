import { sum } from '../../../lib/stats.ts';
import { allOf, formatCount, plural } from '../../../lib/units.ts';
import { isAborted } from '../../../model/ending.ts';
import type { Stage } from '../../../model/stage.ts';
import { aroundEstimate, noEstimate } from '../../estimates/stage-saving.ts';
import { type Failure, fixesFor, identify, nameOf, quoted } from '../../failures/catalogue.ts';
import { LOST } from '../../failures/cluster.ts';
import { UNKNOWN } from '../../failures/data.ts';
import {
  commonest,
  describeFailure,
  describeFailures,
  type FailureGroup,
  groupFailures,
  reportedAs,
} from '../../failures/groups.ts';
import { KILLED, STOPPED } from '../../failures/memory.ts';
import { oversized } from '../../failures/oversized.ts';
import { whereTheyFailed } from '../../failures/places.ts';
import { removalBehind } from '../../failures/removal.ts';
import { shapeOf } from '../../failures/shape.ts';
import { USERS_CLASS } from '../../failures/unlisted.ts';
import { cannotTell, found, notApplicable, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';

const MOST_SHOWN = 4;

/** The error that ended the stage, unless it says only that an executor went and an earlier attempt says why. */
function ending(reason: string, groups: FailureGroup[]): Failure {
  // From Spark 4.0 the reason may be just the task's outermost message, without its causes.
  const last = groups.find(({ error }) => error.includes(reason.trim())) ?? identify(reason);
  const saysLittle = ({ kind }: Failure): boolean => [LOST, KILLED, STOPPED].includes(kind);
  const earlier =
    groups.find((one) => one.kind.fromSize && !saysLittle(one)) ??
    groups.find(({ kind }) => kind.fromSize && !kind.wraps);
  return saysLittle(last) && earlier && (last.kind.wraps || !saysLittle(earlier)) ? earlier : last;
}

function retries({ failureReason = '', status }: Stage, groups: FailureGroup[]): string[] {
  if (status === 'complete') return ['Every task succeeded in the end.'];
  const [, index, times = '0'] = /Task (\d+) in stage \S+ failed (\d+) times/.exec(failureReason) ?? [];
  const isAlike = groups.some(
    ({ tasks }) => tasks.filter((task) => task.index === Number(index)).length >= Number(times),
  );
  return Number(times) > 1 && isAlike
    ? [`${allOf(Number(times))} attempts at partition ${index} failed in the same way.`]
    : [];
}

export const taskFailures: Rule<'stage'> = {
  id: 'task-failures',
  subject: 'stage',
  title: 'Task failures',
  docs: {
    meaning:
      'Failed attempts, grouped by error and named from the catalogue of failures, by Spark’s error class, or by where the trace stands. For an error that is not in the catalogue, the failures’ shape points at the data, the code, a host or something unreliable. Of more than 60, a sample is read from all along the stage. A host or an executor is named when chance would put that many failures in one place less than once in 100.',
    fires:
      'Any attempt failed: a warning, since a few more abort the job. It is critical when the stage failed. At stake is the time the failed attempts took, or the whole stage when it failed. Where a later attempt of the stage succeeded, it is the time that Spark took to recompute what was lost.',
    quiet:
      'Killed attempts, such as the loser of a speculative race, and stages that were cancelled, or stopped because another stage of their job failed.',
    remedy:
      'Each kind of failure has its own. Where only large partitions ran out of memory, the fix for skew comes first.',
  },
  evenInUpkeep: true,
  evaluate(context) {
    const { stage, cores, wallMs = 0 } = context;
    const { tasks, failures = [], failureReason } = stage;
    const aborted = isAborted(stage);
    if (!tasks.failed && !aborted) {
      if (stage.status === 'failed') return notApplicable('The stage was stopped; none of its tasks failed.');
      if (stage.failuresUnseen) return cannotTell('Only some of the tasks were read, so failed ones may be missing.');
      return passed(
        tasks.killed
          ? `No attempt failed; ${plural(tasks.killed, 'attempt')} killed as no longer needed.`
          : 'No attempt failed.',
      );
    }
    const groups = groupFailures(failures);
    const ended = aborted && failureReason ? ending(failureReason, groups) : undefined;
    const lead = ended ?? commonest(groups);
    const own = groups.filter(({ kind }) => kind === lead?.kind);
    const alike = own.flatMap((group) => group.tasks);
    const size = lead && oversized(lead, alike, context);
    const removal = lead && removalBehind(lead, alike, context);
    // A kind that is known by its words has said more than a shape could.
    const shape =
      lead?.error && !lead.kind.words.length && lead.kind !== USERS_CLASS
        ? shapeOf(own[0]?.tasks ?? [], context)
        : undefined;
    const name = lead && (shape && lead.kind === UNKNOWN ? shape.name : nameOf(lead));
    const lostMs = failures.length
      ? (sum(failures.map(({ durationMs = 0 }) => durationMs)) / failures.length) * tasks.failed
      : 0;
    const stakeMs = aborted ? wallMs : Math.min(wallMs, lostMs / Math.min(cores ?? 1, tasks.failed));
    const isSample = failures.length > 0 && failures.length < tasks.failed;
    const hedges = ended ? [] : [isSample && 'in a sample', own.length < groups.length && 'most often'];
    const why = name ? `: ${[...hedges.filter(Boolean), name].join(', ')}` : '';
    const said = (lead ? quoted(lead) : '') + (removal ? ` Before that, ${removal.cause.kind.name}.` : '');
    const attempts = plural(tasks.failed, 'failed attempt');
    const what = aborted
      ? `Stage ${stage.id} failed${tasks.failed ? `, with errors in ${plural(tasks.failed, 'task attempt')}` : ''}`
      : `${attempts} among ${plural(tasks.total, 'task')}`;
    const shown = [...new Set([...own, ...groups])].slice(0, MOST_SHOWN);
    const fixes = [
      ...(size?.fixes ?? []),
      ...(shape && lead?.kind === UNKNOWN ? [shape.fix] : []),
      ...[removal?.cause ?? [], lead ?? [], shown].flat().flatMap((one) => fixesFor(one, context)),
      ...(shape ? [shape.fix] : []),
    ];
    return found({
      severity: aborted ? 'critical' : severityOf(stakeMs, wallMs, true),
      headline: `${what}${why}.${said}${size?.headline ? ` ${size.headline}` : ''}`,
      stakeMs,
      isFirm: true,
      about: aborted ? undefined : lead?.kind.name,
      failed: aborted,
      saving:
        aborted || !lostMs
          ? noEstimate('The fix is meant to let the job finish.')
          : aroundEstimate(stakeMs, wallMs, 'if no attempt has to be repeated'),
      evidence: [
        ...(isSample
          ? [`This is a sample: ${failures.length} of the ${formatCount(tasks.failed)} failed attempts.`]
          : []),
        ...(ended && !own.length ? [describeFailure(ended)] : []),
        ...shown.map(describeFailures),
        ...(lead ? reportedAs(lead) : []),
        ...(lead && !(shape && lead.kind === UNKNOWN) ? [lead.kind.meaning] : []),
        ...(removal ? [removal.evidence, removal.cause.kind.meaning] : []),
        ...(shape ? [shape.evidence] : []),
        ...(size?.evidence ?? []),
        ...retries(stage, groups),
        ...(size?.headline ? [] : whereTheyFailed(groups, context).filter((line) => line !== shape?.evidence)),
      ],
      fixes: fixes.filter(({ id }, at) => fixes.findIndex((fix) => fix.id === id) === at),
      diagnostics: size?.diagnostics,
    });
  },
};
