// Judges a page in Node, with the source and the workflows that the extension runs on it.

import type { Report } from '../../src/analysis/report/judge.ts';
import { judge } from '../../src/analysis/report/judge.ts';
import { nodeRuntime, parseHtml } from '../../src/library/node-runtime.ts';
import type { Evidence, StageEvidence } from '../../src/model/evidence.ts';
import type { StageReport } from '../../src/model/stage-report.ts';
import { parseAddress, scopeOf } from '../../src/sources/spark-ui/address.ts';
import type { Fetch } from '../../src/sources/spark-ui/http.ts';
import { SparkUiSource } from '../../src/sources/spark-ui/source.ts';
import { collect } from '../../src/workflows/collect.ts';
import { StageCollector } from '../../src/workflows/collect-stage.ts';

export async function openSource(url: string, fetcher: Fetch = fetch, parse = parseHtml) {
  const address = parseAddress(url);
  if (!address) throw new Error(`${url} is not one of Spark's pages`);
  const document = parse(await (await fetcher(url, {})).text());
  const source = new SparkUiSource(address, { ...nodeRuntime(fetcher), parseHtml: parse });
  source.open(document);
  return { page: address.page, source };
}

export async function examineStagePage(
  ...where: Parameters<typeof openSource>
): Promise<{ report: StageReport; evidence: StageEvidence }> {
  const { page, source } = await openSource(...where);
  if (page.kind !== 'stage') throw new Error(`${where[0]} is not a stage's page`);
  const collector = new StageCollector(source, page);
  await collector.more();
  return { report: judge(collector.evidence).stage, evidence: collector.evidence.examined[0] };
}

export async function examineListPage(
  ...where: Parameters<typeof openSource>
): Promise<{ report: Report; evidence: Evidence }> {
  const { page, source } = await openSource(...where);
  if (page.kind === 'stage') throw new Error(`${where[0]} is a stage's page`);
  const { evidence } = await collect(source, scopeOf(page));
  return { evidence, report: judge(evidence) };
}
