import { maxBy } from '../../../lib/stats.ts';
import { formatCount, formatDuration, plural, SECOND } from '../../../lib/units.ts';
import { isInRowChange } from '../../../model/call-site.ts';
import type { Outcome } from '../../../model/finding.ts';
import { tableName } from '../../../model/plan.ts';
import type { Query } from '../../../model/query.ts';
import { stageKey } from '../../../model/stage.ts';
import { NOTICEABLE_MS } from '../../../model/thresholds.ts';
import { shareOf } from '../../estimates/stage-saving.ts';
import { CLUSTER_BY_KEY, narrowTheSearch, writeOnlyChanges } from '../../fixes/row-changes.ts';
import type { ApplicationContext } from '../../time/wider-contexts.ts';
import { elapsedIn } from '../../work/blocks.ts';
import { type RowChanges, rowChangesIn, stepsOf } from '../../work/row-changes.ts';
import { cannotTell, found, notApplicable, passed, type Rule } from '../rule.ts';
import { severityOf } from '../severity.ts';

/** Marking rows as deleted costs every reader, so it pays only where few of them change. */
const FEW_ROWS = 0.05;
const FEW_FILES = 0.2;
const MANY_FILES = 10;

function judged(changes: RowChanges): Outcome[] {
  const {
    query,
    statement,
    target,
    changedRows,
    copiedRows,
    searchedFiles = 0,
    touchedFiles = searchedFiles,
  } = changes;
  const copies = copiedRows > 0 && changedRows <= FEW_ROWS * (copiedRows + changedRows);
  const searches = searchedFiles >= MANY_FILES && touchedFiles <= FEW_FILES * searchedFiles;
  const [copyMs, searchMs] = [copies ? elapsedIn(changes.rewriting) : 0, searches ? elapsedIn(changes.searching) : 0];
  if (copyMs + searchMs < SECOND) return [];
  const table = (target && tableName(target)) ?? 'the table';
  const copying = `wrote ${plural(copiedRows, 'row')} of ${table} again, unchanged, to change ${formatCount(changedRows)}`;
  const searching = `searched ${plural(searchedFiles, 'file')} of ${table} for rows that lay in ${formatCount(touchedFiles)}`;
  const isCopying = copyMs >= searchMs;
  const stakeMs = Math.max(copyMs, searchMs);
  const forCopying = copies ? [writeOnlyChanges(target, statement), CLUSTER_BY_KEY] : [];
  const forSearching = searches ? [narrowTheSearch(statement)] : [];
  return [
    found({
      severity: severityOf(stakeMs, query.durationMs ?? stakeMs),
      headline: `${statement.startsWith('U') ? 'An' : 'A'} ${statement} ${isCopying ? copying : searching}, which took ${formatDuration(stakeMs)}.`,
      stakeMs,
      about: table,
      saving: shareOf(
        stakeMs,
        0.3,
        1,
        isCopying ? 'if only the changed rows are written' : 'if the other files can be skipped',
      ),
      evidence: [
        isCopying
          ? 'A file that holds one changed row is rewritten whole.'
          : 'Its condition rules out no file by itself.',
        ...(copies && searches ? [`It also ${isCopying ? searching : copying}.`] : []),
      ],
      fixes: isCopying ? [...forCopying, ...forSearching] : [...forSearching, ...forCopying],
      queryId: query.id,
      covers: (isCopying ? changes.rewriting : changes.searching).map(stageKey),
    }),
  ];
}

/** Delta's statements of some length, each with its longest step, whose plan names the table. */
function statementsIn({ queries = [] }: ApplicationContext): Query[] {
  if (!queries.some(({ description }) => isInRowChange(description))) return [];
  return queries
    .filter(({ description, durationMs = 0 }) => durationMs >= NOTICEABLE_MS && !isInRowChange(description))
    .flatMap((query) => {
      const longest = maxBy(stepsOf(query, queries), ({ durationMs = 0, description = '' }) =>
        description.includes('Rewriting') ? durationMs : 0,
      );
      return longest ? [query, longest] : [];
    });
}

export const tableRewrite: Rule<'application'> = {
  id: 'table-rewrite',
  subject: 'application',
  title: 'Table rewritten for a few rows',
  docs: {
    meaning:
      'A MERGE, UPDATE or DELETE on a Delta or Iceberg table reads or rewrites much of it, to change a few rows.',
    fires:
      'It changed 5% or less of the rows in the files that it rewrote, or found its rows in a fifth or fewer of ten or more files that it searched. At stake is the time of the stages that rewrote, or that searched.',
    quiet: 'Many of the rows change, or the table already writes only the changes and its rows lie all over it.',
    remedy:
      'Deletion vectors in Delta, or merge-on-read in Iceberg. For the search, a condition that lets files be skipped.',
  },
  explains: [
    'recomputation',
    'late-filter',
    'skew',
    'few-keys',
    'low-parallelism',
    'large-partitions',
    'spill',
    'missed-broadcast',
    'repeated-shuffle',
  ],
  needs: { scope: 'application', plans: statementsIn },
  evaluate(context) {
    if (!context.queries) return cannotTell('The queries could not be listed.', true);
    const all = rowChangesIn(context);
    if (!all.length) return notApplicable('No MERGE, UPDATE or DELETE that rewrites a table’s files was seen.');
    const findings = all.flatMap(judged);
    return findings.length
      ? findings
      : passed('What was read and rewritten is in proportion to the rows that changed.');
  },
};
