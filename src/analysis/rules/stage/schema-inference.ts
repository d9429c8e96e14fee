import { formatBytes, formatDuration } from '../../../lib/units.ts';
import { mayInferSchema } from '../../../model/call-site.ts';
import { worse } from '../../../model/finding.ts';
import { NOTICEABLE_MS } from '../../../model/thresholds.ts';
import { ALWAYS_SHORT_MS } from '../../context/needs-examining.ts';
import { shareOf } from '../../estimates/stage-saving.ts';
import { schemaFixes } from '../../fixes/schema.ts';
import { cannotTell, found, notApplicable, type Rule, slight } from '../rule.ts';
import { severityOf } from '../severity.ts';

const TEXT_FORMAT = /^(json|csv|xml)\b/i;
/** Spark's figures for the same files differ this much between a stage and a plan. */
const SAME_SIZE = 0.1;

export const schemaInference: Rule<'stage'> = {
  id: 'schema-inference',
  subject: 'stage',
  title: 'Schema inference',
  docs: {
    meaning: 'JSON, CSV or XML is read once for its schema, and again for its rows.',
    fires:
      'A reader’s own stage, which belongs to no query, reads records for 2.5 s or more. At stake is the whole stage; it is critical only when that is most of the application.',
    quiet: 'The stage is short, as it is for a header or a sample.',
    remedy:
      'The schema from the plans of the next queries, ready to paste. Those show only the columns that they read, so there is also a line that prints all of it.',
  },
  explains: [
    'skew',
    'straggler',
    'low-parallelism',
    'large-partitions',
    'tiny-partitions',
    'gc-pressure',
    'waiting-tasks',
  ],
  evaluate({ config, app, stage, query, later, wallMs, gaps = [] }) {
    if (query || !mayInferSchema(stage)) return notApplicable('This is not a reader’s own stage.');
    if (wallMs !== undefined && wallMs < ALWAYS_SHORT_MS)
      return slight(`It took only ${formatDuration(wallMs)}.`, wallMs);
    // A write has the same call site, and differs only in being a query.
    if (wallMs === undefined || stage.status !== 'complete' || (gaps.some(({ kind }) => kind !== 'dropped') && !later))
      return cannotTell('It may be inferring a schema, but its job was not read in full.', true);
    const { inputBytes = 0 } = stage.totals;
    const named = TEXT_FORMAT.exec(stage.name)?.[1];
    const scans = (later?.queries ?? [])
      .flatMap(({ plan = [] }) => plan.flatMap(({ op }) => (op.kind === 'scan' ? op : [])))
      .filter(
        ({ format = '', bytes = 0 }) =>
          (named ? format.toLowerCase() === named : TEXT_FORMAT.test(format)) &&
          Math.abs(bytes - inputBytes) <= SAME_SIZE * inputBytes,
      );
    const same = scans.filter(({ path, files }) => path === scans[0]?.path && files === scans[0]?.files);
    const format = (named ?? same[0]?.format)?.toUpperCase();
    if (!format && !stage.dag?.operators.includes('Scan text'))
      return notApplicable('This reader’s format is not text.');
    // The cause is all of its stage by nature, so only the application can make it critical.
    const applicationMs = (app.endedAt ?? app.readAt ?? 0) - (app.startedAt ?? 0);
    return found({
      severity: wallMs < NOTICEABLE_MS ? 'info' : worse('warning', severityOf(wallMs, applicationMs)),
      headline: `Spark read ${formatBytes(inputBytes)} of ${format ?? 'text'} for ${formatDuration(wallMs)}, only to find its schema.`,
      stakeMs: wallMs,
      saving: shareOf(wallMs, 0.8, 1, 'since this stage then does not run'),
      evidence: ['A reader with no schema parses every record before the first query, which then parses them again.'],
      fixes: schemaFixes(
        same,
        Boolean(later?.all && later.queries.every(({ plan }) => plan)) && same.length === scans.length,
        config,
      ),
    });
  },
};
