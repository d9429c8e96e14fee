// Holds what a log gives against what a History Server gives for the same log.

import { isDeepStrictEqual } from 'node:util';
import { judge } from '../../src/analysis/report/judge.ts';
import { nodeRuntime } from '../../src/library/node-runtime.ts';
import type { Application } from '../../src/model/application.ts';
import type { Evidence, StageEvidence } from '../../src/model/evidence.ts';
import { isAlarm } from '../../src/model/finding.ts';
import type { Source } from '../../src/model/source.ts';
import { type Metrics, type Stage, type StageRef, stageKey } from '../../src/model/stage.ts';
import type { EventLog } from '../../src/sources/event-log/event-log.ts';
import { EXACT_TASKS, QUANTILE_ERROR } from '../../src/sources/event-log/replay/series.ts';
import { EventLogSource } from '../../src/sources/event-log/source.ts';
import { siteAt } from '../../src/sources/spark-ui/address.ts';
import type { Fetch } from '../../src/sources/spark-ui/http.ts';
import { readList } from '../../src/sources/spark-ui/rest/answers.ts';
import { toStage } from '../../src/sources/spark-ui/rest/convert.ts';
import { StageJson } from '../../src/sources/spark-ui/rest/schemas.ts';
import { SparkUiSource } from '../../src/sources/spark-ui/source.ts';
import { collect } from '../../src/workflows/collect.ts';

const MOST_ROUNDS = 200;
/** Times in nanoseconds are added up after they have become milliseconds. */
const ROUNDING = 1e-9;

/** A report spares a server; this goes on until all has been read. */
async function surveyed(source: Source): Promise<Evidence> {
  const collector = await collect(source, { kind: 'application' });
  for (let round = 1; round < MOST_ROUNDS && collector.hasMore; round += 1) await collector.more(false);
  return collector.evidence;
}

/** A server is not asked for the slowest tasks of a stage with no long tail. A note can turn on them. */
function sparingly(log: EventLog, server: Evidence): Source {
  return new (class extends EventLogSource {
    override readonly affordsAll = false;
    override async stage(ref: StageRef): Promise<StageEvidence> {
      const evidence = await super.stage(ref);
      const wereRead = server.examined.find(({ stage }) => stageKey(stage) === stageKey(ref))?.stage.slowest;
      return wereRead ? evidence : { ...evidence, stage: { ...evidence.stage, slowest: undefined } };
    }
  })(log);
}

const outline = ({ totals, rddIds, failuresUnseen, ...rest }: Stage) => rest;

const pictureOf = ({ stage: { dag } }: StageEvidence) =>
  dag && { ...dag, operators: dag.operators.toSorted(), codegenIds: [...new Set(dag.codegenIds)].sort() };

const operatorsOf = ({ query }: StageEvidence) =>
  query?.plan?.map(({ id, name, childIds, rows }) => [id, name, childIds, rows ?? 0].join(' '));

const errorsOf = ({ stage: { failures = [] } }: StageEvidence) => failures.map(({ id, error }) => `${id} ${error}`);

const executorsOf = ({ executors = [] }: Application) =>
  executors.map(({ id, host, slots, failedTasks, addedAt, removedAt, peakHeapBytes, peakProcessBytes }) =>
    [id, host, slots, failedTasks, addedAt, removedAt, peakHeapBytes, peakProcessBytes].join(' '),
  );

const jobsOf = ({ jobs = [] }: Evidence) =>
  jobs.map(({ id, name, status, submittedAt, completedAt }) => [id, name, status, submittedAt, completedAt].join(' '));

const findingsOf = (evidence: Evidence, withNotes: boolean) =>
  judge(evidence)
    .causes.filter((cause) => withNotes || isAlarm(cause))
    .map(({ id, severity, stage, queryId, symptoms, fixes }) =>
      [id, severity, stage && stageKey(stage), queryId, symptoms.map((one) => one.id), fixes.map((fix) => fix.id)].join(
        ' ',
      ),
    );

class Differences {
  readonly found: string[] = [];

  same(what: string, ours: unknown, theirs: unknown): void {
    const [a = '', b = ''] = [ours, theirs].map((value) => JSON.stringify(value) ?? 'null');
    if (!isDeepStrictEqual(JSON.parse(a), JSON.parse(b)))
      this.found.push(`${what}\n    log:    ${a}\n    server: ${b}`);
  }

