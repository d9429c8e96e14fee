// Helps the reader from a cause to their own line.

import { groupsOf, unique } from '../../lib/stats.ts';
import { listOf } from '../../lib/units.ts';
import { tableLabel } from '../../model/plan.ts';
import type { Query } from '../../model/query.ts';
import { stageKey } from '../../model/stage.ts';
import type { Cause } from '../../model/stage-report.ts';
import { stagesIn } from '../../model/stage-report.ts';
import { describedAs, stageNameOf } from '../context/stage-name.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';

const HAS_LINE = /:\d+$/;

function tablesRead({ plan = [] }: Query): string | undefined {
  const scans = plan.flatMap(({ op }) => (op.kind === 'scan' && tableLabel(op) ? op : []));
  const tables = groupsOf(scans, (scan) => tableLabel(scan) ?? '').map(([name, same]) => {
    const columns = unique(same.flatMap((scan) => scan.columns));
    return columns.length ? `${name} (${listOf(columns, 4)})` : name;
  });
  const path = plan.flatMap(({ op }) => (op.kind === 'write' ? (op.path?.split('/').findLast(Boolean) ?? []) : []))[0];
  return tables.length ? `reads ${listOf(tables, 3)}${path ? `, and writes ${path}` : ''}` : undefined;
}

export function withPlaceInCode(cause: Cause, { lineage, queries, stages, config }: ApplicationContext): Cause {
  const [key] = stagesIn(cause);
  const stage = stages.find((one) => stageKey(one) === key);
  if (!stage) return cause;
  const job = lineage.jobOf(stage);
  const query = lineage.queryOf(job) ?? queries?.find(({ id }) => id === cause.queryId);
  const callSite = stageNameOf(stage, undefined, job ? lineage.actionOf(job) : query?.description).callSite;
  const [label, reads] = [describedAs(stage.description), query && tablesRead(query)];
  const lines =
    callSite && HAS_LINE.test(callSite)
      ? [stage.library ? `The call is ${stage.library}’s own: ${callSite}.` : `Its call site is ${callSite}.`]
      : [
          label
            ? `Its job is labelled “${label}”.`
            : `Spark recorded no line for ${callSite ? `this ${callSite}` : 'it'}.`,
          reads ? `Its query ${reads}.` : '',
          label || config.isConnect
            ? ''
            : 'To see which action it is, call spark.sparkContext.setJobDescription("a name") before each.',
        ];
  return { ...cause, callSite, evidence: [...cause.evidence, lines.filter(Boolean).join(' ')] };
}
