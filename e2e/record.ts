// `npm run record [LINE…]`: runs the demo job on each Spark, and keeps every page and answer that Stagelight reads, live and in the History Server.

import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { type Recording, recordingPath } from '../demo/recording.ts';
import { SPARK_LINES } from '../demo/spark-install.ts';
import { startJob } from '../demo/spark-job.ts';
import { DEMO_JOB } from '../src/node/paths.ts';
import { exitOnSignals, scratchDirectory } from '../src/node/programs.ts';
import { longestStagesUrl, pageUrl, siteAt, stageUrl } from '../src/sources/spark-ui/address.ts';
import type { Fetch } from '../src/sources/spark-ui/http.ts';
import { asAttempt, plainEventLog } from './support/event-logs.ts';
import { examineListPage, examineStagePage } from './support/examine.ts';
import { startHistoryServer } from './support/history-server.ts';
import { requireSpark } from './support/needs.ts';
import { scrubbed } from './support/scrub.ts';

const keptOf = (path: string, body: string): string =>
  scrubbed(
    path.endsWith('/environment') ? JSON.stringify({ sparkProperties: JSON.parse(body).sparkProperties }) : body,
  );

async function record(name: string, sparkVersion: string, origin: string, root: string): Promise<void> {
  const answers: Recording['answers'] = {};
  const keep: Fetch = async (url, init) => {
    const answer = await fetch(url, init);
    const { pathname, search } = new URL(url);
    answers[pathname + search] = {
      status: answer.status,
      type: answer.headers.get('content-type') ?? '',
      body: keptOf(pathname, await answer.clone().text()),
    };
    return answer;
  };
  const site = siteAt(new URL(origin), root);
  const survey = await examineListPage(pageUrl(site, { kind: 'stages' }), keep);
  await examineListPage(pageUrl(site, { kind: 'jobs' }), keep);
  await keep(longestStagesUrl(site), {});
  await keep(`${site.root}SQL/`, {});
  for (const stage of survey.evidence.overview.stages) {
    const { evidence } = await examineStagePage(stageUrl(site, stage), keep);
    for (const id of evidence.stage.jobIds ?? []) await examineListPage(pageUrl(site, { kind: 'job', id }), keep);
    if (evidence.query) await examineListPage(pageUrl(site, { kind: 'query', id: evidence.query.id }), keep);
  }
  writeFileSync(
    recordingPath(name),
    gzipSync(JSON.stringify({ sparkVersion, root, answers } satisfies Recording), { level: 9 }),
  );
  console.log(
    `${name}: ${Object.keys(answers).length} answers; ${survey.report.alarms.map(({ findings }) => findings[0]?.id).join(', ')}`,
  );
}

exitOnSignals();
const asked = process.argv.slice(2);
for (const line of SPARK_LINES.filter((one) => !asked.length || asked.includes(one))) {
  const spark = requireSpark(line);
  const logs = scratchDirectory('logs');
  const job = await startJob(spark, DEMO_JOB, { settings: plainEventLog(logs) });
  await job.until('done');
  await record(`${line}-live`, spark.version, job.origin, '/');
  await job.finish();
  asAttempt(logs, job.appId, '2');
  const server = await startHistoryServer(spark, logs, 1);
  await record(`${line}-history`, spark.version, server.origin, `/history/${job.appId}/2/`);
  await server.stop();
}