  sameSet(what: string, ours: string[] = [], theirs: string[] = []): void {
    const [a, b] = [new Set(ours), new Set(theirs)];
    this.same(
      what,
      ours.filter((one) => !b.has(one)),
      theirs.filter((one) => !a.has(one)),
    );
  }

  close(what: string, ours: Metrics = {}, theirs: Metrics = {}, error = ROUNDING): void {
    for (const [metric, value] of Object.entries(theirs)) {
      const own = ours[metric as keyof Metrics];
      if (value !== undefined && !(own !== undefined && Math.abs(own - value) <= error * value))
        this.same(`${what}, ${metric}`, own, value);
    }
  }

  ofStage(ours: StageEvidence, theirs: StageEvidence): void {
    const key = stageKey(theirs.stage);
    const { succeeded, failed, killed } = theirs.stage.tasks;
    for (const [name, metrics] of Object.entries(theirs.stage.spread ?? {}))
      this.close(
        `the ${name} of stage ${key}`,
        ours.stage.spread?.[name as 'max'],
        // The server ranks the scheduler delay of failed attempts among that of the others.
        failed + killed ? { ...metrics, schedulerDelayMs: undefined } : metrics,
        succeeded > EXACT_TASKS ? QUANTILE_ERROR : ROUNDING,
      );
    this.same(`the picture of stage ${key}`, pictureOf(ours), pictureOf(theirs));
    this.sameSet(`the plan of stage ${key}`, operatorsOf(ours), operatorsOf(theirs));
    // Of more, each has a sample of its own.
    if (failed <= 60) this.sameSet(`the failures of stage ${key}`, errorsOf(ours), errorsOf(theirs));
  }
}

export interface Comparison {
  differences: string[];
  /** How many of each were compared. */
  stages: number;
  spreads: number;
  findings: number;
}

/** `path` is the application's on the server: its id, and its attempt if it has one. */
export async function compare(log: EventLog, origin: string, path: string, get: Fetch = fetch): Promise<Comparison> {
  const fromLog = new EventLogSource(log);
  const site = siteAt(new URL(origin), `/history/${path}/`);
  const fromServer = new SparkUiSource({ site, page: { kind: 'jobs' } }, nodeRuntime(get));
  const answer = await get(
    `${origin}/api/v1/applications/${path}/stages?status=active&status=complete&status=failed`,
    {},
  );
  const theirStages = await readList(await answer.text(), 'the stages', StageJson, (json) => toStage(json, false));
  const [ours, theirs] = [await surveyed(fromLog), await surveyed(fromServer)];
  const differences = new Differences();

  const stages = new Map(ours.overview.stages.map((stage) => [stageKey(stage), stage]));
  differences.sameSet('the stages', [...stages.keys()], theirStages.map(stageKey));
  for (const stage of theirStages) {
    const own = stages.get(stageKey(stage));
    differences.same(`stage ${stageKey(stage)}`, own && outline(own), outline(stage));
    differences.close(`the totals of stage ${stageKey(stage)}`, own?.totals, stage.totals);
  }
  const examined = theirs.examined;
  for (const evidence of examined) differences.ofStage(await fromLog.stage(evidence.stage), evidence);
  differences.sameSet('the jobs', jobsOf(ours), jobsOf(theirs));
  differences.sameSet('the executors', executorsOf(fromLog.knownApp), executorsOf(await fromServer.application()));

  differences.same('the alarms', findingsOf(ours, false), findingsOf(theirs, false));
  // Of thousands of stages a server is asked for the longest only, and a note may be about the rest.
  const withNotes = theirs.overview.stages.length >= theirStages.length;
  if (withNotes)
    differences.same(
      'the findings',
      findingsOf(await surveyed(sparingly(log, theirs)), true),
      findingsOf(theirs, true),
    );
  // A server does not say that a log has no end.
  if (!log.gaps.length || judge(theirs).verdict !== 'ok')
    differences.same('the verdict', judge(ours).verdict, judge(theirs).verdict);
  return {
    differences: differences.found,
    stages: theirStages.length,
    spreads: examined.filter(({ stage }) => stage.spread).length,
    findings: findingsOf(theirs, withNotes).length,
  };
}
