import { groupsOf, maxBy, sumBy, unique } from '../../../lib/stats.ts';
import { capitalise, formatDuration, formatPercent, plural, SECOND } from '../../../lib/units.ts';
import type { Write } from '../../../model/plan.ts';
import { NOTICEABLE_MS } from '../../../model/thresholds.ts';
import { READ_RECORDS } from '../../context/measures.ts';
import { noEstimate, shareOf } from '../../estimates/stage-saving.ts';
import { driverFixes } from '../../fixes/driver.ts';
import { ACTIVITIES, isCalm, type Stretch } from '../../time/activities.ts';
import { lengthOf, placeOf, planSize } from '../../time/stretches.ts';
import type { ApplicationContext } from '../../time/wider-contexts.ts';
import { accounted } from '../accounted.ts';
import { found, passed, type Rule } from '../rule.ts';
import { severityInApplication } from '../severity.ts';

/** Any two jobs have less than this between them. */
const SHORTEST_MS = SECOND;
const SHOWN = 4;

const writeOf = ({ query }: Stretch): { id: number; op: Write } | undefined =>
  query?.plan?.flatMap(({ id, op }) => (op.kind === 'write' ? [{ id, op }] : []))[0];

/** What Spark's own figures add. */
function detailOf(stretch: Stretch, { lineage }: ApplicationContext): string | undefined {
  const { activity, query, before, next } = stretch;
  const write = writeOf(stretch)?.op;
  if (activity === 'commit' && write?.commitMs)
    return `Spark timed the commit of ${plural(write.files ?? 0, 'file')}${write.path ? ` to ${write.path}` : ''} at ${formatDuration(write.commitMs)}.`;
  const listingMs = sumBy(query?.plan ?? [], ({ op }) => (op.kind === 'scan' ? op.listingMs : 0));
  if (activity === 'planning' && listingMs >= lengthOf(stretch) / 2)
    return `Choosing its files took ${formatDuration(listingMs)}.`;
  const planned = query ?? lineage.queryOf(next);
  const size = planned && planSize(planned);
  if (size && ['planning', 'building'].includes(activity)) return `That plan has ${size}.`;
  const last = before && lineage.stagesOf([before]).at(-1);
  const rows = last && READ_RECORDS.of(last.totals);
  return activity === 'collect' && rows ? `The stage before it read ${plural(rows, 'row')}.` : undefined;
}

export const driverTime: Rule<'application'> = {
  id: 'driver-time',
  subject: 'application',
  title: 'Driver time',
  docs: {
    meaning: 'Long stretches with no stage active: planning, listing files, a commit, or work on collected rows.',
    fires:
      'Stretches of a second or more add up to 5 s. Each is named by the calls and the query around it. At stake is their sum.',
    quiet:
      'A shell, notebook or SQL server between commands; a stream between triggers; the first 10 s after the executors came; and the time since the last job of an application that has not ended.',
    remedy: 'For a commit, the committer for that storage. For the others, what to change or where to look.',
  },
  needs: {
    scope: 'job',
    plans: ({ account, lineage }) =>
      (account?.stretches ?? [])
        .filter((stretch) => !isCalm(stretch) && lengthOf(stretch) >= NOTICEABLE_MS)
        .sort((a, b) => lengthOf(b) - lengthOf(a))
        .slice(0, SHOWN)
        .flatMap(({ query, next }) => query ?? lineage.queryOf(next) ?? []),
  },
  evaluate(context) {
    const account = accounted(context);
    if ('kind' in account) return account;
    const stretches = account.stretches
      .filter((stretch) => !isCalm(stretch) && lengthOf(stretch) >= SHORTEST_MS)
      .sort((a, b) => lengthOf(b) - lengthOf(a));
    const stakeMs = sumBy(stretches, lengthOf);
    const [, most = []] =
      maxBy(
        groupsOf(stretches, ({ activity }) => activity),
        ([, some]) => sumBy(some, lengthOf),
      ) ?? [];
    const [lead] = most;
    if (!lead || stakeMs < NOTICEABLE_MS)
      return passed(`Stretches with no stage active came to ${formatDuration(stakeMs)}.`);
    const mostMs = sumBy(most, lengthOf);
    const share = mostMs >= 0.95 * stakeMs ? '' : ` for ${formatDuration(mostMs)} of that`;
    const place =
      lengthOf(lead) >= 0.8 * mostMs ? placeOf(lead, context.lineage) : `in ${plural(most.length, 'piece')}`;
    const describe = (stretch: Stretch): string =>
      [
        `${capitalise(placeOf(stretch, context.lineage) || 'with no job')}: ${formatDuration(lengthOf(stretch))}, ${ACTIVITIES[stretch.activity]}.`,
        detailOf(stretch, context),
      ]
        .filter(Boolean)
        .join(' ');
    const rest = stretches.slice(SHOWN);
    const write = writeOf(lead);
    const fixes = driverFixes(lead.activity, write?.op, context.config);
    const [queryId, ...otherQueries] = unique(most.map(({ query }) => query?.id));
    return found({
      severity: severityInApplication(stakeMs, account.activeMs),
      headline: `No stage ran for ${formatDuration(stakeMs)}, ${formatPercent(stakeMs / account.activeMs)} of the time: the driver was ${ACTIVITIES[lead.activity]}${share}${place && `, ${place}`}.`,
      stakeMs,
      saving: fixes[0]?.snippets.conf
        ? shareOf(mostMs, 0.5, 0.95, 'if the driver no longer renames the files')
        : noEstimate('Spark does not record what the driver did in that time.'),
      evidence: [
        ...stretches.slice(0, SHOWN).map(describe),
        ...(rest.length ? [`${plural(rest.length, 'shorter piece')}: ${formatDuration(sumBy(rest, lengthOf))}.`] : []),
        'More executors cannot shorten any of it.',
      ],
      fixes,
      during: stretches.map(({ from, to }) => [from, to]),
      queryId: otherQueries.length ? undefined : queryId,
      nodeIds: lead.activity === 'commit' && write ? [write.id] : undefined,
    });
  },
};
